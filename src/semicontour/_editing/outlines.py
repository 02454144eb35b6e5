"""Make outlines on the slices of a volume exact, each as a part of one 3-D object."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semicontour._editing.adding import through_volume
from semicontour._editing.boxes import Mask, Spacing, boxes_of, corner, moved, union
from semicontour._editing.laying import dissolve
from semicontour._editing.pins import Pin

if TYPE_CHECKING:
    from semicontour._hierarchy.hierarchy import Regions

OWNED = 0.25  # an object that fills less of an outline is a neighbour, not the object outlined


def lay_sections(
    volume: NDArray[np.int32],
    sections: Sequence[Pin],
    spacing: Spacing,
    regions: "Regions | None",
    last_id: int,
) -> int:
    """Change `volume` to hold `sections`, which are one slice thick. Return the last id used.

    A section belongs to the object that fills most of it. Where there is none, it takes the region
    of the hierarchy that matches it, or else stays as flat as it is.
    """
    owned: dict[int, list[Pin]] = defaultdict(list)
    for section in sections:
        under = volume[section.box][section.mask]
        ids, counts = np.unique(under[under > 0], return_counts=True)
        if len(ids) and counts.max() >= OWNED * len(under):
            owned[int(ids[counts.argmax()])].append(section)
            continue
        last_id += 1
        whole = section if regions is None else through_volume(section, _axis(section), regions)
        local = volume[whole.box]
        local[whole.mask & (local == 0)] = last_id
        owned[last_id].append(section)

    stamps, scraps = [], []
    for own, tight in zip(owned, boxes_of(volume, list(owned)), strict=True):
        box = union(filter(None, [tight, *(section.box for section in owned[own])]))
        local, offset = volume[box], corner(box)
        groups = _one_group_an_object([s._replace(box=moved(s.box, -offset)) for s in owned[own]])
        new_ids = [own, *range(last_id + 1, last_id + len(groups))]
        last_id += len(groups) - 1
        if len(groups) > 1:
            _share_out(local, local == own, groups, new_ids, spacing)
        for group, new_id in zip(groups, new_ids, strict=True):
            for section in group:
                scraps.append(_sticking_out(local, section, new_id) + offset)
                stamps.append(Pin(moved(section.box, offset), section.mask, new_id))
    _stamp(volume, stamps, scraps)
    return last_id


def _axis(section: Pin) -> int:
    return section.mask.shape.index(1)


def _one_group_an_object(sections: Sequence[Pin]) -> list[list[Pin]]:
    """Two outlines on one slice are two objects. Others join the group that lies nearest."""

    def middle(section: Pin) -> NDArray[np.float64]:
        return np.asarray(corner(section.box) + np.argwhere(section.mask).mean(axis=0))

    by_slice = defaultdict(list)
    for section in sections:
        by_slice[_axis(section), section.box[_axis(section)].start].append(section)
    fullest, *others = sorted(by_slice.values(), key=len, reverse=True)
    groups = [[section] for section in fullest]
    for on_slice in others:
        free = list(groups)
        for section in on_slice:
            distances = [np.linalg.norm(middle(group[0]) - middle(section)) for group in free]
            free.pop(int(np.argmin(distances))).append(section)
    return groups


def _share_out(
    labels: NDArray[np.int32],
    whole: Mask,
    groups: Sequence[Sequence[Pin]],
    ids: Sequence[int],
    spacing: Spacing,
) -> None:
    """Give each voxel of an object that spans several outlined ones to the nearest of them."""
    seeds = np.zeros_like(labels)
    for group, own in zip(groups, ids, strict=True):
        for section in group:
            seeds[section.box][section.mask] = own
    nearest = ndimage.distance_transform_edt(seeds == 0, spacing, False, return_indices=True)
    labels[whole] = seeds[tuple(nearest[:, whole])]


def _sticking_out(labels: NDArray[np.int32], section: Pin, own: int) -> NDArray[np.intp]:
    """Return the (n, 3) voxels of an object that adjoin its outline on that slice, outside it.

    A bent object may cross the slice a second time, and that crossing stays.
    """
    axis = _axis(section)
    plane = [slice(0, n) for n in labels.shape]
    plane[axis] = section.box[axis]
    shown = labels[tuple(plane)] == own
    inside = np.zeros_like(shown)
    inside[moved(section.box, -corner(tuple(plane)))] = section.mask
    pieces, _ = ndimage.label(shown | inside)
    return np.argwhere(np.isin(pieces, pieces[inside]) & ~inside) + corner(tuple(plane))


def _stamp(
    volume: NDArray[np.int32], stamps: Sequence[Pin], scraps: Sequence[NDArray[np.intp]]
) -> None:
    """What stuck out goes to the neighbours on its slice, and never back to its own object."""
    by_slice = defaultdict(list)
    for stamp, voxels in zip(stamps, scraps, strict=True):
        by_slice[_axis(stamp), stamp.box[_axis(stamp)].start].append((stamp, voxels))
    for (axis, index), on_slice in by_slice.items():
        plane = np.moveaxis(volume, axis, 0)[index]
        flat = [
            Pin(box[:axis] + box[axis + 1 :], mask.squeeze(axis), own)
            for (box, mask, own), _ in on_slice
        ]
        dissolve(plane, np.delete(np.concatenate([at for _, at in on_slice]), axis, 1), flat)
    for box, mask, own in stamps:
        volume[box][mask] = own
