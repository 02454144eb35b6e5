"""Read filled masks."""

import numpy as np
from scipy import ndimage as ndi
from skimage.morphology import skeletonize

from semicontour._inputs.paint.binary import split_mask
from semicontour._inputs.paint.geometry import (
    Labels,
    Mask,
    borders,
    find_pieces,
    grow,
    renumber,
    spread,
)
from semicontour._inputs.paint.reading import Counts, Reading

SMALLEST_OBJECT = 5  # pixels
TISSUE_SHARE = 0.97  # what objects that cover this much leave open is no sign of background


def read_masks(labels: Labels, marks: Mask, complete: bool) -> Reading:
    """Read each connected piece of a label as an object; `marks` are background strokes."""
    binary = labels[labels > 0].min() == labels.max()
    pieces = find_pieces(split_mask(labels > 0) if binary else labels)
    keep = pieces.area >= SMALLEST_OBJECT
    objects = renumber(pieces.ids, keep)
    if labels.all():
        objects = spread(objects)
    elif keep.sum() > 1 and not _touching(objects):
        objects = np.where(marks, 0, _close_lines(objects))
    inside = objects > 0
    complete = complete and bool(inside.any() or marks.any())
    tissue = inside.mean() > TISSUE_SHARE
    background = ~inside if complete and not tissue else marks
    known = grow(inside) | marks | complete
    counts = Counts(int(keep.sum()), background=bool(background.any()), dots=int((~keep[1:]).sum()))
    contour = skeletonize(borders(objects))
    return Reading(contour, objects, background, known, counts, "masks", 0, np.zeros_like(objects))


def _touching(objects: Labels) -> bool:
    pairs = [(objects[1:], objects[:-1]), (objects[:, 1:], objects[:, :-1])]
    return any(((a != b) & (a > 0) & (b > 0)).any() for a, b in pairs)


def _close_lines(objects: Labels) -> Labels:
    """Give the thin lines of zeros between objects to the objects on either side."""
    nearest = spread(objects)
    between = borders(nearest)
    distance = ndi.distance_transform_edt(objects == 0)
    half_gap = np.median(distance[between])
    diameter = np.sqrt(np.median(np.bincount(objects.ravel())[1:]))
    # Lines have one width, while the gaps between round objects widen.
    narrow, broad = np.percentile(distance[between & (distance <= max(2, 4 * half_gap))], [20, 70])
    if half_gap > max(1.5, 0.15 * diameter) or broad > 1.5 * max(narrow, 1) + 0.5:
        # They lie apart, but for some that nearly touch.
        lines = grow(between) & ~grow(distance > 1.5)
    else:
        radius = max(2, 4 * half_gap)
        wide = distance > radius
        if wide.mean() < 0.005:
            return nearest
        lines = ndi.distance_transform_edt(~wide) > radius + 1
    return np.where(lines, nearest, objects)
