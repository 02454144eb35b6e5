"""From maps to a hierarchy: the multiscale ultrametric contour map."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._channels.filters import smooth
from semicontour._contours import Maps
from semicontour._hierarchy.assessment import Assessment
from semicontour._hierarchy.basins import find_basins
from semicontour._hierarchy.confidence import LEAST_JUDGED, gather_evidence, weigh_evidence
from semicontour._hierarchy.graph import AREA, FRAME, LENGTH, OBJECT, STRENGTH, Graph, build_graph
from semicontour._hierarchy.hierarchy import IS_OBJECT, Hierarchy, Regions
from semicontour._hierarchy.merging import (
    BY_SHAPE,
    BY_SIZE,
    PLAIN,
    Rule,
    ball,
    joining_heights,
    merge_regions,
    sum_upwards,
)
from semicontour._model import Model
from semicontour._workers import SERIAL, Workers

NETWORK_CUT = 0.35  # the networks' default cut, which their gains make right for any kind of paint
VOLUME_CUT = 0.41  # the same in volumes, where three directions leave fewer gaps in a contour
VOLUME_BLUR = 0.02  # of the objects' diameter; the smoothing before 3-D basins are found
# Sections miss an object's tips, so the crest of their contours lies inside its surface. Raising
# them by this share where there is no object moves it out, and gives about the true volume.
OUTWARDS = 0.9
TINY = 9  # pixels across; smoothing would draw the outline of a smaller object inwards
NETWORK_OBJECT = 0.63  # the least objectness of an object; their gains bring clear ones to 0.85


def build_hierarchy(model: Model, maps: Maps, workers: Workers, unlike: bool = False) -> Hierarchy:
    """Return the hierarchy of one plane's `maps`; it may be `unlike` the painted images."""
    graph, regions = build_graph_and_regions(maps, model.object_size, model.plain_merging, workers)
    assessment = assess(graph, regions, model.threshold, model.object_size, maps.shapes is not None)
    if assessment.n_objects:
        assessment = assessment._replace(n_parts=1, n_unlike=int(unlike))
    quality = model.report.quality
    return Hierarchy(
        [regions], maps.contours, maps.objectness, model.threshold, assessment, quality
    )


def assess(
    graph: Graph, regions: Regions, cut: float, object_size: float, judge: bool
) -> Assessment:
    """Count the objects of a `cut`, and `judge` them if the maps came from networks."""
    objects = regions.objects(cut)
    judged = objects[
        judge & (regions.area[objects] > LEAST_JUDGED * ball(object_size, regions.basins.ndim))
    ]
    n_right = (
        weigh_evidence(gather_evidence(regions, graph, cut, judged), regions.basins.ndim).sum()
        if judge
        else 0
    )
    return Assessment(len(objects), len(judged), float(n_right))


def build_regions(maps: Maps, object_size: float, plain: bool) -> Regions:
    """Return the regions of `build_graph_and_regions`."""
    return build_graph_and_regions(maps, object_size, plain)[1]


def build_graph_and_regions(
    maps: Maps,
    object_size: float,
    plain: bool,
    workers: Workers = SERIAL,
    spacing: tuple[float, ...] | None = None,
) -> tuple[Graph, Regions]:
    """Merge the basins of the mean contour map; if `plain`, by their borders' mean alone.

    Maps of a volume come with the `spacing` of their voxels, in the unit of `object_size`.

    With several scales, each first gets a hierarchy of its own over those same basins, and a
    border's strength is the mean of the heights at which they remove it (Arbeláez et al. 2014).
    """
    relief = np.ascontiguousarray(maps.contours)
    if spacing:
        relief = workers.run(lambda: _volume_relief(maps, object_size, spacing))
    elif maps.shapes is None or object_size > TINY:
        relief = workers.run(lambda: smooth(maps.contours, 1))
    basins, n = find_basins(relief, maps.objectness, maps.valid, workers)

    def graph_of(contours: NDArray[np.float32]) -> Graph:
        walled = contours if maps.valid.all() else np.where(maps.valid, contours, np.float32(1))
        return build_graph(basins, n, walled, maps.objectness, maps.shapes, workers, spacing)

    graph = graph_of(maps.contours)
    if len(maps.by_scale) > 1:
        heights = np.mean(workers.map(_removal_heights, [*map(graph_of, maps.by_scale)]), 0)
        graph.borders[:, STRENGTH] = heights * graph.borders[:, LENGTH]
    kind = PLAIN if plain else BY_SIZE if maps.shapes is None else BY_SHAPE
    rule = Rule(kind, object_size, basins.ndim)
    return graph, workers.run(lambda: _merge_basins(basins, graph, rule))


def _volume_relief(
    maps: Maps, object_size: float, spacing: tuple[float, ...]
) -> NDArray[np.float32]:
    relief = np.float32(1 + OUTWARDS) - np.float32(OUTWARDS) * maps.objectness
    relief *= maps.contours
    sigmas = np.divide(VOLUME_BLUR * object_size, spacing)
    return np.asarray(ndi.gaussian_filter(relief, sigmas, output=relief, truncate=2.5))


def _removal_heights(graph: Graph) -> NDArray[np.float64]:
    return joining_heights(*merge_regions(graph, Rule()), graph.ends)


def _merge_basins(basins: NDArray[np.int32], graph: Graph, rule: Rule) -> Regions:
    tree = merge_regions(graph, rule)
    sums = sum_upwards(tree.children, graph.regions)
    area = sums[:, AREA]
    least = NETWORK_OBJECT if rule.kind == BY_SHAPE else IS_OBJECT
    return Regions(basins, *tree, area, sums[:, OBJECT] / area, sums[:, FRAME] > 0, least)
