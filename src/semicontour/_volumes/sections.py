"""Sections through a volume, each with what lies just before and behind it.

The detector takes four colours. Those that the image does not need show the neighbourhood, at
distances that are the same in physical space along every axis.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.mixing import MAX_COLOURS
from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._jit import kernel
from semicontour._volumes.volume import Sides

NEAR, FAR = 2.0, 5.0  # working pixels from the section


def section_weights(n_colours: int, spacing: float) -> NDArray[np.float32]:
    """Return the (4, n_colours, 2 r + 1) weights of the slices from r before to r behind.

    The slices lie `spacing` working pixels apart. Finer ones are averaged over one such pixel.
    """
    width = max(1.0, 1 / spacing)
    reach = int(np.ceil(FAR / spacing + width))

    def at(*distances: float) -> NDArray[np.float64]:
        offsets = np.arange(-reach, reach + 1) - np.divide(distances, spacing)[:, None]
        weights = np.maximum(0, width - np.abs(offsets))
        return np.asarray((weights / weights.sum(1, keepdims=True)).mean(0))

    own = np.eye(n_colours)
    if n_colours == 1:
        around = [(own[0], at(-NEAR)), (own[0], at(NEAR)), (own[0], at(-FAR, FAR))]
    else:
        around = [(c, at(-NEAR, NEAR)) for c in (own if n_colours == 2 else [own.mean(0)])]
    planes = [*((colour, at(0)) for colour in own), *around][:MAX_COLOURS]
    return np.array([np.outer(*plane) for plane in planes], np.float32)


@kernel
def cut_section(
    slices: NDArray[np.float32], index: int, weights: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return the (4, h, w) section at `index` of (n_colours, n, h, w) `slices`; ends repeat."""
    n_colours, n, h, w = slices.shape
    section = np.zeros((len(weights), h, w), np.float32)
    for plane in range(len(weights)):
        target = section[plane].reshape(-1)
        for colour in range(n_colours):
            for tap in range(weights.shape[2]):
                weight = weights[plane, colour, tap]
                if weight > 0:
                    at = min(max(index + tap - weights.shape[2] // 2, 0), n - 1)
                    source = slices[colour, at].reshape(-1)
                    for i in range(len(target)):
                        target[i] += weight * source[i]
    return section


def facing(values: NDArray, axis: int) -> NDArray:
    """Return a view of (..., d, h, w) `values` whose slices lie across `axis`."""
    return np.moveaxis(values, axis - 3, -3)


def in_plane(sides: Sides, axis: int) -> Sides:
    """Return the two of three `sides` that lie in a section across `axis`."""
    return (*sides[:axis], *sides[axis + 1 :])


def stretch(image: NDArray[np.float32], factors: Sequence[float]) -> NDArray[np.float32]:
    """Return a (C, h, w) `image` enlarged by a factor along each of its two axes."""
    y, x = (
        axis_taps(slice(0, scaled_length(n, factor)), factor, n)
        for n, factor in zip(image.shape[1:], factors, strict=True)
    )
    return resample(image[:, y.span, x.span], y, x)


def working_section(
    colours: NDArray[np.float32], spacing: Sides, axis: int, place: int
) -> NDArray[np.float32]:
    """Return a (4, h, w) section of (n_colours, d, h, w) `colours`, at the working scale.

    A voxel's sides are `spacing` working pixels.
    """
    weights = section_weights(len(colours), spacing[axis])
    start = max(0, place - weights.shape[2] // 2)
    near = facing(colours, axis)[:, start : place + weights.shape[2] // 2 + 1]
    section = cut_section(np.ascontiguousarray(near), place - start, weights)
    return stretch(section, in_plane(spacing, axis))
