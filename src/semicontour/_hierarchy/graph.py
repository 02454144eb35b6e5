"""Basins as a graph: sums over each basin, and over each border between two."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel
from semicontour._workers import SERIAL, Workers

# Columns of `Graph.regions`. All are sums, so a union's are those of its parts added up.
AREA, OBJECT, FRAME, DEPTH, LOG_SIZE = range(5)
# Columns of `Graph.borders`: the length, and the sums of the contour and depth maps along it.
LENGTH, STRENGTH, RIM_DEPTH = range(3)


class Graph(NamedTuple):
    """The region adjacency graph."""

    regions: NDArray[np.float64]  # (n_basins, 5); FRAME is the length along the image's edge
    ends: NDArray[np.int32]  # (n_borders, 2), the lower basin first
    borders: NDArray[np.float64]  # (n_borders, 3)


def build_graph(
    basins: NDArray[np.int32],
    n: int,
    contours: NDArray[np.float32],
    objectness: NDArray[np.float32],
    shapes: NDArray[np.float32] | None = None,
    workers: Workers = SERIAL,
) -> Graph:
    """Sum the (h, w) maps over `n` basins and their borders. Borders depend on `basins` alone."""
    shapes = np.empty((0, 0, 0), np.float32) if shapes is None else np.ascontiguousarray(shapes)
    borders, regions = workers.both(
        lambda: _sum_borders(basins, n, contours, shapes),
        lambda: _sum_regions(basins, n, objectness, shapes),
    )
    for edge in (basins[0], basins[-1], basins[:, 0], basins[:, -1]):
        np.add.at(regions[:, FRAME], edge, 1)
    return Graph(regions, *borders)


@kernel
def _sum_regions(
    basins: NDArray[np.int32], n: int, objectness: NDArray[np.float32], shapes: NDArray[np.float32]
) -> NDArray[np.float64]:
    sums = np.zeros((n, 5))
    for y in range(basins.shape[0]):
        for x in range(basins.shape[1]):
            i = np.uint32(basins[y, x])
            sums[i, AREA] += 1
            sums[i, OBJECT] += objectness[y, x]
            if len(shapes):
                sums[i, DEPTH] += shapes[0, y, x]
                sums[i, LOG_SIZE] += shapes[1, y, x]
    return sums


@kernel
def _sum_borders(
    basins: NDArray[np.int32], n: int, contours: NDArray[np.float32], shapes: NDArray[np.float32]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Basins are 4-connected, so their graph is planar and has fewer than 3 `n` borders."""
    h, w = basins.shape
    ends, sums = np.empty((3 * n, 2), np.int32), np.zeros((3 * n, 3))
    # Each border is listed under its higher basin: a wide background then has no long list.
    newest, older = np.full(n, -1, np.int32), np.empty(3 * n, np.int32)
    n_borders = 0
    for y in range(h):
        for x in range(w):
            for other_y, other_x in ((y, min(x + 1, w - 1)), (min(y + 1, h - 1), x)):
                a, b = basins[y, x], basins[other_y, other_x]
                if a == b:
                    continue
                low, high = min(a, b), max(a, b)
                e = newest[high]
                while e >= 0 and ends[e, 0] != low:
                    e = older[e]
                if e < 0:
                    e = n_borders
                    n_borders += 1
                    ends[e, 0], ends[e, 1], older[e], newest[high] = low, high, newest[high], e
                sums[e, LENGTH] += 1
                sums[e, STRENGTH] += max(contours[y, x], contours[other_y, other_x])
                if len(shapes):
                    sums[e, RIM_DEPTH] += max(shapes[0, y, x], shapes[0, other_y, other_x])
    return ends[:n_borders], sums[:n_borders]
