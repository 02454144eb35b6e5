"""From a volume's voxels to its hierarchy of 3-D regions."""

import math

import numpy as np
from numpy.typing import NDArray

from semicontour._contours.maps import Maps, combine
from semicontour._hierarchy import Hierarchy
from semicontour._hierarchy.build import assess, build_graph_and_regions
from semicontour._hierarchy.merging import sum_upwards
from semicontour._model import Detector, Model
from semicontour._volumes.levels import VolumeLevels, read_box
from semicontour._volumes.maps import predict_box
from semicontour._volumes.survey import VolumeSurvey
from semicontour._volumes.volume import Box, Volume
from semicontour._workers import Workers

THICKEST = 2.5  # the maps' voxels are at most about so many times as long as the shortest side


def subdivision(volume: Volume) -> tuple[int, ...]:
    """Return how many voxels of the maps make one of the volume's, along each axis.

    Thick sections are divided, so that a contour has room to lie between two of them. The numbers
    are odd, so that the middle part lies where the section does.
    """
    ratios = np.divide(volume.voxel, min(volume.voxel) * THICKEST)
    return tuple(2 * math.ceil((ratio - 1) / 2) + 1 for ratio in ratios.tolist())


def predict_volume(
    model: Model, volume: Volume, levels: VolumeLevels, box: Box, workers: Workers
) -> Maps:
    """Return the maps of a `box`, with its voxels divided by `subdivision`."""
    colours, valid = read_box(volume, levels, model.mixing, box, workers)
    for axis, n in enumerate(parts := subdivision(volume)):
        valid = valid.repeat(n, axis) if n > 1 else valid
    if levels.levels.blank:
        nothing = np.zeros(valid.shape, np.float32)
        return Maps(nothing, nothing, (nothing,), valid)
    spacing = tuple(model.scale * side for side in volume.voxel)
    maps = predict_box(take_turns(model.detector), colours, spacing, parts, model.scale, workers)
    return workers.run(lambda: combine([maps], model.confluent, valid))


def take_turns(detector: Detector) -> list[Detector]:
    """Give each direction one of the networks. Three looks at a voxel are as good as their mean."""
    networks = detector.networks
    if not networks:
        return [detector] * 3
    return [detector._replace(networks=(networks[i % len(networks)],)) for i in range(3)]


def box_contours(
    model: Model, volume: Volume, survey: VolumeSurvey, box: Box, workers: Workers
) -> NDArray[np.float32]:
    """Return the (d, h, w) contour map of a `box`."""
    return _undivided(predict_volume(model, volume, survey.levels, box, workers).contours, volume)


def segment_box(
    model: Model, volume: Volume, survey: VolumeSurvey, box: Box, workers: Workers
) -> Hierarchy:
    """Return the hierarchy of a `box`."""
    maps, parts = predict_volume(model, volume, survey.levels, box, workers), subdivision(volume)
    sides = tuple(side / n for side, n in zip(volume.voxel, parts, strict=True))
    graph, regions = build_graph_and_regions(maps, model.object_size, False, workers, sides)
    assessment = assess(graph, regions, model.threshold, model.object_size, maps.shapes is not None)
    if assessment.n_objects:
        assessment = assessment._replace(
            n_parts=1, n_unlike=int(survey.unlike), n_overruled=int(survey.overruled)
        )
    basins, voxels = _undivided(regions.basins, volume), np.rint(regions.area / math.prod(sides))
    if max(parts) > 1:  # some regions lie wholly between the sections
        counts = np.bincount(basins.ravel(), minlength=len(regions.heights) + 1).astype(float)
        voxels = sum_upwards(regions.children, counts[:, None])[:, 0]
    contours, objectness = (_undivided(one, volume).copy() for one in maps[:2])
    regions = regions._replace(basins=basins, area=voxels)
    return Hierarchy(
        [regions], contours, objectness, model.threshold, assessment, model.report.quality
    )


def _undivided(values: NDArray, volume: Volume) -> NDArray:
    middles = tuple(slice(n // 2, None, n) for n in subdivision(volume))
    return np.ascontiguousarray(values[middles])
