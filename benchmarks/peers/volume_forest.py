"""A voxel classifier on 3-D filters, with a 3-D watershed whose basins are merged."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement

import higra
import numpy as np
from scipy import ndimage as ndi
from skimage.segmentation import watershed
from sklearn.ensemble import RandomForestClassifier

from benchmarks.peers import BACKGROUND, CONTOUR, OBJECT

SIGMAS = (0.7, 1.6, 3.5, 7.0)  # in pixels along x
VOXELS_A_CLASS, N_TREES = 20_000, 30
FLAT = 0.04  # fainter contours give no basins
LEVELS = np.linspace(0.24, 0.9, 12)


def filter_bank(volume: np.ndarray, voxel: Sequence[float]) -> np.ndarray:
    """Return (Z, Y, X, 20): by scale, the blur, its slope and three measures of its Hessian."""
    dark, bright = np.quantile(volume, (0.005, 0.999))
    volume, sides = np.float32((volume - dark) / (bright - dark)), np.divide(voxel, voxel[2])
    features = []
    for sigma in SIGMAS:
        blur = ndi.gaussian_filter(volume, sigma / sides)
        slopes = np.gradient(blur, *sides.tolist())
        pairs = combinations_with_replacement(range(3), 2)
        a, b, c, d, e, f = (np.gradient(slopes[i], float(sides[j]), axis=j) for i, j in pairs)
        norm = np.sqrt(a * a + d * d + f * f + 2 * (b * b + c * c + e * e))
        determinant = a * d * f + 2 * b * c * e - a * e * e - d * c * c - f * b * b
        features += [blur, np.linalg.norm(slopes, axis=0), a + d + f, norm, determinant]
    return np.stack(features, -1)


def train(
    volumes: list[np.ndarray], classes: list[np.ndarray], voxel: Sequence[float], seed: int
) -> Callable[[np.ndarray], Iterator[np.ndarray]]:
    """Learn from voxels whose class is not negative. The result yields a volume's segmentations."""
    pairs = list(zip(volumes, classes, strict=True))
    samples = np.vstack([filter_bank(volume, voxel)[own >= 0] for volume, own in pairs])
    answers = np.hstack([own[own >= 0] for own in classes])
    order = np.random.default_rng(seed).permutation(len(answers))
    kinds = CONTOUR, OBJECT, BACKGROUND
    chosen = np.hstack([order[answers[order] == kind][:VOXELS_A_CLASS] for kind in kinds])
    forest = RandomForestClassifier(N_TREES, min_samples_leaf=5, n_jobs=-1, random_state=seed)
    forest.fit(samples[chosen], answers[chosen])
    to_all_classes = np.eye(3, dtype=np.float32)[forest.classes_]

    def segment(volume: np.ndarray) -> Iterator[np.ndarray]:
        features = filter_bank(volume, voxel).reshape(volume.size, -1)
        slabs = np.array_split(features, volume.size // 2**18 + 1)
        votes = np.vstack([np.float32(forest.predict_proba(slab)) for slab in slabs])
        return _cuts((votes @ to_all_classes).reshape(*volume.shape, 3))

    return segment


def _cuts(probabilities: np.ndarray) -> Iterator[np.ndarray]:
    contours = probabilities[..., CONTOUR]
    basins = watershed(np.maximum(ndi.gaussian_filter(contours, 1), FLAT)) - 1
    n, ends, heights = int(basins.max()) + 1, [], []
    for axis in range(3):
        ids, values = basins.swapaxes(0, axis), contours.swapaxes(0, axis)
        border = np.nonzero(ids[:-1] != ids[1:])
        ends.append(np.ravel_multi_index(np.sort([ids[border], ids[1:][border]], 0), (n, n)))
        heights.append(np.maximum(values[border], values[1:][border]))
    edges, edge_of, areas = np.unique(np.hstack(ends), return_inverse=True, return_counts=True)
    graph = higra.UndirectedGraph(n)
    graph.add_edges(*np.unravel_index(edges, (n, n)))
    means = np.bincount(edge_of, np.hstack(heights)) / areas
    tree = higra.binary_partition_tree_average_linkage(graph, means, np.float64(areas))
    lead = probabilities[..., OBJECT] - probabilities[..., BACKGROUND]
    leads = np.bincount(basins.ravel(), lead.ravel())
    for level in LEVELS:
        regions = 1 + higra.labelisation_horizontal_cut_from_threshold(*tree, level)
        yield (regions * (np.bincount(regions, leads) >= 0)[regions])[basins]
