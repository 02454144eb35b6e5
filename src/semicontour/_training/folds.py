"""Folds: each tree is blind to a third of the paint, so some trees can be tested on any of it."""

from dataclasses import replace
from itertools import groupby, pairwise
from typing import TypeVar

import numpy as np

from semicontour._forest.forest import Forest
from semicontour._paper.forest import EdgeForest
from semicontour._training.examples import Example

N_FOLDS = 3

F = TypeVar("F", Forest, EdgeForest)


def blind_to(forest: F, fold: int) -> F:
    """Return the trees that never saw `fold`: tree i is blind to the fold ``i % N_FOLDS``."""
    return forest._replace(roots=forest.roots[fold::N_FOLDS])


def deal_folds(examples: list[Example]) -> list[Example]:
    """Cut each image's paint into a strip a fold, with as much contour in each.

    Holding out whole images would leave each tree with only two of three, which costs accuracy
    when they differ. The strips are the same for all who painted an image.
    """

    def image_of(example: Example) -> tuple[int, ...]:
        return example.source, *example.known.shape

    strips = []
    for _, group in groupby(sorted(examples, key=image_of), image_of):
        same = list(group)
        points = np.nonzero(np.any([e.distance == 0 for e in same], 0))
        if len(points[0]) == 0:
            points = np.nonzero(same[0].known)
        if len(points[0]) == 0:
            continue
        axis = int(points[1].std() > points[0].std())
        cuts = np.quantile(points[axis], np.arange(1, N_FOLDS) / N_FOLDS).astype(int).tolist()
        for fold, ends in enumerate(pairwise([0, *cuts, same[0].known.shape[axis]])):
            rows, cols = same[0].window
            window = (rows, slice(*ends)) if axis else (slice(*ends), cols)
            strips += [replace(e, window=window, fold=fold) for e in same if e.known[window].any()]
    return strips
