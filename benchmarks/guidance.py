"""Does painting where the model suggests beat painting at random? A simulated painter tries both.

The painter starts with a few objects of one image, then outlines the nearest unpainted true object
at each spot, and marks the spot if it lies on background. The spots come from images that are not
scored. Both ways start from the same paint and end with the same number of outlines.
"""

from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from benchmarks import markdown
from benchmarks.cache import CORE, PRODUCT_CODE, Run, cached, digest
from benchmarks.methods import estimator
from benchmarks.options import Options
from benchmarks.tasks import SMALLEST_OBJECT, Task, find_tasks
from semicontour._guidance import suggest_spots, uncertainty

N_IMAGES = 6
FIRST_OUTLINES, ROUNDS, OUTLINES_A_ROUND = 4, 3, 3
DAB = 8  # pixels from the middle of a background stroke to its ends
CODE = PRODUCT_CODE + digest(CORE / "_guidance.py", Path(__file__))


class Painter:
    def __init__(self, images: list[np.ndarray], truths: list[np.ndarray]) -> None:
        self.images, self.truths = images, truths
        self.paints = [np.zeros(truth.shape, np.uint8) for truth in truths]
        self._left = [(np.bincount(t.ravel()) >= SMALLEST_OBJECT)[t] & (t > 0) for t in truths]

    def paint_at(self, image: int, position: tuple[int, ...]) -> None:
        truth, paint, left = self.truths[image], self.paints[image], self._left[image]
        if truth[position] == 0:
            self.mark_background(image, position)
        if left.any():
            chosen = truth == truth[_nearest(left, position)]
            left &= ~chosen
            paint[find_boundaries(chosen)] = 1

    def mark_background(self, image: int, position: tuple[int, ...]) -> None:
        clear = ~ndi.binary_dilation(self.truths[image] > 0, iterations=3)
        if clear.any():
            y, x = _nearest(clear, position)
            stroke = np.s_[max(0, y - 1) : y + 2, max(0, x - DAB) : x + DAB + 1]
            self.paints[image][stroke][clear[stroke]] = 2

    def random_spot(self, image: int, rng: np.random.Generator) -> tuple[int, ...]:
        return tuple(rng.integers(self.truths[image].shape))

    def fit(self, seed: int) -> Any:
        return estimator("quick", seed).fit(self.images, self.paints)


def _nearest(mask: np.ndarray, position: tuple[int, ...]) -> tuple[int, ...]:
    pixels = np.argwhere(mask)
    return tuple(pixels[np.square(pixels - position).sum(axis=1).argmin()])


def table(options: Options) -> str:
    seeds = options.seeds or [0, 1, 2]
    figures, values = ["start", "random", "guided"], {}
    for task in find_tasks(options):
        runs = [_cached_run(options, task, seed) for seed in seeds]
        values[task.name] = np.array([[run[figure] for figure in figures] for run in runs])
    values["**mean**"] = np.vstack(list(values.values()))

    rows = []
    for name, f1 in values.items():
        gains = f1[:, 2] - f1[:, 1]
        means = [*map(markdown.score, f1.mean(axis=0)), markdown.score(gains.mean(), signed=True)]
        rows.append([name, *means, f"{(gains > 0).sum()} of {len(gains)}"])
    header = ["Task", "Start", "At random", "As suggested", "Difference", "Runs won"]
    note = (
        f"Object F1 of the quick preset: {FIRST_OUTLINES} outlines at the start, then {ROUNDS} "
        f"rounds of {OUTLINES_A_ROUND} across {N_IMAGES} images; {markdown.listed('seed', seeds)}."
    )
    if options.limit:
        note += f" At most {options.limit} scored images a task."
    return markdown.table("Where to paint next", header, rows, note)


def _cached_run(options: Options, task: Task, seed: int) -> Run:
    return cached(options, ["guidance", task.name, seed], lambda: _run(task, seed), CODE)


def _run(task: Task, seed: int) -> Run:
    def f1(model: Any) -> float:
        return task.f1([model.predict(task.images[key]) for key in task.scored])

    rng = np.random.default_rng(seed)
    keys = rng.permutation(task.never_scored())[:N_IMAGES]
    guided = Painter([task.images[key] for key in keys], [task.truth[key] for key in keys])
    for _ in range(FIRST_OUTLINES):
        spot = guided.random_spot(0, rng)
        guided.paint_at(0, spot)
        guided.mark_background(0, spot)
    model = guided.fit(seed)
    start, unguided = f1(model), deepcopy(guided)

    for image in rng.integers(len(keys), size=ROUNDS * OUTLINES_A_ROUND):
        unguided.paint_at(image, unguided.random_spot(image, rng))

    for _ in range(ROUNDS):
        trees = map(model.hierarchy, guided.images)
        doubts = [uncertainty(tree.contours, tree.objectness) for tree in trees]
        size = model.report_.object_size
        for spot in suggest_spots(doubts, guided.paints, size, OUTLINES_A_ROUND):
            guided.paint_at(spot.image, spot.position)
        model = guided.fit(seed)
    return {"start": start, "random": f1(unguided.fit(seed)), "guided": f1(model)}
