"""From a peer's class probabilities to objects, in 16 ways."""

from collections.abc import Iterator

import higra
import numpy as np
from scipy import ndimage as ndi
from skimage.measure import label
from skimage.segmentation import watershed

from benchmarks.peers import BACKGROUND, CONTOUR, OBJECT

LEVELS = np.linspace(0.1, 0.8, 8)
LARGEST_SPECK = 10  # pixels; too small to seed a region


def segmentations(probabilities: np.ndarray) -> Iterator[np.ndarray]:
    """Seeded watersheds, then cuts of a mean-contour hierarchy, each at eight levels."""
    relief = ndi.gaussian_filter(probabilities[..., CONTOUR], 0.7)
    lead = probabilities[..., OBJECT] - probabilities[..., BACKGROUND]
    for partitions in _watersheds(relief, lead), _cuts(relief):
        for regions in partitions:
            is_object = np.bincount(regions.ravel(), weights=lead.ravel()) >= 0
            yield regions * is_object[regions]


def _watersheds(relief: np.ndarray, lead: np.ndarray) -> Iterator[np.ndarray]:
    side = np.where(lead >= 0, OBJECT, BACKGROUND)
    for level in LEVELS:
        markers = label(side * (relief < level), connectivity=1)
        markers[np.bincount(markers.ravel())[markers] <= LARGEST_SPECK] = 0
        yield watershed(relief, markers)


def _cuts(relief: np.ndarray) -> Iterator[np.ndarray]:
    grid = higra.get_4_adjacency_graph(relief.shape)
    edges = higra.weight_graph(grid, relief, higra.WeightFunction.mean)
    tree, altitudes = higra.mean_pb_hierarchy(grid, edges)
    basins = higra.CptHierarchy.get_leaf_graph(tree)
    for level in LEVELS:
        of_basin = higra.labelisation_horizontal_cut_from_threshold(tree, altitudes, level)
        yield 1 + higra.rag_back_project_vertex_weights(basins, of_basin)
