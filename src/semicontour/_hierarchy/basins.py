"""The finest regions: catchment basins of the contour map."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

FLOOR = 0.03  # fainter contours are flat ground, which would only give needless regions


@kernel
def find_basins(
    contours: NDArray[np.float32], objectness: NDArray[np.float32], valid: NDArray[np.bool_]
) -> tuple[NDArray[np.int32], int]:
    """Number the basins of `contours`, (h, w), from 0, and return them with their count.

    Each pixel drains to its lowest neighbour, so, unlike flooding, this takes linear time. Where
    object meets background with no contour between them, basins part too. No basin holds both
    `valid` pixels and others.
    """
    h, w = contours.shape
    height, kind, ok = contours.ravel(), objectness.ravel(), valid.ravel()
    parent = np.arange(h * w, dtype=np.int32)
    for y in range(h):
        for x in range(w):
            i = y * w + x
            neighbours = (
                i - 1 if x > 0 else i,
                i - w if y > 0 else i,
                i + 1 if x < w - 1 else i,
                i + w if y < h - 1 else i,
            )
            if not ok[i]:
                for j in neighbours[:2]:
                    if not ok[j]:
                        _unite(parent, i, j)
            elif height[i] <= FLOOR:
                for j in neighbours[:2]:
                    if ok[j] and height[j] <= FLOOR and (kind[i] > 0.5) == (kind[j] > 0.5):
                        _unite(parent, i, j)
            else:
                lowest = i
                for j in neighbours:
                    if ok[j] and height[j] < height[lowest]:
                        lowest = j
                _unite(parent, i, lowest)
                if lowest == i:
                    for j in neighbours:
                        if ok[j] and height[j] == height[i]:
                            _unite(parent, i, j)
    n = 0
    for i in range(h * w):  # a parent comes before its children, and has its number by then
        if parent[i] == i:
            parent[i] = n
            n += 1
        else:
            parent[i] = parent[parent[i]]
    return parent.reshape(h, w), n


@kernel
def find_root(parent: NDArray[np.int32], i: int) -> int:
    """Return the root of `i` in a union-find forest, and shorten the way there."""
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def _unite(parent: NDArray[np.int32], i: int, j: int) -> None:
    a, b = find_root(parent, i), find_root(parent, j)
    parent[max(a, b)] = min(a, b)
