"""Divide a plane or volume into fields, each of which can be looked over at a glance."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._editing.boxes import Box, corner

LOAD = 5  # the most objects, found or suspected, in a field
WIDEST = 16  # in object sizes, the side of an empty field; an object still shows well in it
ROOM = 2 * LOAD  # no field has room for more objects, at the mean density of the whole folder
NARROWEST = 1.5  # in object sizes; in a narrower field it is hard to say what lies inside


def divide(
    shape: tuple[int, ...],
    middles: NDArray[np.intp],
    suspected: NDArray[np.floating] | None,
    object_size: NDArray[np.float64],
) -> Iterator[Box]:
    """Halve a frame again and again, so that fields are small where objects are dense.

    Any division gives an unbiased count. This one puts about as much into each field, so that
    few answers are spent on empty ground.

    Parameters
    ----------
    shape : tuple of int
    middles : (n, ndim) ndarray of int
        Of the found objects.
    suspected : ndarray of float, of `shape`, or None
        The probability that a pixel lies in an object that was not found.
    object_size : (ndim,) ndarray
        A typical object's diameter, in pixels along each axis.
    """
    step = np.maximum(1, object_size // 2).astype(int)
    starts = [np.arange(0, n, one) for n, one in zip(shape, step, strict=True)]
    edges = [np.r_[one, n] for one, n in zip(starts, shape, strict=True)]
    load = np.zeros([len(one) for one in starts])
    if suspected is not None:
        for axis, one in enumerate(starts):
            suspected = np.add.reduceat(suspected, one, axis)
        ball = np.pi / (2 * len(shape))  # its share of the square or cube around it
        load += suspected / (ball * object_size.prod())
    np.add.at(load, tuple((middles // step).T), 1)

    pending = [tuple(slice(0, n) for n in load.shape)]
    while pending:
        cells = pending.pop()
        box = tuple(
            slice(int(e[c.start]), int(e[c.stop])) for e, c in zip(edges, cells, strict=True)
        )
        sides = np.array([side.stop - side.start for side in box]) / object_size
        axis, part = int(sides.argmax()), load[cells]
        n = part.shape[axis]
        crowded = part.sum() > LOAD and sides[axis] >= 2 * NARROWEST
        if n < 2 or not (crowded or sides[axis] > WIDEST):
            yield box
            continue
        half = n // 2
        if crowded:
            along = np.moveaxis(part, axis, 0).reshape(n, -1).sum(axis=1).cumsum()
            least = max(1, n // 3)  # keeps fields from becoming strips
            half = int(np.clip(np.abs(along - along[-1] / 2).argmin() + 1, least, n - least))
        start, stop = cells[axis].start, cells[axis].stop
        for side in (slice(start, start + half), slice(start + half, stop)):
            pending.append((*cells[:axis], side, *cells[axis + 1 :]))


def draw_fields(
    boxes: Sequence[Box], n_objects: int, n: int, rng: np.random.Generator
) -> tuple[list[tuple[int, Box]], int]:
    """Draw up to `n` fields, each with the index of its box, and say how many there are.

    Where the model has failed it suspects nothing either, and a few wide `boxes` would hide most of
    the misses. So those that are wide for a folder with `n_objects` are first cut into equal parts.
    """
    sides = np.array([[side.stop - side.start for side in box] for box in boxes])
    most = ROOM * sides.prod(axis=1).sum() / max(n_objects, 1)
    parts = np.ones_like(sides)
    while len(wide := np.flatnonzero(np.ceil(sides / parts).prod(axis=1) > max(most, 1))):
        parts[wide, (sides / parts)[wide].argmax(axis=1)] += 1
    ends = parts.prod(axis=1).cumsum()
    drawn = []
    for number in rng.choice(ends[-1], min(n, ends[-1]), replace=False):
        k = int(np.searchsorted(ends, number, side="right"))
        at = np.array(np.unravel_index(ends[k] - 1 - number, parts[k]))
        start, stop = (corner(boxes[k]) + sides[k] * i // parts[k] for i in (at, at + 1))
        drawn.append((k, tuple(map(slice, start.tolist(), stop.tolist()))))
    return drawn, int(ends[-1])
