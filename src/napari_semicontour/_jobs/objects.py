"""From a hierarchy to the objects that the user sees. Nothing here needs napari."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._jobs.windows import edits_in, window_of
from napari_semicontour._layers.pixels import Edit
from napari_semicontour._settings import Cut

if TYPE_CHECKING:
    from semicontour import Hierarchy

DELETED = -1  # in an edit
SAME_OBJECT = 0.9  # the overlap, as a share of the union, of two outlines of one object


@dataclass(frozen=True, eq=False)
class Segmentation:
    """All that decides an image's objects, before any filter."""

    hierarchy: "Hierarchy"
    cut: Cut
    outlined: tuple[Edit, ...]  # the objects that the paint outlines
    edits: tuple[Edit, ...]

    def __eq__(self, other: object) -> bool:
        """Arrays are never changed in place, so they are compared by identity."""
        return (
            isinstance(other, Segmentation)
            and self.cut == other.cut
            and self.hierarchy is other.hierarchy
            and self.outlined is other.outlined
            and self.edits is other.edits
        )

    def objects(self) -> NDArray[np.integer]:
        """Cut the hierarchy, and lay the outlined objects and then the corrections over it."""
        cut, shape = self.cut, self.hierarchy.contours.shape
        pinned = within_rules((*self.outlined, *self.edits), cut, shape)
        objects = self.hierarchy.cut(cut.threshold, min_size=cut.min_size, drop_edge=cut.drop_edge)
        if pinned:
            objects = semicontour.Corrections(pinned, ndim=2).apply(objects, min_size=cut.min_size)
        return semicontour.link_slices(objects) if cut.link and objects.ndim > 2 else objects


def within_rules(edits: Sequence[Edit], cut: Cut, shape: Sequence[int]) -> list[Edit]:
    """The rules on size and on the edge are the user's own, so they hold for their objects too."""

    def ruled(origin: tuple[int, ...], patch: NDArray[np.int32]) -> NDArray[np.int32]:
        ids, areas = np.unique(patch[patch > 0], return_counts=True)
        box, dropped = window_of(origin, patch.shape), [ids[areas < cut.min_size]]
        at_edge = (box.top == 0, box.bottom == shape[-2], box.left == 0, box.right == shape[-1])
        for side, at in zip((patch[0], patch[-1], patch[:, 0], patch[:, -1]), at_edge, strict=True):
            dropped += [side[side > 0]] * (at and cut.drop_edge)
        return np.where(np.isin(patch, np.concatenate(dropped)), np.int32(DELETED), patch)

    if not (cut.min_size or cut.drop_edge):
        return list(edits)
    return [tuple((origin, ruled(origin, patch)) for origin, patch in edit) for edit in edits]


def overruled(outlined: Sequence[Edit], before: Sequence[Edit], edits: Sequence[Edit]) -> Edit:
    """Return the outlined objects that were not there `before`, and that `edits` would change."""
    known = {(at, mask.tobytes()) for at, mask, _ in _one_by_one(before)}
    found = []
    for at, mask, own in _one_by_one(outlined):
        if (at, mask.tobytes()) not in known and (
            near := edits_in(edits, window_of(at, mask.shape))
        ):
            after = semicontour.Corrections(near, ndim=2).apply(mask.astype(np.int32))
            most = np.bincount(after[mask]).argmax()
            shared, either = (mask & (after == most)).sum(), (mask | (after == most)).sum()
            if not most or shared < SAME_OBJECT * either:
                found.append((at, mask * np.int32(own)))
    return tuple(found)


def _one_by_one(edits: Sequence[Edit]) -> Iterator[tuple[tuple[int, ...], NDArray[np.bool_], int]]:
    """Yield each object's origin, mask and id."""
    from scipy import ndimage

    for (*plane, top, left), patch in (part for edit in edits for part in edit):
        for own, box in enumerate(ndimage.find_objects(np.maximum(patch, 0)), start=1):
            if box is not None:
                yield (*plane, top + box[0].start, left + box[1].start), patch[box] == own, own
