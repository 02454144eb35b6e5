"""Measure the intensity range and the noise of each channel of a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.defects import find_padding, padding_mask, remove_spikes
from semicontour._inputs.noise import has_structure, measure_noise, some
from semicontour._inputs.plane import Plane
from semicontour._workers import SERIAL, Workers

LOW_PERCENTILE = 0.5
HIGH_PERCENTILE = 99.8
SPARSE_SHARE = 0.02  # objects that cover less of a field than this set its levels by themselves
BLANK_NOISE = 0.01  # a channel without structure is scaled so that its noise is this share
SPIKE_HEIGHT = 0.5  # a hot pixel stands out by this share of the span
SPIKE_SIGMAS = 6  # and by this many times the noise
LARGEST = 1e30  # values past this mark missing data, and would overflow


class Levels(NamedTuple):
    """How to bring a plane to about 0..1. The arrays are (C,) float32."""

    low: NDArray[np.float32]
    span: NDArray[np.float32]
    noise: NDArray[np.float32]  # its standard deviation, as a share of the span
    blank: bool  # no channel has structure
    typical: NDArray[np.float32]  # the median, as a share of the span above `low`
    padding: NDArray[np.float32]  # the stored value of a constant border, or NaN
    structured: NDArray[np.bool_]  # which channels show more than noise


def measure_levels(plane: Plane, workers: Workers = SERIAL) -> Levels:
    """Measure a plane's levels from a bounded sample that depends on its shape alone.

    Hot pixels, NaN, inf and padding are left out. A plane too large to be seen whole is never
    called blank, though its channels are not stretched if the sample shows only noise.
    """
    sample = plane.sample()
    mosaic = sample.shape[1:] != plane.shape
    measured = np.array([_measure_channel(one, mosaic, workers) for one in sample], np.float32)
    low, span, noise, typical, padding, structured = measured.T.copy()
    blank = not (structured.any() or mosaic)
    return Levels(low, span, noise, blank, typical, padding, structured > 0)


def _measure_channel(
    image: NDArray[np.float32], mosaic: bool, workers: Workers
) -> tuple[float, ...]:
    image[~(np.abs(image) < LARGEST)] = np.nan
    padding = find_padding(image, mosaic=mosaic)
    image[padding_mask(image, padding)] = np.nan
    if np.isnan(image).all():
        return 0, 1, 0, 0, padding, False
    noise, calm = workers.both(lambda: measure_noise(image), lambda: _median_of_nine(image))
    rough_low, _, rough_high = _range(calm, calm, noise)
    remove_spikes(image, max(SPIKE_HEIGHT * (rough_high - rough_low), SPIKE_SIGMAS * noise))
    low, median, high = _range(image, calm, noise)
    if high > low and has_structure(image - np.float32(median), workers):
        span = high - low
        return low, span, noise / span, (median - low) / span, padding, True
    span = max(noise / BLANK_NOISE, high - low) or abs(median) or 1
    return median, span, noise / span, 0, padding, False


def _range(
    image: NDArray[np.float32], calm: NDArray[np.float32], noise: float
) -> tuple[float, float, float]:
    """Return the low level, the median and the high level; `calm` is `image` without spikes."""
    values = np.sort(some(image))
    if not values.size:
        return 0, 0, 0
    low, median, high = (_at(values, p) for p in (LOW_PERCENTILE, 50, HIGH_PERCENTILE))
    # Percentiles of a nearly empty field would measure its noise, not its few objects.
    bright, dark = calm > median + 3 * noise, calm < median - 3 * noise
    if 9 <= np.count_nonzero(bright) < SPARSE_SHARE * calm.size:
        high = max(high, _at(np.sort(calm[bright]), 100 - (100 - HIGH_PERCENTILE) / SPARSE_SHARE))
    if 9 <= np.count_nonzero(dark) < SPARSE_SHARE * calm.size:
        low = min(low, _at(np.sort(calm[dark]), LOW_PERCENTILE / SPARSE_SHARE))
    return low, median, high


def _at(ordered: NDArray[np.float32], percentile: float) -> float:
    return float(ordered[round((ordered.size - 1) * percentile / 100)])


def _median_of_nine(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Take medians of three along each axis in turn: nearly a 3 x 3 median, and far quicker."""
    for _ in range(2):
        if len(image) >= 3:
            a, b, c = image[:-2], image[1:-1], image[2:]
            image = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
        image = image.T
    return image
