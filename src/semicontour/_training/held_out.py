"""Test the forests on paint that they never saw, and set the default cut by the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._contours import Maps
from semicontour._contours.detection import predict_image
from semicontour._forest.forest import Forest
from semicontour._forest.tokens import FULL
from semicontour._hierarchy.build import build_regions
from semicontour._hierarchy.hierarchy import Regions
from semicontour._model import Detector
from semicontour._paper.forest import PaperForests
from semicontour._training.examples import Example
from semicontour._training.folds import N_FOLDS, blind_to
from semicontour._training.painted import TrainingSet
from semicontour._training.recipe import Recipe
from semicontour._workers import Workers

THRESHOLDS = np.arange(4, 61) / 100
USUAL_CUT = 0.2  # where too few objects are closed to choose one
FEWEST_OBJECTS = 5
OBJECT_LEVEL = 0.7  # the least mean objectness that painted objects should get
CROP = 384  # working pixels; the longest side of what is predicted of an example


class Calibrated(NamedTuple):
    """Forests that are ready for use."""

    stages: tuple[Forest, ...]
    threshold: float
    quality: float | None  # object F1 on held-out paint


class Trial(NamedTuple):
    """Maps from trees that never saw the paint in `own`, and the paint on the same grid."""

    maps: Maps
    objects: NDArray[np.int32]
    known: NDArray[np.bool_]
    own: NDArray[np.bool_]
    inside: NDArray[np.bool_]
    object_size: float


def calibrate(
    stages: Sequence[Forest], painted: TrainingSet, recipe: Recipe, workers: Workers
) -> Calibrated:
    """Segment painted places with the trees that are blind to them, at every threshold."""
    by_fold = [Detector(tuple(blind_to(f, fold) for f in stages)) for fold in range(N_FOLDS)]
    gain, threshold, quality = _judge(by_fold, painted, recipe, workers)
    last = stages[-1]
    stages = (*stages[:-1], last._replace(gains=(last.gains[0], last.gains[1] * gain)))
    return Calibrated(stages, threshold, quality)


def calibrate_paper(
    forests: PaperForests, painted: TrainingSet, recipe: Recipe, workers: Workers
) -> tuple[Detector, float, float | None]:
    """Do what `calibrate` does for the paper's forests."""
    by_fold = [
        Detector(paper=PaperForests(*(blind_to(forest, fold) for forest in forests if forest)))
        for fold in range(N_FOLDS)
    ]
    gain, threshold, quality = _judge(by_fold, painted, recipe, workers)
    return Detector(gains=(1.0, gain), paper=forests), threshold, quality


def _judge(
    by_fold: Sequence[Detector], painted: TrainingSet, recipe: Recipe, workers: Workers
) -> tuple[float, float, float | None]:
    """Return the gain of the object map, the default cut, and the object F1 there."""
    trials = _try(by_fold, painted, recipe.scales, recipe.n_checked, workers)
    gain = _objectness_gain(trials)
    hits, found, true = _count(trials, gain, recipe.paper, workers)
    f1 = 2 * hits / np.maximum(found + true, 1)
    threshold = choose_cut(f1, true[0])
    quality = float(np.interp(threshold, THRESHOLDS, f1)) if true[0] >= FEWEST_OBJECTS else None
    return gain, threshold, quality


def count_on_paint(
    detector: Detector, painted: TrainingSet, budget: int, workers: Workers
) -> NDArray[np.float64]:
    """Return `count_matches` for a `detector` on about `budget` working pixels of its own paint."""
    return _count(_try([detector] * N_FOLDS, painted, [1.0], budget, workers), 1.0, False, workers)


def _try(
    by_fold: Sequence[Detector],
    painted: TrainingSet,
    scales: Sequence[float],
    budget: int,
    workers: Workers,
) -> list[Trial]:
    def predict(job: tuple[Example, tuple[slice, slice]]) -> Trial:
        example, crop = job
        detector, image = by_fold[example.fold], example.cut(*crop)
        maps = predict_image(detector, image, scales, painted.confluent, example.label_scale)
        top, left = (int(np.rint(s.start * example.label_scale)) for s in crop)
        own = np.zeros(example.known.shape, bool)
        own[example.window] = True
        objects, known, own, inside = (
            _cut_out(labels, top, left, maps.contours.shape)
            for labels in (example.objects, example.known, own, example.inside == FULL)
        )
        size = painted.object_size * painted.scale * example.label_scale
        return Trial(maps, objects, known, own, inside, size)

    return workers.map(predict, _crops(painted.examples, budget))


def _count(trials: list[Trial], gain: float, plain: bool, workers: Workers) -> NDArray[np.float64]:
    def count(trial: Trial) -> NDArray[np.int64]:
        maps = trial.maps._replace(objectness=np.minimum(trial.maps.objectness * gain, 1))
        regions = build_regions(maps, trial.object_size, plain)
        return count_matches(regions, trial.objects, trial.known, trial.own)

    counts = workers.map(count, trials)
    return np.asarray(np.sum([np.zeros((3, len(THRESHOLDS))), *counts], 0))


def choose_cut(f1: NDArray[np.float64], n_objects: float) -> float:
    """Return the middle of the `THRESHOLDS` with a good `f1`, which is steadier than the best.

    It leans to the higher ones, since new images have more false contours than the painted.
    """
    if not f1.any():
        return USUAL_CUT
    middle = np.average(THRESHOLDS, weights=(f1 / f1.max()) ** 6 * THRESHOLDS)
    trust = min(1, n_objects / FEWEST_OBJECTS)
    return round(float(trust * middle + (1 - trust) * USUAL_CUT), 3)


def _objectness_gain(trials: list[Trial]) -> float:
    """Return the factor that lifts painted objects to `OBJECT_LEVEL`.

    Presuming background lowers the objectness of true objects, by more the more there are.
    """
    inside = [t.maps.objectness[t.own & t.inside] for t in trials]
    total, n = sum(float(values.sum()) for values in inside), sum(map(len, inside))
    return float(np.clip(OBJECT_LEVEL * n / total, 1, 3)) if total else 1.0


def count_matches(
    regions: Regions, objects: NDArray[np.int32], known: NDArray[np.bool_], own: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Return (3, n_thresholds) counts: matches at an IoU above a half, found and true objects.

    An object counts if it lies mostly in `own`; a found one, if it matches or is mostly `known`.
    """
    basins, n_ids = regions.basins.ravel(), int(objects.max()) + 1
    painted = objects.ravel() > 0
    pairs, shared = np.unique(
        basins[painted] * np.int64(n_ids) + objects.ravel()[painted], return_counts=True
    )
    basin_of, object_of = np.divmod(pairs, n_ids)
    true_area = np.bincount(object_of, shared, n_ids)
    counted = np.bincount(objects[own], minlength=n_ids) * (true_area > 0) > true_area / 2
    judged = np.bincount(basins, (known & own).ravel())
    counts = np.zeros((3, len(THRESHOLDS)), np.int64)
    for i, threshold in enumerate(THRESHOLDS):
        ids = regions.number(threshold, 0, False).astype(np.int64)
        area = np.bincount(ids, regions.area[: len(ids)])
        pairs, pair_of = np.unique(ids[basin_of] * n_ids + object_of, return_inverse=True)
        found, true = np.divmod(pairs, n_ids)
        match = (3 * np.bincount(pair_of, shared) > area[found] + true_area[true]) & (found > 0)
        false = np.bincount(ids, judged) > area / 2
        false[0] = false[found[match]] = False
        hits = counted[true[match]].sum()
        counts[:, i] = hits, hits + false.sum(), counted.sum()
    return counts


def _crops(examples: list[Example], budget: int) -> list[tuple[Example, tuple[slice, slice]]]:
    """Choose a window of each example's image around its contours, until `budget` is spent."""
    crops = []
    # The folds and images take turns, so that a small budget still sees them all.
    for i in np.argsort(np.arange(len(examples)) * 0.618 % 1, kind="stable"):
        example = examples[i]
        points = np.nonzero(example.distance[example.window] == 0)
        if budget <= 0 or len(points[0]) == 0:
            continue
        spans = []
        for along, window, length in zip(points, example.window, example.shape, strict=True):
            low, middle, high = (
                np.percentile(along, [0, 50, 100]) + window.start
            ) / example.label_scale
            start = int(max(0, low - 32, min(middle - CROP / 2, high + 32 - CROP)))
            spans.append(slice(start, int(min(length, high + 32, start + CROP))))
        rows, cols = spans
        crops.append((example, (rows, cols)))
        budget -= (rows.stop - rows.start) * (cols.stop - cols.start)
    return crops


def _cut_out(labels: NDArray, top: int, left: int, shape: tuple[int, ...]) -> NDArray:
    """Return a window of `labels`, with zeros where rounding lets it reach past their edge."""
    part = labels[top : top + shape[0], left : left + shape[1]]
    return np.pad(part, [(0, n - m) for n, m in zip(shape, part.shape, strict=True)])
