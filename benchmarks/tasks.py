"""The microscopy tasks, and how results on them are scored.

A task's folder holds ``images/``, ``truth/``, ``paint/KIND/`` for each kind of paint, and a
``task.json`` that names the ``painted`` and the ``scored`` images and gives the ``tolerance`` in
pixels. Every image without paint is unlabeled data, the scored ones included.
"""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import numpy as np

from benchmarks.options import Options
from semicontour._contours import suppress
from semicontour._errors import InputError
from semicontour._metrics import boundary_scores, object_scores
from semicontour._metrics.boundaries import BoundaryScores
from semicontour._metrics.objects import ObjectScores

SMALLEST_OBJECT = 20  # pixels; the truth has specks of its own
BORDERS = "borders"  # the scribbles, less their dabs and background


class Task:
    def __init__(self, folder: Path, options: Options) -> None:
        description = json.loads((folder / "task.json").read_bytes())
        self.folder, self.name = folder, folder.name
        self.painted: list[str] = description["painted"][: options.painted]
        self.scored: list[str] = options.limited(description["scored"])
        self._all_scored = set(description["scored"])
        self.tolerance: float = description["tolerance"]

    @cached_property
    def images(self) -> dict[str, np.ndarray]:
        return self._read("images")

    @cached_property
    def truth(self) -> dict[str, np.ndarray]:
        return self._read("truth")

    def paint(self, kind: str) -> list[np.ndarray]:
        if kind == BORDERS:
            return [paint * (paint == 1) for paint in self.paint("scribbles")]
        layers = self._read(f"paint/{kind}")
        return [layers[key] for key in self.painted]

    def unlabeled(self) -> list[np.ndarray]:
        return [image for key, image in self.images.items() if key not in self.painted]

    def never_scored(self) -> list[str]:
        return [key for key in self.images if key not in self._all_scored]

    def fit(self, model: Any, kind: str, unlabeled: list[np.ndarray] | None = None) -> Any:
        images = [self.images[key] for key in self.painted]
        unlabeled = self.unlabeled() if unlabeled is None else unlabeled
        return model.fit(images, self.paint(kind), unlabeled, complete=kind == "traced")

    def scores(self, segmentations: Sequence[np.ndarray], keys: Sequence[str] = ()) -> ObjectScores:
        truths = [self.truth[key] for key in keys or self.scored]
        return object_scores(segmentations, truths, min_size=SMALLEST_OBJECT)

    def f1(self, segmentations: Sequence[np.ndarray]) -> float:
        return self.scores(segmentations).f1

    def ods(self, contours: Sequence[np.ndarray]) -> float:
        truths = [self.truth[key] for key in self.scored]
        return score_contours(contours, truths, tolerance=self.tolerance, n_thresholds=25).ods

    def _read(self, part: str) -> dict[str, np.ndarray]:
        return {path.stem: iio.imread(path) for path in sorted((self.folder / part).iterdir())}


def score_contours(contours: Sequence[np.ndarray], truths: Any, **protocol: Any) -> BoundaryScores:
    """Score after one stretch for all maps, so that a faint method gets as many thresholds."""
    peak = max(float(one.max()) for one in contours) or 1.0
    return boundary_scores([suppress(one / peak) for one in contours], truths, **protocol)


def find_tasks(options: Options, default: Sequence[str] = ("",)) -> list[Task]:
    folders = [path.parent for path in sorted(options.data.glob("*/task.json"))]
    starts = tuple(options.tasks or default)
    for start in starts:
        if not any(folder.name.startswith(start) for folder in folders):
            raise InputError(f"Found no {start}*/task.json in {options.data}.")
    return [Task(folder, options) for folder in folders if folder.name.startswith(starts)]
