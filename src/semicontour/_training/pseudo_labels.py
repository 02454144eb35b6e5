"""Self-training: labels for unlabeled tiles, from the regions that the forests are sure of."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._contours import Maps
from semicontour._contours.cascade import predict_image
from semicontour._forest.forest import Forest
from semicontour._hierarchy.build import build_regions
from semicontour._training.examples import UNPAINTED, Example, make_example
from semicontour._training.folds import N_FOLDS
from semicontour._training.painted import Lesson
from semicontour._training.unlabeled import Tile
from semicontour._workers import Workers

SCALES = (0.7, 1.0, 1.4)  # their mean is better than one scale, and the next forests learn from it
DOUBT = 0.2  # a contour is doubted if changing the cut by this share adds or removes it
UNSURE = 0.2  # a region's kind is doubted if its objectness is this near a half
SURE_EMPTY = 0.2  # the objectness below which background is believed
MOST_GUESSED, FEW_OBJECTS = 0.4, 20


def guessed_share(lesson: Lesson) -> float:
    """Return the share of views for guessed labels. The more paint, the less they have to add."""
    return MOST_GUESSED * (FEW_OBJECTS / max(lesson.n_objects, FEW_OBJECTS)) ** 0.5


def label_tiles(
    tiles: Sequence[Tile],
    stages: Sequence[Forest],
    threshold: float,
    lesson: Lesson,
    workers: Workers,
) -> list[Example]:
    """Segment the tiles, and return those that show a sure contour as examples."""

    def label(i: int) -> Example:
        maps = predict_image(stages, tiles[i].image, SCALES, lesson.tiling)
        example = _sure_labels(tiles[i], maps, threshold, lesson.object_size * lesson.scale)
        return replace(example, fold=i % N_FOLDS)

    examples = workers.map(label, range(len(tiles)))
    return [e for e in examples if (e.known & (e.distance == 0)).any()]


def _sure_labels(tile: Tile, maps: Maps, threshold: float, object_size: float) -> Example:
    """Take closed regions for the truth, so that the next forests learn to close weak contours."""
    regions = build_regions(maps, object_size, False)
    fine, objects, coarse = (
        regions.number(threshold * factor, 0, False)[regions.basins]
        for factor in (1 - DOUBT, 1, 1 + DOUBT)
    )
    unsure = (np.abs(regions.objectness[regions.top(threshold)] - 0.5) < UNSURE)[regions.basins]
    unsure |= (maps.objectness > 0.5) & ~ndi.maximum_filter(objects > 0, 5)  # missed objects
    outline = partial(_outline, maps.contours)
    known = ~ndi.maximum_filter(outline(fine) & ~outline(coarse), 5)
    line = outline(objects)
    empty = ~ndi.maximum_filter(objects > 0, 7) & (maps.objectness < SURE_EMPTY)
    sure = ndi.maximum_filter(_clearest(objects, line, maps), 5) | empty
    usable = tile.usable & sure & ~ndi.maximum_filter(unsure, 3)
    return make_example(tile.image, 1.0, line, known, objects, objects == 0, usable, UNPAINTED)


def _clearest(objects: NDArray[np.int32], line: NDArray[np.bool_], maps: Maps) -> NDArray[np.bool_]:
    """Mark the half of the `objects` with the strongest outline and objectness."""
    n = int(objects.max()) + 1

    def means(values: NDArray[np.float32], where: NDArray[np.bool_]) -> NDArray[np.float64]:
        ids = objects[where]
        return np.bincount(ids, values[where], n) / np.bincount(ids, minlength=n).clip(1)

    score = means(maps.contours, ndi.maximum_filter(line, 3)) * means(maps.objectness, objects > 0)
    return (objects > 0) & (score[objects] >= np.median(score[1:] if n > 1 else score))


def _outline(contours: NDArray[np.float32], labels: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Mark, of each two neighbours in different regions, the one on the crest of `contours`."""
    outline = np.zeros(labels.shape, bool)
    for edge, height, ids in ((outline, contours, labels), (outline.T, contours.T, labels.T)):
        parted, first = ids[:-1] != ids[1:], height[:-1] >= height[1:]
        edge[:-1] |= parted & first
        edge[1:] |= parted & ~first
    return outline
