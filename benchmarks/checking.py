"""Do the intervals of Check a sample cover the truth? A simulated user answers from true labels.

Run ``python -m benchmarks.checking --data FOLDER``. Without ``--data``, only the made-up results
are checked. The user calls an object right if its IoU with a true one is above 0.5.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage as ndi

from benchmarks import markdown
from benchmarks.options import Options
from benchmarks.tasks import find_tasks
from semicontour import SemiContour, object_scores
from semicontour._guidance import Place, Result, Sample, draw_sample
from semicontour._guidance.drawing import FIELDS_A_ROUND, OBJECTS_A_ROUND
from semicontour._metrics.overlaps import overlaps

N_ANSWERS = 20, 50, 100
STEP = 16  # pixels between the middles of made-up objects
HEADER = ["Result", "Precision", "Recall", *(f"{n} answers" for n in N_ANSWERS)]


class Case(NamedTuple):
    name: str
    results: Sequence[Result]
    truths: Sequence[np.ndarray]
    object_size: float


class User:
    """Knows the truth of each image."""

    def __init__(self, case: Case) -> None:
        self._objects = [result.objects for result in case.results]
        self._right, self._missed = [], []
        for objects, truth in zip(self._objects, case.truths, strict=True):
            table = overlaps(objects, truth)
            found, true = (side.ids[side.of_pair] for side in table[:2])
            match = (table.iou() > 0.5) & (found > 0) & (true > 0)
            missed = np.setdiff1d(truth[truth > 0], true[match])
            middles = ndi.center_of_mass(truth > 0, truth, missed)
            self._right.append(set(found[match]))
            self._missed.append(np.rint(middles).reshape(-1, truth.ndim))

    def answer(self, place: Place) -> str | int:
        if place.kind == "object":
            own = self._objects[place.image][place.position]
            return "right" if own in self._right[place.image] else "wrong"
        middles = self._missed[place.image]
        return int(((middles >= place.start) & (middles < place.stop)).all(axis=1).sum())


def answered_samples(case: Case, n_draws: int, n_deals: int) -> Iterator[Sample]:
    """Drawing is slow, so each draw is dealt out several times, in a new random order."""
    user, rng = User(case), np.random.default_rng(0)
    for seed in range(n_draws):
        sample = draw_sample(case.results, case.object_size, seed=seed)
        answers = [user.answer(place) for place in sample.places]
        kinds = np.array([place.kind for place in sample.places])
        for _ in range(n_deals):
            order = np.arange(len(kinds))
            for kind in ("object", "field"):
                order[kinds == kind] = rng.permutation(order[kinds == kind])
            places = tuple(sample.places[k] for k in order)
            yield replace(sample, places=places, answers=tuple(answers[k] for k in order))


def coverage(samples: Sequence[Sample], n: int, truth: Sequence[float]) -> np.ndarray:
    """Return the coverage, the mean width and the bias, for the precision and for the recall."""
    rows = []
    for sample in samples:
        first = replace(sample, answers=sample.answers[:n])
        rows.append([one or (np.nan, 0, 1) for one in (first.precision, first.recall)])
    value, low, high = np.transpose(rows, (2, 0, 1))
    covered = (low - 1e-9 <= truth) & (truth <= high + 1e-9)
    return np.stack([covered.mean(0), (high - low).mean(0), np.nanmean(value, 0) - truth], 1)


def made_up(
    name: str,
    errors: float,
    *,
    filled: float = 1,
    failed: int = 0,
    small: bool = False,
    n_images: int = 10,
    n: int = 20,
) -> Case:
    """Make images of `n` by `n` squares, of which a share is `filled` in.

    The share `errors` of them is missed, merged, split or invented, or if the `small` ones are the
    trouble, tiny and missed. In `failed` images nothing is found.
    """
    rng, results, truths = np.random.default_rng(0), [], []
    for image in range(n_images):
        truth, found = np.zeros((2, n * STEP, n * STEP), np.int32)
        for k in np.flatnonzero(rng.random(n * n) < filled):
            top, left = STEP * np.array(divmod(k, n)) + rng.integers(4, size=2)
            fault = "missed" if small else rng.choice(["missed", "merged", "split", "invented"])
            fault = fault if rng.random() < errors else ""
            side = 3 if small and fault else 12
            box = np.s_[top : top + side, left : left + side]
            truth[box], found[box] = 4 * k + 1, 4 * k + 1
            if fault in ("missed", "invented"):
                (found if fault == "missed" else truth)[box] = 0
            elif fault:
                (truth if fault == "merged" else found)[box][side // 2 :] += 1
        results.append(Result(found * (image >= failed)))
        truths.append(truth)
    return Case(name, results, truths, 12)


def made_up_cases() -> Iterator[Case]:
    yield made_up("2 % errors", 0.02)
    yield made_up("15 % errors", 0.15)
    yield made_up("60 % errors", 0.6)
    yield made_up("Tiny objects missed", 0.25, small=True)
    yield made_up("Mostly empty images", 0.15, filled=0.01, n=50)
    yield made_up("One image in ten failed", 0.05, failed=1)


def real_cases(options: Options) -> Iterator[Case]:
    for task in find_tasks(options):
        model = task.fit(SemiContour(random_state=0), "easy")
        hierarchies = [model.hierarchy(task.images[key]) for key in task.scored]
        results = [Result(one.cut(), hierarchy=one) for one in hierarchies]
        truths = [task.truth[key] for key in task.scored]
        yield Case(task.name, results, truths, model.report_.object_size)


def row(case: Case, n_draws: int = 4, n_deals: int = 50) -> list[str]:
    scores = object_scores([result.objects for result in case.results], case.truths)
    truth = scores.precision, scores.recall
    samples = list(answered_samples(case, n_draws, n_deals))
    cells = [
        " / ".join(
            f"{covered:.0%}, {width:.2f}" for covered, width, _ in coverage(samples, n, truth)
        )
        for n in N_ANSWERS
    ]
    return [case.name, *(f"{value:.2f}" for value in truth), *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of the microscopy tasks")
    parser.add_argument("--tasks", nargs="+", default=(), help="the beginnings of their names")
    given = parser.parse_args()
    rows = [*map(row, real_cases(Options(given.data, tasks=given.tasks)))] if given.data else []
    note = (
        "Coverage and mean width of the 95% intervals, precision / recall. "
        f"Each {OBJECTS_A_ROUND} objects are followed by {FIELDS_A_ROUND} fields."
    )
    print(markdown.table("Check a sample", HEADER, [*rows, *map(row, made_up_cases())], note))


if __name__ == "__main__":
    main()
