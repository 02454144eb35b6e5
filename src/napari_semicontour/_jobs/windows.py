"""Corrections on large images, which are only ever read a window at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._layers.pixels import Array, Edit, as_dask

FIRST_MARGIN, MAX_MARGIN = 64, 2048  # pixels around a correction, to hold the objects that it cuts


class Window(NamedTuple):
    """Rows and columns of one plane."""

    plane: tuple[int, ...]
    top: int
    left: int
    bottom: int
    right: int

    @property
    def spans(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def origin(self) -> tuple[int, ...]:
        return (*self.plane, self.top, self.left)

    @property
    def shape(self) -> tuple[int, ...]:
        """With an axis of length one for each of the stack's."""
        return (*(1 for _ in self.plane), self.bottom - self.top, self.right - self.left)

    def grown(self, margin: int, shape: Sequence[int]) -> "Window":
        """Add a margin, within an image of `shape`."""
        top, left = max(0, self.top - margin), max(0, self.left - margin)
        bottom, right = min(shape[-2], self.bottom + margin), min(shape[-1], self.right + margin)
        return Window(self.plane, top, left, bottom, right)

    def shared_with(self, other: "Window") -> "Window | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        meet = self.plane == other.plane and top < bottom and left < right
        return Window(self.plane, top, left, bottom, right) if meet else None

    def holds(self, other: "Window") -> bool:
        return self.shared_with(other) == other

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """Return the rows and columns of this window in an array that holds `outer`."""
        rows = slice(self.top - outer.top, self.bottom - outer.top)
        return rows, slice(self.left - outer.left, self.right - outer.left)


def window_of(origin: Sequence[int], shape: Sequence[int]) -> Window:
    *plane, top, left = map(int, origin)
    return Window(tuple(plane), top, left, top + shape[-2], left + shape[-1])


def edits_in(edits: Sequence[Edit], window: Window) -> tuple[Edit, ...]:
    """Return what lies in `window` of the edits, as edits of a 2-D image of its size."""
    inside = []
    for origin, patch in (part for edit in edits for part in edit):
        own = window_of(origin, patch.shape)
        if shared := own.shared_with(window):
            rows, cols = shared.within(window)
            inside.append((((rows.start, cols.start), patch[shared.within(own)]),))
    return tuple(inside)


def moved(edit: Edit, origin: Sequence[int]) -> Edit:
    """Turn the edit of a window that starts at `origin` into one of the whole image."""
    padding = [(0,) * (len(origin) - len(at)) for at, _ in edit]
    return tuple(
        (tuple(np.add(origin, (*zeros, *at)).tolist()), patch)
        for zeros, (at, patch) in zip(padding, edit, strict=True)
    )


def corrected_levels(
    levels: Sequence[Array], last_id: int, edits: Sequence[Edit], min_size: int
) -> tuple[list[Array], int]:
    """Lay edits over a pyramid of lazy labels, with ids from 1 to `last_id`.

    Returns
    -------
    levels : list of lazy arrays
    count : int
        The number of objects in them.
    """
    finest, count, patches = levels[0], last_id, []
    for window in _windows_around(finest, edits):
        before = np.asarray(finest[*window.plane, *window.spans])
        after, n_new = _corrected(before, edits_in(edits, window), min_size, last_id)
        last_id += n_new
        count += len(np.unique(after[after > 0])) - len(np.unique(before[before > 0]))
        patches.append((window, after))
    return [_patched(x, finest.shape, patches) if patches else x for x in levels], count


def _windows_around(labels: Array, edits: Sequence[Edit]) -> list[Window]:
    """Return windows that do not overlap, and hold each edit with the objects that it touches."""
    windows: list[Window] = []
    for origin, patch in (part for edit in edits for part in edit):
        window = _with_touched_objects(labels, window_of(origin, patch.shape), patch != 0)
        while other := next((x for x in windows if x.shared_with(window)), None):
            windows.remove(other)
            corners = (*map(min, window[1:3], other[1:3]), *map(max, window[3:], other[3:]))
            window = Window(window.plane, *corners)
        windows.append(window)
    return windows


def _with_touched_objects(labels: Array, own: Window, pinned: NDArray[np.bool_]) -> Window:
    margin = FIRST_MARGIN
    while True:
        window = own.grown(margin, labels.shape)
        wider = window.grown(1, labels.shape)
        values = np.array(labels[*wider.plane, *wider.spans])
        touched = np.unique(values[own.within(wider)][pinned])
        values[window.within(wider)] = 0
        if margin >= MAX_MARGIN or not np.isin(touched[touched > 0], values).any():
            return window
        margin *= 2


def _corrected(
    labels: NDArray[np.integer], edits: Sequence[Edit], min_size: int, last_id: int
) -> tuple[NDArray[np.uint32], int]:
    """Objects reach out of the window, so they keep their ids, and corrected ones get new ids."""
    above = max(int(patch.max()) for edit in edits for _, patch in edit) + 1
    raised = np.where(labels > 0, labels.astype(np.int64) + above, 0)
    after = semicontour.Corrections(edits, ndim=2).apply(raised, min_size=min_size)
    new = ~np.isin(after, raised) & (after > 0)
    result = np.where(after > 0, after - above, 0)
    ids, numbers = np.unique(after[new], return_inverse=True)
    result[new] = last_id + 1 + numbers
    return result.astype(np.uint32), len(ids)


def _patched(
    level: Array, shape: Sequence[int], patches: Sequence[tuple[Window, NDArray[np.uint32]]]
) -> Array:
    """Lay patches of the finest level, which has `shape`, over any level."""
    steps = np.divide(shape[-2:], level.shape[-2:]).round()

    def lay(block: NDArray, block_info: dict) -> NDArray[np.uint32]:
        *stack, rows, cols = (np.arange(*span) for span in block_info[0]["array-location"])
        rows, cols = (rows * steps[0]).astype(int), (cols * steps[1]).astype(int)
        block = block.astype(np.uint32)
        for window, values in patches:
            ys = np.flatnonzero((rows >= window.top) & (rows < window.bottom))
            xs = np.flatnonzero((cols >= window.left) & (cols < window.right))
            if all(k in axis for k, axis in zip(window.plane, stack, strict=True)):
                plane = tuple(k - axis[0] for k, axis in zip(window.plane, stack, strict=True))
                taken = np.ix_(rows[ys] - window.top, cols[xs] - window.left)
                block[plane][np.ix_(ys, xs)] = values[taken]
        return block

    meta = np.empty((0,) * len(shape), np.uint32)
    return as_dask(level).map_blocks(lay, dtype=np.uint32, meta=meta)
