"""Basins as a graph: sums over each basin, and over each border between two."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._hierarchy.basins import as_layers
from semicontour._jit import kernel
from semicontour._workers import SERIAL, Workers

# Columns of `Graph.regions`. All are sums, so a union's are those of its parts added up.
AREA, OBJECT, FRAME, DEPTH, LOG_SIZE = range(5)
# Columns of `Graph.borders`: the length, and the sums of the contour and depth maps along it.
LENGTH, STRENGTH, RIM_DEPTH = range(3)
BORDERS_A_BASIN = 10  # in a volume there is first room for so many; about 7 are usual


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
    spacing: Sequence[float] | None = None,
) -> Graph:
    """Sum the maps over `n` basins and their borders. Borders depend on `basins` alone.

    The maps are (h, w), or (d, h, w) with the sides of a voxel in `spacing`. In a volume, areas
    are volumes and lengths are areas, in the unit of those sides.
    """
    cell = math.prod(spacing or ())
    faces = (cell / spacing[0], cell / spacing[1], cell / spacing[2]) if spacing else (1.0,) * 3
    flat = np.empty((0, 0), np.float32) if shapes is None else shapes.reshape(2, -1)
    flat = np.ascontiguousarray(flat)

    def sum_borders() -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        room = (BORDERS_A_BASIN if spacing else 3) * n  # a planar graph has fewer than 3 n
        while True:
            ends, sums = _sum_borders(as_layers(basins), n, contours.ravel(), flat, faces, room)
            if len(ends) < room:
                return ends, sums
            room *= 2

    borders, regions = workers.both(
        sum_borders, lambda: _sum_regions(basins.ravel(), n, objectness.ravel(), flat) * cell
    )
    for axis in range(basins.ndim):
        regions[:, FRAME] += np.bincount(basins.take([0, -1], axis).ravel(), minlength=n)
    return Graph(regions, *borders)


@kernel
def _sum_regions(
    basins: NDArray[np.int32], n: int, objectness: NDArray[np.float32], shapes: NDArray[np.float32]
) -> NDArray[np.float64]:
    sums = np.zeros((n, 5))
    for pixel in range(len(basins)):
        i = np.uint32(basins[pixel])
        sums[i, AREA] += 1
        sums[i, OBJECT] += objectness[pixel]
        if len(shapes):
            sums[i, DEPTH] += shapes[0, pixel]
            sums[i, LOG_SIZE] += shapes[1, pixel]
    return sums


@kernel
def _sum_borders(
    layers: NDArray[np.int32],
    n: int,
    contours: NDArray[np.float32],
    shapes: NDArray[np.float32],
    faces: tuple[float, float, float],
    room: int,
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the borders, or the first `room` of them if there are as many."""
    (d, h, w), basins = layers.shape, layers.ravel()
    ends, sums = np.empty((room, 2), np.int32), np.zeros((room, 3))
    # Each border is listed under its higher basin: a wide background then has no long list.
    newest, older = np.full(n, -1, np.int32), np.empty(room, np.int32)
    n_borders = 0
    for row in range(d * h):
        to_layer, to_row = h * w * (row < (d - 1) * h), w * (row % h < h - 1)
        for i in range(row * w, (row + 1) * w):
            beside = min(i + 1, (row + 1) * w - 1)
            for j, face in ((beside, faces[2]), (i + to_row, faces[1]), (i + to_layer, faces[0])):
                a, b = basins[i], basins[j]
                if a == b:
                    continue
                low, high = min(a, b), max(a, b)
                e = newest[high]
                while e >= 0 and ends[e, 0] != low:
                    e = older[e]
                if e < 0:
                    if n_borders == room:
                        return ends, sums
                    e = n_borders
                    n_borders += 1
                    ends[e, 0], ends[e, 1], older[e], newest[high] = low, high, newest[high], e
                sums[e, LENGTH] += face
                sums[e, STRENGTH] += face * max(contours[i], contours[j])
                if len(shapes):
                    sums[e, RIM_DEPTH] += face * max(shapes[0, i], shapes[0, j])
    return ends[:n_borders], sums[:n_borders]
