"""Feret diameters: the narrowest and the widest gap of a calliper around an object's pixels."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

Corners = NDArray[np.int64]  # (n, 3): an object's id, and the y and x of a pixel's corner


def corners_of_runs(
    ids: NDArray[np.int64], y: NDArray[np.int64], left: NDArray[np.int64], right: NDArray[np.int64]
) -> Corners:
    """Return the convex hulls of objects, given as runs of pixels from `left` up to `right`."""
    runs = np.column_stack([ids, y, left, right])[ids > 0]
    return _hulls(np.vstack([runs[:, [0, 1, x]] + [0, dy, 0] for x in (2, 3) for dy in (0, 1)]))


def feret_diameters(corners: Corners, pixel_size: tuple[float, ...]) -> NDArray[np.float64]:
    """Return the (2, n) least and greatest diameter, by id. `corners` may join several tiles'."""
    hulls = _hulls(corners)  # a hull stays one when pixels are stretched
    starts = np.flatnonzero(np.diff(hulls[:, 0], prepend=0, append=0))
    diameters = np.empty((2, max(0, len(starts) - 1)))
    y, x = np.ascontiguousarray((hulls[:, 1:] * pixel_size).T, np.float64)
    _turn_calliper(y, x, starts, diameters)
    return diameters


def _hulls(corners: Corners) -> Corners:
    ordered = np.ascontiguousarray(corners[np.lexsort(corners.T[::-1])])
    kept = np.empty(2 * len(ordered), np.int64)
    return ordered[kept[: _chain(ordered, kept)]]


@kernel
def _chain(corners: Corners, kept: NDArray[np.int64]) -> int:
    """List each hull's vertices in turn (Andrew's monotone chain). `corners` are sorted."""
    n_kept = start = 0
    while start < len(corners):
        stop = start
        while stop < len(corners) and corners[stop, 0] == corners[start, 0]:
            stop += 1
        for side in range(2):
            first = n_kept
            for k in range(stop - start):
                c = stop - 1 - k if side else start + k
                while n_kept - first >= 2:
                    a, b = kept[n_kept - 2], kept[n_kept - 1]
                    y, x = corners[a, 1], corners[a, 2]
                    ahead = (corners[b, 1] - y) * (corners[c, 2] - x)
                    if ahead > (corners[b, 2] - x) * (corners[c, 1] - y):
                        break
                    n_kept -= 1
                kept[n_kept] = c
                n_kept += 1
            n_kept -= 1  # the other side starts there
        start = stop
    return n_kept


@kernel
def _turn_calliper(
    y: NDArray[np.float64],
    x: NDArray[np.float64],
    starts: NDArray[np.int64],
    diameters: NDArray[np.float64],
) -> None:
    """Try each edge against each vertex: a hull on a grid has few, some 200 if 1000 pixels wide."""
    for k in range(len(starts) - 1):
        least, most = np.inf, 0.0
        for a in range(starts[k], starts[k + 1]):
            b = a + 1 if a + 1 < starts[k + 1] else starts[k]
            dy, dx, across = y[b] - y[a], x[b] - x[a], 0.0
            for c in range(starts[k], starts[k + 1]):
                across = max(across, abs(dy * (x[c] - x[a]) - dx * (y[c] - y[a])))
                most = max(most, (y[c] - y[a]) ** 2 + (x[c] - x[a]) ** 2)
            least = min(least, across / np.sqrt(dy * dy + dx * dx))
        diameters[0, k], diameters[1, k] = least, np.sqrt(most)
