"""Object scores: how many objects are found, by intersection over union."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._metrics import arguments
from semicontour._metrics.overlaps import overlaps


@dataclass(frozen=True, eq=False)
class ObjectScores:
    """See `object_scores`."""

    f1: float
    precision: float
    recall: float
    n_found: int
    n_true: int
    iou: NDArray[np.float64] = field(repr=False)
    f1_by_iou: NDArray[np.float64] = field(repr=False)


def object_scores(segmentations: Any, truths: Any, *, min_size: int = 0) -> ObjectScores:
    """Score segmentations by the objects that they get right, counted over all images.

    A found object is right if its intersection over union (IoU) with a true one is above 0.5, so
    that no object can be matched twice.

    Parameters
    ----------
    segmentations : list of (Y, X) arrays
        Labels, with 0 for background.
    truths : list
        As for `boundary_scores`. An image counts once for each of its annotators.
    min_size : int
        Objects of fewer pixels are left out, on both sides.

    Returns
    -------
    scores
        ``f1``, ``precision`` and ``recall`` at IoU 0.5, each 0 if there is nothing to count; the
        counts ``n_found`` and ``n_true``; ``f1_by_iou`` for each of ``iou``, 0.5 to 0.95.
    """
    levels = np.arange(10, 20) / 20
    hits, n_found, n_true = np.zeros(len(levels)), 0, 0
    for name, result, truth in arguments.paired(segmentations, truths):
        of_result, of_truth = f"segmentation of {name}", f"truth of {name}"
        labels = arguments.as_objects(arguments.as_map(result, of_result), of_result)
        annotators = list(arguments.each_map(truth, of_truth))
        arguments.check_shapes(labels, annotators, name)
        for one in annotators:
            table = overlaps(labels, arguments.as_objects(one, of_truth))
            found, true = ((side.ids != 0) & (side.areas >= min_size) for side in table[:2])
            iou = table.iou()[found[table.found.of_pair] & true[table.true.of_pair]]
            hits += (iou[:, None] > levels).sum(axis=0)
            n_found += int(found.sum())
            n_true += int(true.sum())
    f1 = 2 * hits / max(n_found + n_true, 1)
    precision, recall = (float(hits[0]) / max(n, 1) for n in (n_found, n_true))
    return ObjectScores(float(f1[0]), precision, recall, n_found, n_true, levels, f1)
