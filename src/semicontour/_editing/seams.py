"""Find the seam along which an object should part."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from skimage.segmentation import watershed

from semicontour._editing.boxes import Mask, Spacing

N_SEEDS = 10
SMALLEST_PART = 0.1


def seam_strength(
    contours: NDArray, image: NDArray | None, depth: NDArray, spacing: Spacing
) -> NDArray[np.float32]:
    """Return how much each pixel of an object looks like a seam. `depth` is 0 outside it."""
    return ndimage.gaussian_filter(contours.astype(np.float32), 1 / np.array(spacing))


def best_part(
    mask: Mask, relief: NDArray, spacing: Spacing, sides: NDArray[np.int32] | None = None
) -> Mask | None:
    """Flood the object into a few basins, and part those where the seam is highest on average.

    Flooding from only two seeds would leak through any gap in the contour. The pixels that are 1
    in `sides` end up in another part than those that are 2.
    """
    basins = watershed(relief, _spread_seeds(mask, relief, spacing, sides), mask=mask)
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
    if sides is not None:
        ways = ways[ways[:, 0] != ways[:, 1]]
    lengths, heights = (((ways @ matrix) * ~ways).sum(axis=1) for matrix in (length, height))
    share = ways @ np.bincount(basins.ravel())[1:] / mask.sum()
    score = np.divide(heights, lengths, out=np.full(len(ways), np.inf), where=lengths > 0)
    for k in np.lexsort([-score, abs(share - 0.5) > 0.5 - SMALLEST_PART]):
        if all(connected_components(length[s][:, s])[0] == 1 for s in (ways[k], ~ways[k])):
            return np.isin(basins, np.flatnonzero(ways[k]) + 1)
    return None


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
