"""Does painting where the model suggests beat painting at random? A simulated painter tries both.

The painter starts with a few objects of one image, then outlines the nearest unpainted true object
at each spot, and puts a short stroke on the nearest background, if there is any. The spots come
from images that are not scored. Both ways start from the same paint and take as many strokes:
if there are too few suggestions, random spots make up for them.
``--methods default`` trains with the defaults instead of the quick preset.
"""

from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage as ndi
from scipy.stats import sem
from skimage.segmentation import find_boundaries

from benchmarks import markdown
from benchmarks.cache import CORE, PRODUCT_CODE, Run, cached, digest
from benchmarks.methods import VARIANTS, estimator
from benchmarks.options import Options
from benchmarks.tasks import SMALLEST_OBJECT, Task, find_tasks
from semicontour._guidance import suggest_spots

N_IMAGES = 6
FIRST_OUTLINES, ROUNDS, OUTLINES_A_ROUND = 4, 3, 3
CUTS = np.arange(6, 34, 3) / 100
DAB = 8  # pixels from the middle of a background stroke to its ends
CODE = PRODUCT_CODE + digest(CORE / "_guidance", Path(__file__))


class Painter:
    def __init__(self, images: list[np.ndarray], truths: list[np.ndarray]) -> None:
        self.images, self.truths = images, truths
        self.paints = [np.zeros(truth.shape, np.uint8) for truth in truths]
        self._left = [(np.bincount(t.ravel()) >= SMALLEST_OBJECT)[t] & (t > 0) for t in truths]

    def paint_at(self, image: int, position: tuple[int, ...]) -> None:
        truth, paint, left = self.truths[image], self.paints[image], self._left[image]
        self._mark_background(image, position)
        if left.any():
            chosen = truth == truth[_nearest(left, position)]
            left &= ~chosen
            paint[find_boundaries(chosen)] = 1

    def _mark_background(self, image: int, position: tuple[int, ...]) -> None:
        clear = ~ndi.binary_dilation(self.truths[image] > 0, iterations=3)
        if clear.any():
            y, x = _nearest(clear, position)
            stroke = np.s_[max(0, y - 1) : y + 2, max(0, x - DAB) : x + DAB + 1]
            self.paints[image][stroke][clear[stroke]] = 2

    def random_spot(self, image: int, rng: np.random.Generator) -> tuple[int, ...]:
        return tuple(rng.integers(self.truths[image].shape))

    def paint_at_random(self, n: int, rng: np.random.Generator) -> None:
        for image in rng.integers(len(self.images), size=n):
            self.paint_at(image, self.random_spot(image, rng))

    def fit(self, method: str, seed: int) -> Any:
        return estimator(method, seed).fit(self.images, self.paints)


def _nearest(mask: np.ndarray, position: tuple[int, ...]) -> tuple[int, ...]:
    pixels = np.argwhere(mask)
    return tuple(pixels[np.square(pixels - position).sum(axis=1).argmin()])


def table(options: Options) -> str:
    methods = [name for name in options.methods if name in VARIANTS] or ["quick"]
    return "\n".join(_table(options, method) for method in methods)


def _table(options: Options, method: str) -> str:
    seeds = options.seeds or list(range(10))
    runs = {
        t.name: [_cached_run(options, t, method, seed) for seed in seeds]
        for t in find_tasks(options)
    }
    runs["**mean**"] = [run for of_task in runs.values() for run in of_task]
    header = ["Task", "F1 at random", "As suggested", "Difference", "Runs won"]
    header += ["At the best cut", "ODS", "Contour painted"]
    rows = [[name, *_compare(some)] for name, some in runs.items()]
    note = (
        f"{VARIANTS[method][0]}: {FIRST_OUTLINES} outlines at the start, then {ROUNDS} rounds of "
        f"{OUTLINES_A_ROUND} across {N_IMAGES} images; {markdown.listed('seed', seeds)}. "
        "Differences come with their standard error; the last column is a ratio."
    )
    if options.limit:
        note += f" At most {options.limit} scored images a task."
    return markdown.table("Where to paint next", header, rows, note)


def _compare(runs: list[Run]) -> list[str]:
    def both(figure: str) -> np.ndarray:
        return np.array([[run[f"{way}_{figure}"] for run in runs] for way in ("random", "guided")])

    def difference(figure: str) -> str:
        (gains,) = np.diff(both(figure), axis=0)
        error = f" ± {markdown.score(sem(gains))}" if len(runs) > 1 else ""
        return markdown.score(gains.mean(), signed=True) + error

    random, guided = both("f1")
    return [
        markdown.score(random.mean()),
        markdown.score(guided.mean()),
        difference("f1"),
        f"{np.sum(guided > random)} of {len(runs)}",
        difference("best"),
        difference("ods"),
        f"{np.mean(np.divide(*both('painted')[::-1])):.2f}x",
    ]


def _cached_run(options: Options, task: Task, method: str, seed: int) -> Run:
    return cached(
        options, ["guidance", task.name, method, seed], lambda: _run(task, method, seed), CODE
    )


def _run(task: Task, method: str, seed: int) -> Run:
    def scores(way: str, painter: Painter, model: Any) -> Run:
        trees = [model.hierarchy(task.images[key]) for key in task.scored]
        return {
            f"{way}_f1": task.f1([tree.cut() for tree in trees]),
            f"{way}_best": max(task.f1([tree.cut(cut) for tree in trees]) for cut in CUTS),
            f"{way}_painted": sum(int(np.sum(paint == 1)) for paint in painter.paints),
            f"{way}_ods": task.ods([tree.contours for tree in trees]),
        }

    rng = np.random.default_rng(seed)
    keys = rng.permutation(task.never_scored())[:N_IMAGES]
    guided = Painter([task.images[key] for key in keys], [task.truth[key] for key in keys])
    for _ in range(FIRST_OUTLINES):
        guided.paint_at(0, guided.random_spot(0, rng))
    model = guided.fit(method, seed)
    unguided = deepcopy(guided)
    unguided.paint_at_random(ROUNDS * OUTLINES_A_ROUND, rng)

    for _ in range(ROUNDS):
        trees = [model.hierarchy(image) for image in guided.images]
        spots = suggest_spots(trees, guided.paints, model.report_.object_size, OUTLINES_A_ROUND)
        for spot in spots:
            guided.paint_at(spot.image, spot.position)
        guided.paint_at_random(OUTLINES_A_ROUND - len(spots), rng)
        model = guided.fit(method, seed)
    return scores("random", unguided, unguided.fit(method, seed)) | scores("guided", guided, model)
