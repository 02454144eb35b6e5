"""From maps to a hierarchy: the multiscale ultrametric contour map."""

from semicontour._channels.filters import smooth
from semicontour._contours import Maps
from semicontour._hierarchy.basins import find_basins
from semicontour._hierarchy.graph import AREA, FRAME, OBJECT, build_graph
from semicontour._hierarchy.hierarchy import Hierarchy, Regions
from semicontour._hierarchy.merging import merge_regions, sum_upwards
from semicontour._model import Model
from semicontour._workers import Workers


def build_regions(maps: Maps) -> Regions:
    basins, n = find_basins(smooth(maps.contours, 1), maps.objectness)
    graph = build_graph(basins, n, maps.contours, maps.objectness)
    tree = merge_regions(n, graph.ends, graph.borders)
    sums = sum_upwards(tree.children, graph.regions)
    return Regions(
        basins,
        tree.children,
        tree.heights,
        sums[:, AREA],
        sums[:, OBJECT] > sums[:, AREA] / 2,
        sums[:, FRAME] > 0,
        graph.ends,
    )


def build_hierarchy(model: Model, maps: Maps, workers: Workers) -> Hierarchy:
    """Return the hierarchy of one plane's `maps`."""
    return Hierarchy([build_regions(maps)], maps.contours, maps.objectness, model.threshold)
