"""How likely each object is to be right, from how clearly the maps show it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._hierarchy.graph import AREA, LENGTH, LOG_SIZE, OBJECT, STRENGTH, Graph
from semicontour._hierarchy.hierarchy import Regions


class Evidence(NamedTuple):
    """What speaks for or against objects: one value for each, or the weight of that value."""

    formed: NDArray[np.float64] | float  # the cut below which it falls apart
    merged: NDArray[np.float64] | float  # the cut above which it joins a neighbour
    outline: NDArray[np.float64] | float  # the mean contour around it
    misfit: NDArray[np.float64] | float  # between its size and the size map's, in doublings
    leftover: NDArray[np.float64] | float  # the share of the image's objectness in no object


# A logistic regression on whether an object matched the truth, over the microscopy tasks.
WEIGHTS = Evidence(formed=-2.3, merged=4.2, outline=4.5, misfit=-1.8, leftover=-2.3)
INTERCEPT = -3.3
# The same over the volume tasks, also with thicker sections. The last two tell nothing there.
VOLUME_WEIGHTS = Evidence(formed=-1.9, merged=12.8, outline=12.3, misfit=0, leftover=0)
VOLUME_INTERCEPT = -13.6
LEAST_JUDGED = 0.05  # of a typical object's area; whether a smaller one is right is anyone's guess


def weigh_evidence(evidence: Evidence, ndim: int = 2) -> NDArray[np.float64]:
    """Return the probability that each object is right."""
    weights, intercept = (WEIGHTS, INTERCEPT) if ndim == 2 else (VOLUME_WEIGHTS, VOLUME_INTERCEPT)
    logit = sum(np.multiply(*pair) for pair in zip(weights, evidence, strict=True)) + intercept
    return np.asarray(1 / (1 + np.exp(-logit)))


def gather_evidence(
    regions: Regions, graph: Graph, cut: float, objects: NDArray[np.int32]
) -> Evidence:
    """Return the evidence for some `objects` among the regions of a `cut`."""
    top, n = regions.top(cut), len(regions.area)
    sums = np.array([np.bincount(top, column, n)[objects] for column in graph.regions.T])
    sides = top[graph.ends]
    outer = sides[:, 0] != sides[:, 1]
    length, strength = (
        np.bincount(sides[outer].ravel(), graph.borders[outer, column].repeat(2), n)[objects]
        for column in (LENGTH, STRENGTH)
    )
    formed, merged = regions.lifetimes()
    size = np.log2(4 / np.pi * sums[AREA]) / 2
    return Evidence(
        formed[objects],
        merged[objects],
        strength / np.maximum(length, 1),
        np.abs(sums[LOG_SIZE] / sums[AREA] - size),
        np.full(len(objects), 1 - sums[OBJECT].sum() / max(graph.regions[:, OBJECT].sum(), 1)),
    )
