"""Kernels that cut a turned and zoomed square out of an example."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.tokens import FULL
from semicontour._jit import kernel

LINE_SIGMA = 0.9  # of the contour that leaves store
BLUR_SIGMA = 1.8  # of the one that Π compares
_STEPS = 8  # table entries a pixel
_DISTANCES = (np.arange(8 * _STEPS) + 0.5) / _STEPS
_LINE = (FULL * np.exp(-0.5 * (_DISTANCES / LINE_SIGMA) ** 2)).astype(np.uint8)
_BLURRED = (FULL * np.exp(-0.5 * (_DISTANCES / BLUR_SIGMA) ** 2)).astype(np.uint8)


@kernel
def _mirror(place: float, length: int) -> tuple[np.uint32, np.uint32, np.float32]:
    """Return the two pixels around `place` in a mirrored line, and the weight of the second."""
    if not 0 <= place < length - 1:
        place = (place + 0.5) % (2 * length)
        place = min(max(min(place, 2 * length - place) - 0.5, 0.0), length - 1.0)
    low = int(place)
    return np.uint32(low), np.uint32(min(low + 1, length - 1)), np.float32(place - low)


@kernel
def warp_image(
    image: NDArray[np.float32], transform: NDArray[np.float64], out: NDArray[np.float32]
) -> None:
    """Fill `out`, (C, n, n), from `image` at ``transform @ (y, x, 1)``, mirrored past its edges."""
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            at_y = transform[0, 0] * y + transform[0, 1] * x + transform[0, 2]
            at_x = transform[1, 0] * y + transform[1, 1] * x + transform[1, 2]
            y0, y1, down = _mirror(at_y, image.shape[1])
            x0, x1, right = _mirror(at_x, image.shape[2])
            for c in range(len(image)):
                top = image[c, y0, x0] + right * (image[c, y0, x1] - image[c, y0, x0])
                bottom = image[c, y1, x0] + right * (image[c, y1, x1] - image[c, y1, x0])
                out[c, y, x] = top + down * (bottom - top)


@kernel
def warp_planes(
    planes: NDArray[np.uint8],
    units: NDArray[np.float32],
    transform: NDArray[np.float64],
    out: NDArray[np.float32],
) -> None:
    """Like `warp_image`, for (h, w, C) `planes` whose values are to be multiplied by `units`."""
    f32 = np.float32
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            at_y = transform[0, 0] * y + transform[0, 1] * x + transform[0, 2]
            at_x = transform[1, 0] * y + transform[1, 1] * x + transform[1, 2]
            y0, y1, down = _mirror(at_y, planes.shape[0])
            x0, x1, right = _mirror(at_x, planes.shape[1])
            up, left = f32(1) - down, f32(1) - right
            for c in range(len(out)):
                top = left * f32(planes[y0, x0, c]) + right * f32(planes[y0, x1, c])
                bottom = left * f32(planes[y1, x0, c]) + right * f32(planes[y1, x1, c])
                out[c, y, x] = units[c] * (up * top + down * bottom)


@kernel
def warp_labels(
    distance: NDArray[np.float32],
    known: NDArray[np.bool_],
    inside: NDArray[np.uint8],
    window: tuple[int, int, int, int],
    transform: NDArray[np.float64],
    zoom: float,
    margin: int,
    out: NDArray[np.uint8],
) -> None:
    """Fill the label planes `out`, (3, n, n) and UNKNOWN, but for their `margin`.

    Only labels in `window` count: top, bottom, left and right, within the maps.
    """
    for y in range(margin, out.shape[1] - margin):
        for x in range(margin, out.shape[2] - margin):
            at_y = transform[0, 0] * y + transform[0, 1] * x + transform[0, 2]
            at_x = transform[1, 0] * y + transform[1, 1] * x + transform[1, 2]
            near_y, near_x = int(np.floor(at_y + 0.5)), int(np.floor(at_x + 0.5))
            if not (window[0] <= near_y < window[1] and window[2] <= near_x < window[3]):
                continue
            out[1, y, x] = inside[near_y, near_x]
            if known[near_y, near_x]:
                y0, y1, down = _mirror(at_y, distance.shape[0])
                x0, x1, right = _mirror(at_x, distance.shape[1])
                top = distance[y0, x0] + right * (distance[y0, x1] - distance[y0, x0])
                bottom = distance[y1, x0] + right * (distance[y1, x1] - distance[y1, x0])
                step = min(int((top + down * (bottom - top)) * zoom * _STEPS), len(_LINE) - 1)
                out[0, y, x], out[2, y, x] = _LINE[step], _BLURRED[step]
