"""From maps to a hierarchy: the multiscale ultrametric contour map."""

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.filters import smooth
from semicontour._contours import Maps
from semicontour._hierarchy.basins import find_basins
from semicontour._hierarchy.graph import AREA, FRAME, LENGTH, OBJECT, STRENGTH, Graph, build_graph
from semicontour._hierarchy.hierarchy import Hierarchy, Regions
from semicontour._hierarchy.merging import joining_heights, merge_regions, sum_upwards
from semicontour._model import Model
from semicontour._workers import SERIAL, Workers

SPECK = 0.1  # of a typical object's area


def build_hierarchy(model: Model, maps: Maps, workers: Workers) -> Hierarchy:
    """Return the hierarchy of one plane's `maps`."""
    regions = build_regions(maps, model.object_size, model.plain_merging, workers)
    return Hierarchy([regions], maps.contours, maps.objectness, model.threshold)


def build_regions(
    maps: Maps, object_size: float, plain: bool, workers: Workers = SERIAL
) -> Regions:
    """Merge the basins of the mean contour map; if `plain`, by their borders' mean alone.

    With several scales, each first gets a hierarchy of its own over those same basins, and a
    border's strength is the mean of the heights at which they remove it (Arbeláez et al. 2014).
    """
    relief = workers.run(lambda: smooth(maps.contours, 1))
    basins, n = find_basins(relief, maps.objectness, maps.valid, workers)

    def graph_of(contours: NDArray[np.float32]) -> Graph:
        walled = contours if maps.valid.all() else np.where(maps.valid, contours, np.float32(1))
        return build_graph(basins, n, walled, maps.objectness, workers)

    graph = graph_of(maps.contours)
    if len(maps.by_scale) > 1:
        heights = np.mean(workers.map(_removal_heights, [*map(graph_of, maps.by_scale)]), 0)
        graph.borders[:, STRENGTH] = heights * graph.borders[:, LENGTH]
    speck = 0.0 if plain else SPECK * np.pi / 4 * object_size**2
    return workers.run(lambda: _merge_basins(basins, graph, speck))


def _removal_heights(graph: Graph) -> NDArray[np.float64]:
    return joining_heights(*merge_regions(graph, 0.0), graph.ends)


def _merge_basins(basins: NDArray[np.int32], graph: Graph, speck: float) -> Regions:
    tree = merge_regions(graph, speck)
    sums = sum_upwards(tree.children, graph.regions)
    area = sums[:, AREA]
    return Regions(basins, *tree, area, sums[:, OBJECT] / area, sums[:, FRAME] > 0)
