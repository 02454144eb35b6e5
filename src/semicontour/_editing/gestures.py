"""From the points of a click, stroke or outline to pixels. Points are (n, 2) or (n, 3)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from skimage.draw import line_nd, polygon

from semicontour._editing.boxes import Labels, Mask
from semicontour._errors import InputError

Points = NDArray[np.floating]
Pixels = tuple[NDArray[np.intp], ...]

CLICK = 3  # pixels; a gesture that spans fewer is a click


def is_click(points: Points) -> bool:
    """Tell a click, even by a shaky hand, from a stroke."""
    return bool(np.ptp(points, axis=0).max() < CLICK)


def objects_at(labels: Labels, points: Points) -> list[int]:
    """Return the ids at `points`, in rising order."""
    ids = np.unique(labels[_within(np.rint(points).astype(int), labels.shape)])
    return [int(own) for own in ids if own > 0]


def trace(points: Points, shape: tuple[int, ...]) -> Pixels:
    """Return the pixels inside `shape` of the line through `points`."""
    at = np.rint(points).astype(int)
    pieces = [line_nd(a, b, endpoint=True) for a, b in pairwise(at) if (a != b).any()]
    return _within(np.hstack([at[:1].T, *pieces]).T, shape)


def enclosed(points: Points, shape: tuple[int, ...]) -> Mask:
    """Return the pixels of a plane whose middles lie in the polygon with these vertices."""
    mask = np.zeros(shape, bool)
    mask[polygon(points[:, 0], points[:, 1], shape)] = True
    return mask


def slice_of(points: Points, shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the axis and the index of the slice of a volume that `points` lie on."""
    axis = int(np.ptp(points, axis=0).argmin())
    indices = np.rint(points[:, axis])
    if np.ptp(indices) or not 0 <= indices[0] < shape[axis]:
        raise InputError("Draw on one slice of the volume, along any of its three axes.")
    return axis, int(indices[0])


def _within(pixels: NDArray[np.intp], shape: tuple[int, ...]) -> Pixels:
    return tuple(pixels[((pixels >= 0) & (pixels < shape)).all(axis=1)].T)
