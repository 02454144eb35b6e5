"""From a hierarchy to the objects that the user sees. Nothing here needs napari."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._jobs.windows import edits_in, window_of
from napari_semicontour._layers.pixels import Edit, Voxel
from napari_semicontour._settings import Cut
from semicontour._bridge.paint import lay_outlines, link_corrected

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
    ndim: int = 2  # 3 if the regions are those of volumes
    voxel: Voxel | None = None

    def __eq__(self, other: object) -> bool:
        """Arrays are never changed in place, so they are compared by identity."""
        return (
            isinstance(other, Segmentation)
            and (self.cut, self.voxel) == (other.cut, other.voxel)
            and self.hierarchy is other.hierarchy
            and self.outlined is other.outlined
            and self.edits is other.edits
        )

    def objects(self) -> NDArray[np.integer]:
        """Cut the hierarchy, and lay the outlined objects and then the corrections over it."""
        cut, shape = self.cut, self.hierarchy.contours.shape
        objects = self.hierarchy.cut(cut.threshold, min_size=cut.min_size, drop_edge=cut.drop_edge)
        if self.ndim == 3:
            return self._corrected_volumes(objects)
        pinned = within_rules((*self.outlined, *self.edits), cut, shape)
        if cut.link and objects.ndim > 2:
            return link_corrected(objects, pinned, min_size=cut.min_size)
        if pinned:
            objects = semicontour.Corrections(pinned, ndim=2).apply(objects, min_size=cut.min_size)
        return objects

    def with_outlines(
        self, objects: NDArray[np.integer], outlined: Sequence[Edit]
    ) -> NDArray[np.int32]:
        """Make outlines on the slices of volumes exact."""
        return lay_outlines(
            objects, outlined, ndim=3, voxel_size=self.voxel, hierarchy=self.hierarchy
        )

    def _corrected_volumes(self, objects: NDArray[np.int32]) -> NDArray[np.int32]:
        cut = self.cut
        if self.outlined:
            objects = self.with_outlines(objects, self.outlined)
        if self.edits:
            corrections = semicontour.Corrections(self.edits, ndim=3, voxel_size=self.voxel)
            objects = corrections.apply(objects, min_size=cut.min_size)
        if (self.outlined or self.edits) and (cut.min_size or cut.drop_edge):
            dropped = np.bincount(objects.ravel()) < cut.min_size
            for axis in (-3, -2, -1) if cut.drop_edge else ():
                dropped[objects.take([0, -1], axis)] = True
            objects[dropped[objects]] = 0
        return objects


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


def overruled_in_volumes(now: Segmentation, outlined: Sequence[Edit]) -> Edit:
    """Return the correction that makes new outlines exact where they lie on earlier corrections."""
    known, covered = {key for key, _ in _sections(now.outlined)}, []
    for key, section in _sections(outlined):
        if key not in known and any(
            edits_in(now.edits, window_of(at, patch.shape)) for at, patch in section
        ):
            covered.append(section)
    if not covered:
        return ()
    before = replace(now, outlined=tuple(outlined)).objects()
    corrections = semicontour.Corrections(ndim=3)
    corrections.record(before, now.with_outlines(before, covered))
    return tuple(part for edit in corrections.edits for part in edit)


def _sections(outlined: Sequence[Edit]) -> Iterator[tuple[object, Edit]]:
    """Yield each outline of a volume, after what tells it apart. A side one has many patches."""
    for edit in outlined:
        parts = defaultdict(list)
        for at, mask, own in _one_by_one([edit]):
            parts[own].append((at, mask.astype(np.int32)))
        for section in parts.values():
            yield tuple((at, patch.tobytes()) for at, patch in section), tuple(section)


def _one_by_one(edits: Sequence[Edit]) -> Iterator[tuple[tuple[int, ...], NDArray[np.bool_], int]]:
    """Yield each object's origin, mask and id."""
    from scipy import ndimage

    for (*plane, top, left), patch in (part for edit in edits for part in edit):
        for own, box in enumerate(ndimage.find_objects(np.maximum(patch, 0)), start=1):
            if box is not None:
                yield (*plane, top + box[0].start, left + box[1].start), patch[box] == own, own
