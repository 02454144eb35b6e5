"""The distribution of one measurement, as shares of a chart's width and height."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from semicontour._report.wording import rounded

FEWEST_BINS, MOST_BINS = 6, 40
FAR_OUT = 6  # interquartile ranges past the third quartile; a few such values would squash the rest


class Histogram(NamedTuple):
    bars: list[tuple[float, str]]  # each one's height, from 0 to 1, and its range and count
    ticks: list[tuple[float, str]]  # each one's place, from 0 to 1, and its value
    tallest: int
    median_at: float
    quartiles: list[str]
    n: int
    beyond: str  # on the values to the right of the chart, if there are any


def make_histogram(values: NDArray[Any]) -> Histogram:
    """Bin one or more finite `values` between round numbers."""
    quartiles = np.percentile(values, [25, 50, 75])
    spread = quartiles[2] - quartiles[0]
    low, high = values.min(), values[values <= quartiles[2] + FAR_OUT * (spread or np.inf)].max()
    if np.isclose(low, high, atol=0):
        low, high = (0.9 * low, 1.1 * high) if low else (0, 1)
    n_bins = min(max(round(2 * math.sqrt(len(values))), FEWEST_BINS), MOST_BINS)
    whole = values.dtype.kind in "iu"
    edges = _round_numbers(low, high + whole, n_bins, whole)
    counts = np.histogram(values, edges)[0]
    start, span, tallest = edges[0], edges[-1] - edges[0], int(counts.max())
    bars = [
        (n / tallest, f"{rounded(left)} to {rounded(right)}: {n:,}")
        for n, left, right in zip(counts.tolist(), edges, edges[1:], strict=False)
    ]
    places = [((x - start) / span, f"{x:,.8g}") for x in _round_numbers(start, edges[-1], 5, whole)]
    ticks = [(place, text) for place, text in places if -1e-9 <= place <= 1 + 1e-9]
    n_beyond = int(np.sum(values > edges[-1]))
    beyond = f"{n_beyond:,} off the chart, up to {rounded(values.max())}" * bool(n_beyond)
    median_at, texts = (quartiles[1] - start) / span, [*map(rounded, quartiles)]
    return Histogram(bars, ticks, tallest, median_at, texts, len(values), beyond)


def _round_numbers(low: float, high: float, n: int, whole: bool) -> NDArray[np.float64]:
    return np.asarray(MaxNLocator(n, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
