"""Bounding boxes, which keep an edit as quick in a large volume as in a small one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Box = tuple[slice, ...]
Labels = NDArray[np.integer]
Mask = NDArray[np.bool_]
Spacing = tuple[float, ...]  # the sides of a voxel, in units of the shortest

FEW = 6  # up to this many comparisons are quicker than one `find_objects`


def box_of(mask: Mask) -> Box:
    """Return the smallest box that holds `mask`, which must not be empty."""
    box: list[slice] = []
    for axis in range(mask.ndim):
        others = tuple(k for k in range(mask.ndim) if k != axis)
        filled = np.flatnonzero(mask[tuple(box)].any(axis=others))
        box.append(slice(int(filled[0]), int(filled[-1]) + 1))
    return tuple(box)


def boxes_of(labels: Labels, ids: Sequence[int]) -> list[Box]:
    """Return the box of each of `ids`, or an empty tuple for one that is not in `labels`."""
    if len(ids) <= FEW or max(ids) > labels.size:
        return [box_of(mask) if (mask := labels == own).any() else () for own in ids]
    boxes = ndimage.find_objects(labels, max(ids))
    return [boxes[own - 1] or () for own in ids]


def union(boxes: Iterable[Box]) -> Box:
    """Return the smallest box that holds all `boxes`."""
    return tuple(
        slice(min(side.start for side in sides), max(side.stop for side in sides))
        for sides in zip(*boxes, strict=True)
    )


def grown(box: Box, margin: Any, shape: Sequence[int]) -> Box:
    """Widen `box` by `margin` pixels, one number or one for each axis, within `shape`."""
    margins = np.broadcast_to(np.ceil(margin).astype(int), len(box)).tolist()
    return tuple(
        slice(max(0, side.start - more), min(n, side.stop + more))
        for side, more, n in zip(box, margins, shape, strict=True)
    )


def corner(box: Box) -> NDArray[np.intp]:
    """Return the index of the first pixel of `box`."""
    return np.array([side.start for side in box])


def moved(box: Box, offset: Any) -> Box:
    """Shift `box` by `offset` pixels along each axis."""
    return tuple(
        slice(side.start + int(step), side.stop + int(step))
        for side, step in zip(box, offset, strict=True)
    )


def depth_in(mask: Mask, spacing: Spacing) -> NDArray[np.float64]:
    """Return each pixel's distance to the outside of `mask`, or of the array."""
    padded = np.zeros([n + 2 for n in mask.shape], bool)
    inner = (slice(1, -1),) * mask.ndim
    padded[inner] = mask
    return np.asarray(ndimage.distance_transform_edt(padded, spacing)[inner])
