"""Region scores of the Berkeley benchmark: covering, Rand index, variation of information."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._metrics import arguments
from semicontour._metrics.overlaps import Overlaps, overlaps
from semicontour._workers import Workers


@dataclass(frozen=True)
class RegionScores:
    """See `region_scores`."""

    covering_ods: float
    covering_ois: float
    rand_ods: float
    rand_ois: float
    vi_ods: float
    vi_ois: float


def region_scores(segmentations: Any, truths: Any, *, n_jobs: int | None = None) -> RegionScores:
    """Score segmentations, or cuts through hierarchies, as partitions of the image.

    Parameters
    ----------
    segmentations : list
        For each image a (Y, X) array of labels, or a list or iterator of them: the same cuts for
        every image. Label 0 is a region like any other.
    truths : list
        As for `boundary_scores`.
    n_jobs : int, optional
        The number of threads; all cores by default.

    Returns
    -------
    scores
        ``covering_ods``, ``rand_ods`` and ``vi_ods`` at each measure's best single cut;
        ``covering_ois``, ``rand_ois`` and ``vi_ois`` with each image at its own best cut. The
        variation of information is in bits, and lower is better.
    """
    images = Workers(n_jobs).map(_score_cuts, arguments.paired(segmentations, truths))
    scores, weights = zip(*images, strict=True)
    n_cuts = sorted({len(cuts) for cuts in scores})
    if len(n_cuts) > 1 or n_cuts == [0]:
        raise InputError(f"The images have {n_cuts} cuts. Give each the same cuts, at least one.")
    covering, rand, vi = np.moveaxis(np.array(scores), -1, 0)
    return RegionScores(
        covering_ods=float(np.average(covering, axis=0, weights=weights).max()),
        covering_ois=float(np.average(covering.max(axis=1), weights=weights)),
        rand_ods=float(rand.mean(axis=0).max()),
        rand_ois=float(rand.max(axis=1).mean()),
        vi_ods=float(vi.mean(axis=0).min()),
        vi_ois=float(vi.min(axis=1).mean()),
    )


def _score_cuts(image: tuple[str, Any, Any]) -> tuple[list[NDArray[np.float64]], int]:
    """Each cut's three scores averaged over annotators, and the number of true pixels."""
    name, cuts, truth = image
    of_result, of_truth = f"segmentation of {name}", f"truth of {name}"
    truths = [arguments.as_objects(one, of_truth) for one in arguments.each_map(truth, of_truth)]
    scores = []
    for cut in arguments.each_map(cuts, of_result):
        arguments.check_shapes(cut, truths, name)
        labels = arguments.as_objects(cut, of_result)
        tables = [overlaps(labels, true) for true in truths]
        scores.append(np.mean([(_covering(t), _rand(t), _variation(t)) for t in tables], axis=0))
    return scores, sum(true.size for true in truths)


def _covering(table: Overlaps) -> float:
    best = np.zeros(len(table.true.ids))
    np.maximum.at(best, table.true.of_pair, table.iou())
    return float(np.average(best, weights=table.true.areas))


def _rand(table: Overlaps) -> float:
    n = table.shared.sum()
    squares = (table.found.areas**2).sum() + (table.true.areas**2).sum()
    return float(1 - (squares - 2 * (table.shared**2).sum()) / max(n * (n - 1), 1))


def _variation(table: Overlaps) -> float:
    both = table.found.areas[table.found.of_pair] * table.true.areas[table.true.of_pair]
    return float(np.average(np.log2(both / table.shared**2), weights=table.shared))
