"""Find the seam along which an object should part."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from skimage.segmentation import watershed

from semicontour._editing.boxes import Mask, Spacing

N_SEEDS = 10
SMALLEST_PART = 0.1
SCRAP = 100  # taken off the score of a smaller part, so that it is the last resort
FLOOR = 50  # the percentile of the relief below which the second flood sees level ground
IMAGE = 0.35  # weight of the image beside the contour map; more misleads in grainy objects
SCALE = 0.04  # of the image's smoothing, as a share of the object's inner radius
RIDGE = 0.1  # keeps the regression steady where channels are alike or empty
BALANCE = (
    0.15  # a short cut across a corner lies mostly on the object's outline, and so scores high
)


def seam_strength(
    contours: NDArray, image: NDArray | None, depth: NDArray, spacing: Spacing
) -> NDArray[np.float32]:
    """Return how much each pixel of an object looks like a seam. `depth` is 0 outside it."""
    strength = ndimage.gaussian_filter(contours.astype(np.float32), 1 / np.array(spacing))
    if image is None:
        return np.asarray(strength)
    return np.asarray(strength + IMAGE * _like_contours(image, strength, depth, spacing))


def _like_contours(image: NDArray, contours: NDArray, depth: NDArray, spacing: Spacing) -> NDArray:
    """Learn by regression how the contours around the object look, and find that look inside it.

    So it does not matter whether they are bright lines, dark gaps or steps, nor in which channel.
    """
    sigma = max(1.0, SCALE * depth.max()) / np.array(spacing)
    features = []
    for channel in np.moveaxis(np.nan_to_num(image.astype(np.float32), posinf=0, neginf=0), -1, 0):
        smooth = ndimage.gaussian_filter(channel, sigma, mode="nearest")
        rises = [
            ndimage.correlate1d(smooth, [-1, 0, 1], k, mode="nearest") / step
            for k, step in enumerate(spacing)
        ]
        slope = np.linalg.norm(rises, axis=0)
        bend = ndimage.gaussian_filter(channel, 2 * sigma, mode="nearest") - smooth
        features += [smooth, slope, np.maximum(bend, 0), np.minimum(bend, 0)]
    table = np.reshape(features, (len(features), -1)).T
    table = table - table.mean(axis=0)
    table /= np.maximum(table.std(axis=0), 1e-12)
    near = (ndimage.maximum_filter(depth, 5) > 0).ravel()
    known = table[near] - table[near].mean(axis=0)
    gram = known.T @ known / len(known) + RIDGE * np.eye(len(features))
    weights = np.linalg.solve(gram, known.T @ contours.ravel()[near] / len(known))
    return np.asarray(table @ weights).reshape(contours.shape)


def best_part(
    mask: Mask, relief: NDArray, spacing: Spacing, sides: NDArray[np.int32] | None = None
) -> Mask | None:
    """Flood the object into a few basins, and part those where the seam is highest on average.

    Flooding from only two seeds would leak through any gap in the contour. The pixels that are 1
    in `sides` end up in another part than those that are 2.
    """
    seeds = _spread_seeds(mask, relief, spacing, sides)
    # In a smooth hollow the lowest seed floods everything, and leaves the others square scraps.
    # On a level floor they all get their share, so that flood is tried as well.
    level = np.maximum(relief, np.percentile(relief[mask], FLOOR))
    floods = [watershed(ground, seeds, mask=mask) for ground in (relief, level)]
    found = [_best_way(basins, relief, spacing, sides is not None) for basins in floods]
    return max(found, key=lambda one: one[0])[1]


def _best_way(
    basins: NDArray[np.int32], relief: NDArray, spacing: Spacing, part_first_two: bool
) -> tuple[float, Mask | None]:
    """Try every way to share the basins between two connected parts. Return a score and a part."""
    n = int(basins.max()) + 1
    length, height = np.zeros((2, n, n))
    for axis, step in enumerate(spacing):
        ids, values = np.moveaxis(basins, axis, 0), np.moveaxis(relief, axis, 0)
        seam = ids[:-1] != ids[1:]
        pairs = ids[:-1][seam], ids[1:][seam]
        np.add.at(length, pairs, 1 / step)
        np.add.at(height, pairs, (values[:-1][seam] + values[1:][seam]) / step)
    length, height = (length + length.T)[1:, 1:], (height + height.T)[1:, 1:]
    ways = (np.arange(1, 2 ** max(n - 2, 0))[:, None] >> np.arange(n - 1) & 1).astype(bool)
    if part_first_two:
        ways = ways[ways[:, 0] != ways[:, 1]]
    lengths, heights = (((ways @ matrix) * ~ways).sum(axis=1) for matrix in (length, height))
    share = ways @ np.bincount(basins.ravel())[1:] / np.count_nonzero(basins)
    score = np.divide(heights, lengths, out=np.full(len(ways), np.inf), where=lengths > 0)
    score -= BALANCE * np.square(1 - 2 * share)
    score -= SCRAP * (abs(share - 0.5) > 0.5 - SMALLEST_PART)
    for k in np.argsort(-score):
        if all(connected_components(length[s][:, s])[0] == 1 for s in (ways[k], ~ways[k])):
            return float(score[k]), np.isin(basins, np.flatnonzero(ways[k]) + 1)
    return -np.inf, None


def _spread_seeds(
    mask: Mask, relief: NDArray, spacing: Spacing, sides: NDArray[np.int32] | None
) -> NDArray[np.int32]:
    """Up to `N_SEEDS` low-lying pixels, each as far as can be from the earlier ones."""
    lying_low = mask & (relief <= np.median(relief[mask]))
    if sides is None:
        seeds, distance = np.zeros(mask.shape, np.int32), np.full(lying_low.sum(), np.inf)
    else:
        seeds = sides.copy()
        distance = ndimage.distance_transform_edt(sides == 0, spacing)[lying_low]
    low = np.argwhere(lying_low)
    for number in range(seeds.max() + 1, N_SEEDS + 1):
        if not distance.any():
            break
        seed = low[distance.argmax()]
        seeds[tuple(seed)] = number
        distance = np.minimum(distance, np.linalg.norm((low - seed) * spacing, axis=1))
    return seeds
