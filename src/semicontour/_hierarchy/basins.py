"""The finest regions: catchment basins of the contour map."""

from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel
from semicontour._workers import SERIAL, Workers

FLOOR = 0.03  # fainter contours are flat ground, which would only give needless regions


def find_basins(
    contours: NDArray[np.float32],
    objectness: NDArray[np.float32],
    valid: NDArray[np.bool_],
    workers: Workers = SERIAL,
) -> tuple[NDArray[np.int32], int]:
    """Number the basins of `contours`, (h, w) or (d, h, w), from 0. Return them and their count.

    Each pixel drains to its lowest neighbour, so, unlike flooding, this takes linear time. Where
    object meets background with no contour between them, basins part too. No basin holds both
    `valid` pixels and others.
    """
    h, parent = len(contours), np.arange(contours.size, dtype=np.int32)
    drain = partial(_drain, as_layers(contours), as_layers(objectness), as_layers(valid), parent)

    def drain_band(start: int, stop: int) -> tuple[int, int]:
        # A band's outer layers would link to pixels that another thread is changing.
        drain(start + 1, stop - 1)
        return start, stop - 1

    def finish(outer_layers: list[tuple[int, int]]) -> int:
        for y in chain.from_iterable(outer_layers):
            drain(y, y + 1)
        return _number(parent)

    n = workers.run(partial(finish, workers.bands(drain_band, h)))
    return parent.reshape(contours.shape), n


def as_layers(values: NDArray) -> NDArray:
    """Return a plane or a volume with three axes. The layers of a plane are its rows."""
    return np.ascontiguousarray(values).reshape(len(values), -1, values.shape[-1])


@kernel
def _drain(
    contours: NDArray[np.float32],
    objectness: NDArray[np.float32],
    valid: NDArray[np.bool_],
    parent: NDArray[np.int32],
    start: int,
    stop: int,
) -> None:
    """Unite the pixels of some layers with their neighbours. Any order gives the same roots."""
    d, h, w = contours.shape
    height, kind, ok = contours.ravel(), objectness.ravel(), valid.ravel()
    for row in range(start * h, stop * h):
        z, y = divmod(row, h)
        for x in range(w):
            i = row * w + x
            neighbours = (
                i - 1 if x > 0 else i,
                i - h * w if z > 0 else i,
                i - w if y > 0 else i,
                i + 1 if x < w - 1 else i,
                i + h * w if z < d - 1 else i,
                i + w if y < h - 1 else i,
            )
            if not ok[i]:
                for j in neighbours[:3]:
                    if j != i and not ok[j]:
                        _unite(parent, i, j)
            elif height[i] <= FLOOR:
                for j in neighbours[:3]:
                    alike = (kind[i] > 0.5) == (kind[j] > 0.5)
                    if j != i and ok[j] and height[j] <= FLOOR and alike:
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


@kernel
def _number(parent: NDArray[np.int32]) -> int:
    """Replace each pixel's parent by its basin's number, and return how many there are."""
    n = 0
    for i in range(len(parent)):  # a parent comes before its children, and has its number by then
        if parent[i] == i:
            parent[i] = n
            n += 1
        else:
            parent[i] = parent[parent[i]]
    return n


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
