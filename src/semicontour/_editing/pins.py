"""Corrections pin pixels, not ids or merges, so they mean the same on every cut of every model."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Labels = NDArray[np.integer]

REMOVED = -1
SLIVER_REACH = 0.15  # as a share of the corrected objects' width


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
    def window(self) -> tuple[slice, slice]:
        """The rows and columns that `patch` covers."""
        (top, left), (height, width) = self.origin[-2:], self.patch.shape
        return slice(top, top + height), slice(left, left + width)


def corrections_between(
    before: Labels, after: Labels, plane: tuple[int, ...] = ()
) -> list[Correction]:
    """Describe an edit, however it was made, as one correction for each plane that changed.

    Parameters
    ----------
    before, after : (..., Y, X) ndarray of int
    plane : tuple of int
        Where the arrays lie in a stack of more axes.
    """
    corrections = []
    for index in np.ndindex(before.shape[:-2]):
        old, new = before[index], after[index]
        changed = old != new
        if not changed.any():
            continue
        touched = np.union1d(old[changed], new[changed])
        pinned = changed | np.isin(new, touched[touched > 0])
        rows, cols = ndimage.find_objects(pinned.view(np.uint8))[0]
        ids = new[rows, cols].astype(np.int32)
        patch = np.where(ids > 0, ids, REMOVED) * pinned[rows, cols]
        corrections.append(Correction((*plane, *index, rows.start, cols.start), patch))
    return corrections


def pinned_planes(
    corrections: Sequence[Correction], shape: tuple[int, ...]
) -> Iterator[tuple[tuple[int, ...], NDArray[np.int32], list[int]]]:
    """Lay the corrections over each other, later on top, one corrected plane at a time.

    Yields
    ------
    index : tuple of int
        The plane.
    pins : (Y, X) ndarray of int32
        0, `REMOVED`, or the number, from 1, of a corrected object.
    ids : list of int
        The id that each of those objects had when it was corrected.
    """
    for index in sorted({correction.origin[:-2] for correction in corrections}):
        pins = np.zeros(shape[-2:], np.int32)
        ids: list[int] = []
        for correction in corrections:
            if correction.origin[:-2] == index:
                patch, window = correction.patch, pins[correction.window]
                own, numbers = np.unique(patch[patch > 0], return_inverse=True)
                window[patch == REMOVED] = REMOVED
                window[patch > 0] = numbers + len(ids) + 1
                ids += own.tolist()
        yield index, pins, ids


def apply_corrections(
    labels: Labels, corrections: Sequence[Correction], *, min_size: int = 0
) -> NDArray[np.int32]:
    """Return `labels` with every corrected object exactly as the user left it.

    Corrected objects keep their ids where they can, and so their colours.

    Parameters
    ----------
    labels : (..., Y, X) ndarray of int
        Any cut, with ids unique through the stack.
    corrections : sequence of Correction
        Oldest first.
    min_size : int
        What a correction leaves of another object is dropped if it has fewer pixels.
    """
    result = labels.astype(np.int32)
    last_id = max([int(labels.max(initial=0)), *(int(c.patch.max()) for c in corrections)])
    stamps = []
    for index, pins, ids in pinned_planes(corrections, labels.shape):
        last_id = _make_room(result[index], pins, min_size, last_id)
        for number, window in enumerate(ndimage.find_objects(np.maximum(pins, 0))):
            if window is not None:
                stamps.append((result[index][window], pins[window] == number + 1, ids[number]))

    wanted = np.unique([own for _, _, own in stamps]).astype(np.int32)
    clashing = np.isin(result, wanted)
    result[clashing] = last_id + 1 + np.searchsorted(wanted, result[clashing])
    last_id += len(wanted)
    taken = set()
    for window_labels, mask, own in reversed(stamps):
        if own in taken:
            own = last_id = last_id + 1
        taken.add(own)
        window_labels[mask] = own
    return result


def _make_room(plane: NDArray[np.int32], pins: Labels, min_size: int, last_id: int) -> int:
    """Clear the pinned pixels of `plane` and tidy the objects that lose some. Return the last id.

    Another model draws the same cell a pixel or two away. The rim that sticks out from under the
    correction is no object, and goes to whatever lies beyond it.
    """
    pinned = pins != 0
    covered = np.unique(plane[pinned])
    plane[pinned] = 0
    windows = ndimage.find_objects(plane, int(covered.max(initial=0)))
    n_pinned = ndimage.label(pins == REMOVED)[1] + len(np.unique(pins[pins > 0]))
    reach = max(2.0, SLIVER_REACH * np.sqrt(pinned.sum() / max(n_pinned, 1)))
    for own in covered[covered > 0]:
        if (tight := windows[own - 1]) is None:
            continue
        margin = int(reach) + 2
        window = tuple(slice(max(0, s.start - margin), s.stop + margin) for s in tight)
        local, blocked = plane[window], pinned[window]
        pieces, n_pieces = ndimage.label(local == own, np.ones((3, 3)))
        far = ndimage.distance_transform_edt(~blocked) > reach if blocked.any() else ~blocked
        kept = np.unique(pieces[far & (pieces > 0)])
        for rank, piece in enumerate(kept):
            mask = pieces == piece
            if mask.sum() < min_size:
                local[mask] = 0
            elif rank > 0:
                local[mask] = last_id = last_id + 1
        if len(kept) < n_pieces:
            slivers = (pieces > 0) & ~np.isin(pieces, kept)
            _dissolve(local, slivers, blocked | np.isin(local, covered[covered > own]) & ~far)
    return last_id


def _dissolve(labels: NDArray[np.int32], slivers: NDArray[np.bool_], blocked: NDArray) -> None:
    """Give `slivers` the nearest label, background included, outside `blocked`."""
    unusable = slivers | blocked
    if unusable.all():
        labels[slivers] = 0
        return
    nearest = ndimage.distance_transform_edt(unusable, return_distances=False, return_indices=True)
    labels[slivers] = labels[tuple(nearest[:, slivers])]
