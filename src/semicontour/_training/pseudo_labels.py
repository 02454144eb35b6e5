"""Self-training: labels for unlabeled tiles, from the regions that the forests are sure of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._contours import Maps
from semicontour._contours.cascade import predict_tile
from semicontour._forest.forest import Forest
from semicontour._hierarchy.build import build_regions
from semicontour._training.examples import Example, make_example
from semicontour._training.folds import N_FOLDS
from semicontour._training.painted import Lesson
from semicontour._training.unlabeled import Tile
from semicontour._workers import Workers

DOUBT = 0.2  # a contour is doubted if changing the cut by this share adds or removes it
UNSURE = 0.2  # a region's kind is doubted if its objectness is this near a half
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
        maps = predict_tile(stages, tiles[i].image, (1.0,), lesson.tiling)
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
    usable = tile.usable & ~ndi.maximum_filter(unsure, 3)
    known = ~ndi.maximum_filter(_outline(fine) & ~_outline(coarse), 5)
    return make_example(
        tile.image, 1.0, _outline(objects), known, objects, objects == 0, usable, -1
    )


def _outline(labels: NDArray[np.int32]) -> NDArray[np.bool_]:
    edge = np.zeros(labels.shape, bool)
    edge[:-1] = labels[:-1] != labels[1:]
    edge[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    return edge
