"""Add an object: the region of the hierarchy under a click, or the inside of an outline."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semicontour._editing.arguments import ndim_of, regions_of
from semicontour._editing.boxes import Box, Labels, Mask, box_of, corner, grown, moved, union
from semicontour._editing.gestures import Points, enclosed, is_click, objects_at, slice_of
from semicontour._editing.operations import whole_objects
from semicontour._editing.pins import Pin
from semicontour._errors import InputError

if TYPE_CHECKING:
    from semicontour._hierarchy.hierarchy import Hierarchy, Regions

LARGEST = 6  # times a large object's size; a larger region is background
LARGE = 90  # the percentile of the objects' sizes that counts as large
MOST_OF_FRAME = 0.25  # the largest share of the frame that a region may take, with no such object
BRIEF = 0.2  # added to the range of cuts that a region lasts, as missed objects last briefly
CLOSE = 0.9  # regions whose IoU is this share of the best match equally well
MATCH = 0.3  # the least IoU, on its slice, between an outline and the region that continues it


class Nest(NamedTuple):
    """The regions around one basin, from the smallest to the largest."""

    nodes: NDArray[np.intp]
    box: Box  # of the largest
    level: NDArray[np.intp]  # in the box: the first region that holds a pixel, or else their number

    def tally(self, where: Mask) -> NDArray[np.intp]:
        """Return how many pixels of `where` each region holds."""
        return np.bincount(self.level[where], minlength=len(self.nodes) + 1).cumsum()[:-1]


def add(
    labels: Labels, points: Points, hierarchy: "Hierarchy | None", frame: tuple[int, ...], own: int
) -> Pin:
    """Pin the object under a click as it is, or else a new one with the id `own`.

    `labels` are the plane or volume at the index `frame` of the hierarchy's image.
    """
    if is_click(points) and (ids := objects_at(labels, points[:1])):
        return whole_objects(labels, ids)[0]
    if hierarchy is not None and ndim_of(hierarchy) > labels.ndim:
        raise InputError("The hierarchy is that of a volume. Make the corrections with ndim=3.")
    if hierarchy is not None and ndim_of(hierarchy) < labels.ndim:  # a linked stack
        if not 0 <= (z := round(points[0, 0])) < len(labels) or np.ptp(np.rint(points[:, 0])):
            raise InputError("In a linked stack, add an object on one of the stack's own slices.")
        return as_section(add(labels[z], points[:, 1:], hierarchy, (*frame, z), own), 0, z)
    if not is_click(points):
        regions = regions_of(hierarchy, frame) if hierarchy else None
        return _outlined(labels, points, regions, own)
    at = np.rint(points[0]).astype(int)
    if (at < 0).any() or (at >= labels.shape).any():
        raise InputError("Nothing to add there: click inside the image.")
    if hierarchy is None:
        raise InputError("To add an object by a click, give the image's hierarchy.")
    pin = best_region(labels, tuple(at), regions_of(hierarchy, frame), hierarchy.threshold, own)
    if pin is None:
        raise InputError("No object can be made out there. Draw its outline instead.")
    return pin


def best_region(
    labels: Labels, at: tuple[int, ...], regions: "Regions", cut: float, own: int
) -> Pin | None:
    """Return the region around the background pixel `at` that is most like an object."""
    sizes = regions.area[regions.objects(cut)]
    largest = LARGEST * np.percentile(sizes, LARGE) if len(sizes) else MOST_OF_FRAME * labels.size
    if (nest := nest_at(regions, at, largest)) is None:
        return None
    free = labels[nest.box] == 0
    free_share = nest.tally(free) / regions.area[nest.nodes]
    formed, merged = (cuts[nest.nodes] for cuts in regions.lifetimes())
    score = (merged - formed + BRIEF) * (regions.objectness[nest.nodes] * free_share) ** 2
    pieces, _ = ndimage.label((nest.level <= score.argmax()) & free)
    return _tight(nest.box, pieces == pieces[tuple(at - corner(nest.box))], own)


def nest_at(regions: "Regions", at: tuple[int, ...], largest: float) -> Nest | None:
    """Return the regions that hold the pixel `at`, and no more than `largest` pixels."""
    children, n = regions.children, len(regions.children) + 1
    parent = np.full(2 * n - 1, -1)
    parent[children] = np.arange(n, 2 * n - 1)[:, None]
    nodes: list[int] = []
    levels, node = {}, int(regions.basins[at])
    while node >= 0 and regions.area[node] <= largest:
        below = [node]
        while below:
            if (one := below.pop()) < n:
                levels[one] = len(nodes)
            else:
                below += [child for child in children[one - n].tolist() if child not in nodes[-1:]]
        nodes.append(node)
        node = int(parent[node])
    if not nodes:
        return None
    level_of = np.full(n, len(nodes))
    level_of[list(levels)] = list(levels.values())
    shape = regions.basins.shape
    box, margin = tuple(slice(k, k + 1) for k in at), regions.area[nodes[-1]] ** (1 / len(at))
    while True:  # a region is connected, so it is whole once it stays clear of the box's sides
        box = grown(box, margin, shape)
        level = level_of[regions.basins[box]]
        tight = box_of(level < len(nodes))
        if union([grown(moved(tight, corner(box)), 1, shape), box]) == box:
            return Nest(np.array(nodes), moved(tight, corner(box)), level[tight])
        margin *= 2


def through_volume(section: Pin, axis: int, regions: "Regions") -> Pin:
    """Continue an object of one slice with the region that matches it best there, if any does."""
    shape, index = regions.basins.shape, section.box[axis].start
    basins = regions.basins[section.box]
    commonest = np.bincount(basins[section.mask]).argmax()
    at = np.argwhere(section.mask & (basins == commonest))[0] + corner(section.box)
    nest = nest_at(regions, tuple(at), LARGEST * section.mask.sum() * shape[axis])
    if nest is None:
        return section
    box = union([nest.box, section.box])
    level = np.full([side.stop - side.start for side in box], len(nest.nodes))
    level[moved(nest.box, -corner(box))] = nest.level
    outlined, on_slice = np.zeros((2, *level.shape), bool)
    outlined[moved(section.box, -corner(box))] = section.mask
    np.moveaxis(on_slice, axis, 0)[index - box[axis].start] = True
    nest = Nest(nest.nodes, box, level)
    shared = nest.tally(outlined)
    iou = shared / (nest.tally(on_slice) + outlined.sum() - shared)
    if iou.max() < MATCH:
        return section
    # Regions that differ only on other slices match equally well. The clearest of them is meant.
    formed, merged = (cuts[nest.nodes] for cuts in regions.lifetimes())
    best = np.where(iou >= CLOSE * iou.max(), merged - formed, -1).argmax()
    pieces, _ = ndimage.label(np.where(on_slice, outlined, level <= best))
    return _tight(box, np.isin(pieces, pieces[outlined]), section.id)


def _outlined(labels: Labels, points: Points, regions: "Regions | None", own: int) -> Pin:
    if labels.ndim == 2:
        return _inside(points, labels.shape, own)
    axis, index = slice_of(points, labels.shape)
    flat = _inside(np.delete(points, axis, 1), labels.shape[:axis] + labels.shape[axis + 1 :], own)
    section = as_section(flat, axis, index)
    return section if regions is None else through_volume(section, axis, regions)


def as_section(pin: Pin, axis: int, index: int) -> Pin:
    """Place the `pin` of a plane on a slice of a volume."""
    box = (*pin.box[:axis], slice(index, index + 1), *pin.box[axis:])
    return Pin(box, np.expand_dims(pin.mask, axis), pin.id)


def _inside(points: Points, shape: tuple[int, ...], own: int) -> Pin:
    mask = enclosed(points, shape)
    if mask.any():
        pin = _tight(tuple(slice(0, n) for n in shape), mask, own)
        if ndimage.binary_erosion(pin.mask).any():  # or else it is a mere stroke
            return pin
    raise InputError("Nothing to add there: draw all the way around the object.")


def _tight(box: Box, mask: Mask, own: int) -> Pin:
    inner = box_of(mask)
    return Pin(moved(inner, corner(box)), mask[inner], own)
