"""Precision and recall, with 95 % intervals, from the answers on random objects and fields."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import hypergeom

from semicontour._guidance.fields import ROOM

TAIL = 0.025
N_DRAWS = 4000
UNSEEN = 0.5  # the weight, in answers, of the worst and the best case that the sample may lack


class Estimate(NamedTuple):
    """A share from 0 to 1, and its 95 % interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.0%} ({self.low:.0%} to {self.high:.0%})"


def estimate_precision(right: Sequence[bool], n_objects: int) -> Estimate | None:
    """Give the exact (hypergeometric) interval for objects drawn without replacement."""
    return _exact_share(sum(right), len(right), n_objects) if right else None


@lru_cache(1024)
def _exact_share(k: int, n: int, n_objects: int) -> Estimate:
    totals = range(n_objects + 1)
    low = bisect_left(totals, True, key=lambda t: hypergeom.sf(k - 1, n_objects, t, n) > TAIL)
    high = bisect_left(totals, True, key=lambda t: hypergeom.cdf(k, n_objects, t, n) <= TAIL) - 1
    return Estimate(k / n, low / n_objects, high / n_objects)


def estimate_recall(
    right: Sequence[bool], n_objects: int, missed: Sequence[int], n_fields: int
) -> Estimate | None:
    """Estimate right / (right + missed), each total from a sample of its own.

    The interval is a Bayesian bootstrap of both totals, which keeps what was seen as it is. Misses
    come in clusters, and a small sample often holds none. So the low end allows for an unseen
    wrong object and an unseen field full of misses, and the high end for the opposite.
    """
    if not missed or (n_objects and not right):
        return None
    hits = n_objects * float(np.mean(right)) if right else 0.0
    misses = n_fields * float(np.mean(missed))
    if not hits + misses:
        return None
    rng = np.random.default_rng(0)  # the same answers always give the same figures

    def recalls(unseen_right: int, unseen_missed: int) -> NDArray[np.float64]:
        found = _totals(right, n_objects, unseen_right, rng)
        return found / np.maximum(found + _totals(missed, n_fields, unseen_missed, rng), 1)

    low = np.quantile(recalls(0, max(ROOM, *missed)), TAIL)
    high = np.quantile(recalls(1, 0), 1 - TAIL)
    value = hits / (hits + misses)
    return Estimate(value, min(float(low), value), max(float(high), value))


def _totals(
    seen: Sequence[int], n_all: int, unseen: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Draw what the sum over all `n_all` may be."""
    values, counts = np.unique(np.array(seen, int), return_counts=True)
    shares = rng.dirichlet(np.r_[counts, UNSEEN], N_DRAWS)
    rest = rng.multinomial(n_all - len(seen), shares)
    return np.asarray(sum(seen) + rest @ np.r_[values, unseen], float)
