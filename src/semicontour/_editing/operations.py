"""Merge, split and delete. Each takes a plane of labels and points, and returns a new plane.

Points are an (n, 2) array of rows and columns. To `split`, one is a click and several a stroke.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from skimage.draw import line
from skimage.segmentation import watershed

from semicontour._editing.pins import Labels
from semicontour._errors import InputError

Mask = NDArray[np.bool_]
Points = NDArray[np.floating]

N_SEEDS = 10
SNAP = 0.35  # how far a stroke may miss the contour, as a share of the object's inner radius
WAIST = 0.1  # weight of the object's shape, which decides where no contour does
SMALLEST_PART = 0.1


def merge(labels: Labels, points: Points) -> Labels:
    """Make one object of those at the points."""
    ids = _objects_at(labels, points)
    if len(ids) < 2:
        raise InputError("Nothing to merge: drag from one object into another, or click both.")
    return np.where(np.isin(labels, ids), ids[0], labels)


def delete(labels: Labels, points: Points) -> Labels:
    """Turn the objects at the points into background."""
    ids = _objects_at(labels, points)
    if not len(ids):
        raise InputError("Nothing to delete there: click inside an object.")
    return np.where(np.isin(labels, ids), 0, labels)


def split(labels: Labels, contours: NDArray[np.floating], gesture: Points, new_id: int) -> Labels:
    """Cut the object under most of the gesture in two.

    A click cuts along the strongest contour that crosses the object. A stroke cuts along the
    strongest contour near the stroke, which need not reach the object's rim.

    Parameters
    ----------
    labels : (Y, X) ndarray of int
    contours : (Y, X) ndarray of float
        Contour probability.
    gesture : (n, 2) ndarray
    new_id : int
        The id of the smaller part.
    """
    under = labels[_trace(gesture, labels.shape)]
    ids, counts = np.unique(under[under > 0], return_counts=True)
    if not len(ids):
        raise InputError("Nothing to split there: click inside an object, or draw across it.")
    whole = labels == ids[counts.argmax()]
    window = ndimage.find_objects(whole.view(np.uint8))[0]
    mask, points = whole[window], gesture - [window[0].start, window[1].start]
    depth = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
    strength = ndimage.gaussian_filter(contours[window].astype(np.float32), 1)
    if np.ptp(points, axis=0).max() < 3:
        part = _best_part(mask, strength - WAIST * depth / depth.max())
    else:
        part = _part_along_stroke(mask, strength, max(1.5, SNAP * depth.max()), points)
    if part is None:
        raise InputError("This object cannot be split there. Draw a line right across it.")
    result = labels.astype(np.int32)
    result[window][part if 2 * part.sum() < mask.sum() else mask & ~part] = new_id
    return result


def _best_part(mask: Mask, relief: NDArray) -> Mask | None:
    """Flood the object into a few basins, and part those where the seam is highest on average.

    Flooding from only two seeds would leak through any gap in the contour.
    """
    basins = watershed(relief, _spread_seeds(mask, relief), mask=mask)
    n = int(basins.max()) + 1
    length, height = np.zeros((2, n, n))
    for ids, values in ((basins, relief), (basins.T, relief.T)):
        seam = ids[:-1] != ids[1:]
        pairs = ids[:-1][seam], ids[1:][seam]
        np.add.at(length, pairs, 1)
        np.add.at(height, pairs, (values[:-1] + values[1:])[seam])
    length, height = (length + length.T)[1:, 1:], (height + height.T)[1:, 1:]
    sides = (np.arange(1, 2 ** max(n - 2, 0))[:, None] >> np.arange(n - 1) & 1).astype(bool)
    lengths, heights = (((sides @ matrix) * ~sides).sum(axis=1) for matrix in (length, height))
    share = sides @ np.bincount(basins.ravel())[1:] / mask.sum()
    score = np.divide(heights, lengths, out=np.full(len(sides), np.inf), where=lengths > 0)
    for k in np.lexsort([-score, abs(share - 0.5) > 0.5 - SMALLEST_PART]):
        if all(connected_components(length[s][:, s])[0] == 1 for s in (sides[k], ~sides[k])):
            return np.isin(basins, np.flatnonzero(sides[k]) + 1)
    return None


def _spread_seeds(mask: Mask, relief: NDArray) -> NDArray[np.int32]:
    """Up to `N_SEEDS` low-lying pixels, each as far as can be from the earlier ones."""
    low = np.argwhere(mask & (relief <= np.median(relief[mask])))
    seeds, distance = np.zeros(mask.shape, np.int32), np.full(len(low), np.inf)
    for number in range(1, min(N_SEEDS, len(low)) + 1):
        seed = low[distance.argmax()]
        seeds[tuple(seed)] = number
        distance = np.minimum(distance, np.linalg.norm(low - seed, axis=1))
    return seeds


def _part_along_stroke(mask: Mask, strength: NDArray, snap: float, points: Points) -> Mask | None:
    """Flood a band around the stroke from its two sides."""
    heading = points[-1] - points[0]
    if (length := np.linalg.norm(heading)) > 2 * snap:  # a loop has no ends to lengthen
        onwards = heading / length * sum(mask.shape)
        points = np.vstack([points[0] - onwards, points, points[-1] + onwards])
    stroke = np.zeros(mask.shape, bool)
    stroke[_trace(points, mask.shape)] = True
    sides, _ = ndimage.label(mask & ~stroke)
    areas = np.bincount(sides.ravel())[1:]
    if len(areas) < 2:
        return None
    distance = ndimage.distance_transform_edt(~stroke)
    seeds = np.zeros(mask.shape, np.int32)
    for seed, side in enumerate(np.argsort(-areas)[:2] + 1, start=1):
        own = sides == side
        seeds[own & (distance >= min(snap, distance[own].max()))] = seed
    return watershed(strength - WAIST * distance / snap, seeds, mask=mask) == 2


def _objects_at(labels: Labels, points: Points) -> Labels:
    ids = np.unique(labels[_within(np.rint(points).astype(int), labels.shape)])
    return ids[ids > 0]


def _trace(gesture: Points, shape: tuple[int, ...]) -> tuple[NDArray, NDArray]:
    """The pixels under a gesture that lie inside `shape`."""
    points = np.rint(gesture).astype(int)
    return _within(np.hstack([line(*a, *b) for a, b in pairwise([points[0], *points])]).T, shape)


def _within(pixels: NDArray, shape: tuple[int, ...]) -> tuple[NDArray, NDArray]:
    rows, cols = pixels[((pixels >= 0) & (pixels < shape)).all(axis=1)].T
    return rows, cols
