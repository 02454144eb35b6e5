"""What a trained detector makes of the folder, and of the paint."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from semicontour._contours.detection import predict_image
from semicontour._hierarchy.assessment import Assessment, add_up
from semicontour._hierarchy.build import NETWORK_CUT, assess, build_graph_and_regions
from semicontour._model import Detector
from semicontour._training.held_out import FEWEST_OBJECTS, THRESHOLDS, count_on_paint
from semicontour._training.painted import TrainingSet
from semicontour._training.unlabeled import Tile
from semicontour._workers import Workers

N_TILES = 24
PAINT_PIXELS = 500_000  # working pixels that are checked against the outlines
USUAL_ERROR = 0.07  # of the estimate, on a task that its weights were not fitted to
VOLUME_ERROR = 0.11  # the same for volumes
COVERAGE = 1.64  # standard errors to either side, for nine cases in ten
PAINT_SLACK = 0.15  # by which new objects can do better than the outlined ones


class Estimate(NamedTuple):
    """The object F1 to expect."""

    quality: float | None
    range: tuple[float, float] | None = None
    outlines_found: float | None = None  # the share of the outlined objects
    empty: float = 0.0  # the share of the tiles in which nothing was found


def assess_tiles(
    detector: Detector, tiles: Sequence[Tile], painted: TrainingSet, workers: Workers
) -> list[Assessment]:
    """Judge the objects in some of the `tiles`."""
    size = painted.object_size * painted.scale

    def judge(tile: Tile) -> Assessment:
        maps = predict_image(detector, tile.image, [1.0], painted.confluent)
        return assess(*build_graph_and_regions(maps, size, False), NETWORK_CUT, size, True)

    return workers.map(judge, tiles[:: len(tiles) // (N_TILES + 1) + 1])


def estimate_quality(
    detector: Detector,
    parts: Sequence[Assessment],
    painted: TrainingSet,
    error: float,
    workers: Workers,
) -> Estimate:
    """Sum up `parts` of the folder, which are a fair sample of it as outlines are not.

    `error` is by how much such an estimate is usually off.
    """
    whole, found = add_up(parts), _outlines_found(detector, painted, workers)
    empty = sum(not part.n_objects for part in parts) / max(len(parts), 1)
    if whole.confidence is None or whole.n_judged < FEWEST_OBJECTS:
        return Estimate(None, None, found, empty)
    # A model that misses what it was shown is wrong, however sure of itself it is.
    quality = min(whole.confidence, 1 if found is None else found + PAINT_SLACK)
    scatter = (
        sum((p.n_right - whole.confidence * p.n_judged) ** 2 for p in parts) / whole.n_judged**2
    )
    margin = COVERAGE * (error**2 + scatter + quality * (1 - quality) / whole.n_judged) ** 0.5
    return Estimate(quality, (max(quality - margin, 0.0), min(quality + margin, 1.0)), found, empty)


def _outlines_found(detector: Detector, painted: TrainingSet, workers: Workers) -> float | None:
    outlined = [example for example in painted.examples if example.objects.any()]
    hits, _, true = count_on_paint(
        detector, painted._replace(examples=outlined), PAINT_PIXELS, workers
    )
    return (
        float(np.interp(NETWORK_CUT, THRESHOLDS, hits) / true[0])
        if true[0] >= FEWEST_OBJECTS
        else None
    )
