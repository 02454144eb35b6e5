"""Cut an object of a plane or a volume in two."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.segmentation import watershed

from semicontour._editing.boxes import Box, Labels, Mask, Spacing, corner, depth_in, grown
from semicontour._editing.gestures import Points, is_click, slice_of, trace
from semicontour._editing.operations import whole_objects
from semicontour._editing.pins import Pin
from semicontour._editing.seams import best_part, seam_strength
from semicontour._errors import InputError

MARGIN = 4  # pixels around the object, which show what its outline looks like
SNAP = 0.35  # how far a stroke may miss the contour, as a share of the object's inner radius
PULL = 0.1  # weight of the stroke's own course, which decides where no contour does
WAIST = 0.25  # weight of the object's shape, which decides where no contour does


def split(
    labels: Labels,
    points: Points,
    read: Callable[[Box], tuple[NDArray, NDArray | None]],
    spacing: Spacing,
    new_id: int,
) -> list[Pin]:
    """Cut the object under most of the gesture in two.

    A click cuts along the clearest seam that crosses the object. A stroke cuts along the clearest
    seam near the stroke, which need not reach the object's rim.

    Parameters
    ----------
    labels : (Y, X) or (Z, Y, X) ndarray of int
    points : (n, ndim) ndarray
    read : callable
        Gives the contour probability in a box, and the image there, channels last, or None.
    spacing : tuple of float
    new_id : int
        The id of the smaller part.
    """
    under = labels[trace(points, labels.shape)]
    ids, counts = np.unique(under[under > 0], return_counts=True)
    if not len(ids):
        raise InputError("Nothing to split there: click inside an object, or draw across it.")
    ((tight, _, own),) = whole_objects(labels, [int(ids[counts.argmax()])])
    box = grown(tight, MARGIN, labels.shape)
    mask = labels[box] == own
    points, depth = points - corner(box), depth_in(mask, spacing)
    strength = seam_strength(*read(box), depth, spacing)
    relief = strength - WAIST * depth / depth.max()
    if is_click(points):
        part = best_part(mask, relief, spacing)
    elif mask.ndim == 2:
        part = _part_along_stroke(mask, strength, points, spacing)
    else:
        part = _part_through_volume(mask, strength, relief, points, spacing)
    if part is None:
        raise InputError("This object cannot be split there. Draw a line right across it.")
    smaller = part if 2 * part.sum() < mask.sum() else mask & ~part
    return [Pin(box, mask & ~smaller, own), Pin(box, smaller, new_id)]


def _part_along_stroke(
    mask: Mask, strength: NDArray, points: Points, spacing: Spacing
) -> Mask | None:
    """Flood a band around the stroke from its two sides."""
    snap = max(1.5, SNAP * depth_in(mask, spacing).max())
    heading = points[-1] - points[0]
    if np.linalg.norm(heading * spacing) > 2 * snap:  # a loop has no ends to lengthen
        onwards = heading / np.linalg.norm(heading) * sum(mask.shape)
        points = np.vstack([points[0] - onwards, points, points[-1] + onwards])
    stroke = np.zeros(mask.shape, bool)
    stroke[trace(points, mask.shape)] = True
    sides, _ = ndimage.label(mask & ~stroke)
    areas = np.bincount(sides.ravel())[1:]
    if len(areas) < 2:
        return None
    distance = ndimage.distance_transform_edt(~stroke, spacing)
    seeds = np.zeros(mask.shape, np.int32)
    for seed, side in enumerate(np.argsort(-areas)[:2] + 1, start=1):
        own = sides == side
        seeds[own & (distance >= min(snap, distance[own].max()))] = seed
    return watershed(strength - PULL * distance / snap, seeds, mask=mask) == 2


def _part_through_volume(
    mask: Mask, strength: NDArray, relief: NDArray, points: Points, spacing: Spacing
) -> Mask | None:
    """Cut the stroke's slice as a plane, and carry that cut on through the other slices."""
    axis, index = slice_of(points, mask.shape)
    plane, flat = (slice(None),) * axis + (index,), spacing[:axis] + spacing[axis + 1 :]
    part = _part_along_stroke(mask[plane], strength[plane], np.delete(points, axis, 1), flat)
    if part is None:
        return None
    sides = np.zeros(mask.shape, np.int32)
    sides[plane] = mask[plane].astype(np.int32) + part
    return best_part(mask, relief, spacing, sides)
