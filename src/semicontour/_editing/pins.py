"""Corrections pin pixels, not ids or merges, so they mean the same on every cut of every model.

A frame is what an object lives in: a plane, or a volume. An edit is stored plane by plane either
way, and in a volume its patches of one id are one object.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semicontour._editing.boxes import Box, Labels, Mask, box_of, corner, moved, union

REMOVED = -1


class Correction(NamedTuple):
    """The objects of one plane that an edit touched, as the edit left them.

    Attributes
    ----------
    origin : tuple of int
        Where ``patch[0, 0]`` lies: the plane's index in its stack, if any, then row and column.
    patch : (h, w) ndarray of int32
        An object's id, `REMOVED` where no object may be, and 0 where the edit says nothing.
    """

    origin: tuple[int, ...]
    patch: NDArray[np.int32]

    @property
    def box(self) -> Box:
        """What `patch` covers, along every axis of the image."""
        size = (1,) * (len(self.origin) - 2) + self.patch.shape
        return tuple(slice(at, at + n) for at, n in zip(self.origin, size, strict=True))


class Pin(NamedTuple):
    """One object of a frame, as the user left it."""

    box: Box
    mask: Mask  # of the box's shape
    id: int  # or `REMOVED`


def as_corrections(pins: Sequence[Pin], frame: tuple[int, ...] = ()) -> list[Correction]:
    """Return the stored form of `pins`, which lie in the frame at that index."""
    box = union(pin.box for pin in pins)
    block = np.zeros([side.stop - side.start for side in box], np.int32)
    for pin in pins:
        block[moved(pin.box, -corner(box))][pin.mask] = pin.id
    return _by_plane(block, box, frame)


def corrections_between(before: Labels, after: Labels, ndim: int = 2) -> list[Correction]:
    """Describe an edit, however it was made. Objects span the last `ndim` axes."""
    corrections = []
    for frame in np.ndindex(before.shape[:-ndim]):
        old, new = before[frame], after[frame]
        changed = old != new
        if not changed.any():
            continue
        touched = np.union1d(old[changed], new[changed])
        pinned = changed | np.isin(new, touched[touched > 0])
        box = box_of(pinned)
        ids = new[box].astype(np.int32)
        corrections += _by_plane(np.where(ids > 0, ids, REMOVED) * pinned[box], box, frame)
    return corrections


def pinned_frames(
    edits: Sequence[Sequence[Correction]], shape: tuple[int, ...], ndim: int
) -> Iterator[tuple[tuple[int, ...], list[Pin]]]:
    """Yield each corrected frame's index and its pins, oldest first, less what later ones cover."""
    frames: dict[tuple[int, ...], list[Pin]] = defaultdict(list)
    for edit in edits:
        for frame, pins in pins_by_frame(edit, ndim).items():
            frames[frame] += pins
    for frame in sorted(frames):
        yield frame, uncovered(frames[frame], shape[-ndim:])


def pins_by_frame(edit: Sequence[Correction], ndim: int) -> dict[tuple[int, ...], list[Pin]]:
    """Return the objects of one edit, by the index of their frame."""
    parts = defaultdict(list)
    for part in edit:
        parts[part.origin[:-ndim]].append(part)
    return {frame: _as_pins(in_frame, ndim) for frame, in_frame in parts.items()}


def uncovered(pins: Sequence[Pin], shape: tuple[int, ...]) -> list[Pin]:
    """Return what is left of each pin under the later ones."""
    taken, left = np.zeros(shape, bool), []
    for pin in reversed(pins):
        mask = pin.mask & ~taken[pin.box]
        taken[pin.box] |= mask
        if mask.any():
            left.append(pin._replace(mask=mask))
    return left[::-1]


def pins_of(block: Labels, offset: Sequence[int] | NDArray[np.intp]) -> list[Pin]:
    """Return a pin for each id in `block`, whose first pixel lies at `offset`."""
    ids = np.unique(block[block != 0])
    ranks = np.where(block != 0, np.searchsorted(ids, block) + 1, 0)
    return [
        Pin(moved(box, offset), block[box] == own, int(own))
        for own, box in zip(ids, ndimage.find_objects(ranks), strict=True)
    ]


def _as_pins(parts: Sequence[Correction], ndim: int) -> list[Pin]:
    """Return the objects in the `parts` that one edit has in one frame."""
    box = union(part.box[-ndim:] for part in parts)
    block = np.zeros([side.stop - side.start for side in box], np.int32)
    for part in parts:
        np.copyto(block[moved(part.box[-ndim:], -corner(box))], part.patch, where=part.patch != 0)
    return pins_of(block, corner(box))


def _by_plane(block: NDArray[np.int32], box: Box, frame: tuple[int, ...]) -> list[Correction]:
    corrections = []
    for index in np.ndindex(block.shape[:-2]):
        if block[index].any():
            rows, cols = box_of(block[index] != 0)
            origin = corner(box) + np.array([*index, rows.start, cols.start])
            patch = block[index][rows, cols].astype(np.int32)
            corrections.append(Correction((*frame, *origin.tolist()), patch))
    return corrections
