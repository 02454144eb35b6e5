"""Boundary scores by the Berkeley protocol (Arbelaez et al., TPAMI 2011)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._metrics import arguments
from semicontour._metrics.matching import FREE, NOTHING, disc_steps, match, strongest_nearby
from semicontour._metrics.thinning import thin_pixels
from semicontour._workers import Workers

Floats = NDArray[np.float64]

DIAGONAL_SHARE = 0.0075  # the protocol's tolerance


@dataclass(frozen=True, eq=False)
class BoundaryScores:
    """See `boundary_scores`."""

    ods: float
    ois: float
    ap: float
    threshold: float
    thresholds: Floats = field(repr=False)
    precision: Floats = field(repr=False)
    recall: Floats = field(repr=False)


def boundary_scores(
    contours: Any,
    truths: Any,
    *,
    tolerance: float | None = None,
    n_thresholds: int = 99,
    n_jobs: int | None = None,
) -> BoundaryScores:
    """Score contour maps by the Berkeley protocol.

    At each threshold the map is thinned and its pixels are matched one to one with each
    annotator's. Recall counts every annotator; a found pixel is right if any annotator has it.

    Parameters
    ----------
    contours : list of (Y, X) arrays
        Contour strength in 0..1, after non-maximum suppression:
        ``predict_proba(image, thin=True)``.
    truths : list
        For each image a (Y, X) array of labels, a mask or a drawing in thin lines; or a list of
        these, one an annotator.
    tolerance : float, optional
        How far apart matched pixels may lie, in pixels. By default 0.75% of the image's diagonal.
    n_thresholds : int
        The number of thresholds, evenly spaced between 0 and 1.
    n_jobs : int, optional
        The number of threads; all cores by default.

    Returns
    -------
    scores
        ``ods`` is the F-measure at the best single threshold, ``threshold``; ``ois`` that with
        each image at its own best; ``ap`` the area under the curve of ``precision`` over
        ``recall``, which are arrays with one entry for each of ``thresholds``.
    """
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(f"The tolerance is {tolerance}. Give a distance of 0 pixels or more.")
    if n_thresholds < 1:
        raise InputError(f"The number of thresholds is {n_thresholds}. Give 1 or more.")
    # The official rounding: it decides on which side of 1/3 a picture's 85/255 falls.
    thresholds = np.linspace(1 / (n_thresholds + 1), 1 - 1 / (n_thresholds + 1), n_thresholds)

    def count(image: tuple[str, Any, Any]) -> Floats:
        name, result, truth = image
        of_result, of_truth = f"contour map of {name}", f"truth of {name}"
        strength = arguments.as_strength(arguments.as_map(result, of_result), of_result)
        maps = arguments.each_map(truth, of_truth)
        lines = [arguments.true_boundaries(one, of_truth) for one in maps]
        arguments.check_shapes(strength, lines, name)
        diagonal = float(np.hypot(*strength.shape))
        radius = DIAGONAL_SHARE * diagonal if tolerance is None else min(tolerance, diagonal)
        return _count_matches(strength, lines, radius, thresholds)

    counts = np.array(Workers(n_jobs).map(count, arguments.paired(contours, truths)))
    return _summarise(counts, thresholds)


def _count_matches(
    strength: Floats, annotators: list[NDArray[np.bool_]], radius: float, thresholds: Floats
) -> Floats:
    """Return (n_thresholds, 2, 2): found and true pixels, each as (matched, all)."""
    rim = int(radius) + 1
    padded = np.ascontiguousarray(np.pad(strength, rim))
    flat, steps = padded.ravel(), disc_steps(radius, padded.shape[1])
    truths = [np.flatnonzero(np.pad(lines, rim)) for lines in annotators]
    reaches = [strongest_nearby(flat, true, steps) for true in truths]
    mask, owner = np.zeros(padded.shape, bool), np.full(flat.size, NOTHING, np.int32)
    above = np.flatnonzero(flat)

    counts = np.zeros((len(thresholds), 2, 2))
    for i, threshold in enumerate(thresholds):
        n_before, above = len(above), above[flat[above] >= threshold]
        if i and len(above) == n_before:
            counts[i] = counts[i - 1]
            continue
        mask.reshape(-1)[above] = True
        found = thin_pixels(mask, above)
        right = np.zeros(len(found), bool)
        for true, reach in zip(truths, reaches, strict=True):
            owner[found] = FREE
            match(owner, true[reach >= threshold], steps)
            matched = owner[found] != FREE
            right |= matched
            counts[i, 1] += np.count_nonzero(matched), len(true)
        counts[i, 0] = np.count_nonzero(right), len(found)
        mask.reshape(-1)[found], owner[found] = False, NOTHING
    return counts


def _summarise(counts: Floats, thresholds: Floats) -> BoundaryScores:
    precision, recall = _rates(counts.sum(axis=0))

    # The protocol looks for the best F-measure between the thresholds too.
    between = np.linspace(thresholds[0], thresholds[-1], 100 * (len(thresholds) - 1) + 1)
    f = _f_measure(*(np.interp(between, thresholds, rate) for rate in (precision, recall)))

    own_best = _f_measure(*_rates(counts)).argmax(axis=1)
    ois = _f_measure(*_rates(counts[np.arange(len(counts)), own_best].sum(axis=0)))

    levels, strictest = np.unique(recall[::-1], return_index=True)
    curve = np.interp(np.arange(101) / 100, levels, precision[::-1][strictest], left=0, right=0)
    ap = min(curve.sum() / 100, 1) if len(levels) > 1 else 0
    best = float(between[f.argmax()])
    return BoundaryScores(
        float(f.max()), float(ois), float(ap), best, thresholds, precision, recall
    )


def _rates(counts: Floats) -> tuple[Floats, Floats]:
    rates = counts[..., 0] / np.maximum(counts[..., 1], 1)
    return rates[..., 0], rates[..., 1]


def _f_measure(precision: Floats, recall: Floats) -> Floats:
    return 2 * precision * recall / np.maximum(precision + recall, 1e-12)
