"""Measure the intensity range and the noise of each channel of a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.defects import find_padding, padding_mask, remove_spikes
from semicontour._inputs.plane import Plane

LOW_PERCENTILE = 0.5
HIGH_PERCENTILE = 99.8
SPARSE_SHARE = 0.02  # objects that cover less of a field than this set its levels by themselves
BLANK_NOISE = 0.01  # a channel without structure is scaled so that its noise is this share
SPIKE_HEIGHT = 0.5  # a hot pixel stands out by this share of the span
SPIKE_SIGMAS = 6  # and by this many times the noise
MAX_VALUES = 2**18  # percentiles are taken of at most about this many pixels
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


def measure_levels(plane: Plane) -> Levels:
    """Measure a plane's levels from a bounded sample that depends on its shape alone.

    Hot pixels, NaN, inf and padding are left out. A plane too large to be seen whole is never
    called blank, though its channels are not stretched if the sample shows only noise.
    """
    sample = plane.sample()
    mosaic = sample.shape[1:] != plane.shape
    measured = np.array([_measure_channel(channel, mosaic) for channel in sample], np.float32)
    low, span, noise, typical, padding, structured = measured.T.copy()
    blank = not (structured.any() or mosaic)
    return Levels(low, span, noise, blank, typical, padding, structured > 0)


def _measure_channel(image: NDArray[np.float32], mosaic: bool) -> tuple[float, ...]:
    image[~(np.abs(image) < LARGEST)] = np.nan
    padding = find_padding(image, mosaic=mosaic)
    image[padding_mask(image, padding)] = np.nan
    if np.isnan(image).all():
        return 0, 1, 0, 0, padding, False
    noise, calm = _noise(image), _median_of_nine(image)
    rough_low, _, rough_high = _range(calm, calm, noise)
    remove_spikes(image, max(SPIKE_HEIGHT * (rough_high - rough_low), SPIKE_SIGMAS * noise))
    noise = _noise(image)
    low, median, high = _range(image, calm, noise)
    if high > low and _has_structure(image - np.float32(median), noise):
        span = high - low
        return low, span, noise / span, (median - low) / span, padding, True
    span = max(noise / BLANK_NOISE, high - low) or abs(median) or 1
    return median, span, noise / span, 0, padding, False


def _some(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the finite ones of a bounded, even choice of `values`."""
    values = values[np.isfinite(values)]
    return values[:: values.size // MAX_VALUES | 1]


def _range(
    image: NDArray[np.float32], calm: NDArray[np.float32], noise: float
) -> tuple[float, float, float]:
    """Return the low level, the median and the high level; `calm` is `image` without spikes."""
    values = np.sort(_some(image))
    if not values.size:
        return 0, 0, 0
    low, median, high = (_at(values, p) for p in (LOW_PERCENTILE, 50, HIGH_PERCENTILE))
    # Percentiles of a nearly empty field would measure its noise, not its few objects.
    bright, dark = calm[calm > median + 3 * noise], calm[calm < median - 3 * noise]
    if 9 <= bright.size < SPARSE_SHARE * calm.size:
        high = max(high, _at(np.sort(bright), 100 - (100 - HIGH_PERCENTILE) / SPARSE_SHARE))
    if 9 <= dark.size < SPARSE_SHARE * calm.size:
        low = min(low, _at(np.sort(dark), LOW_PERCENTILE / SPARSE_SHARE))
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


def _noise(image: NDArray[np.float32]) -> float:
    """Estimate the noise from pixels two apart, as neighbours share theirs after compression."""
    steps = image[2:] - image[:-2]
    squares = np.sort(np.abs(_some(steps[:, 2:] - steps[:, :-2]))).astype(np.float64) ** 2
    # The largest tenth are edges. Of Gaussian noise, the rest has 0.789 of the deviation.
    kept = squares[: squares.size * 9 // 10]
    return float(np.sqrt(kept.mean()) / 0.789 / 2) if kept.size else 0.0


def _has_structure(image: NDArray[np.float32], noise: float) -> bool:
    """Tell whether means of blocks differ from their neighbours more than noise makes them."""
    tested = False
    for size in (4, 16):
        height, width = image.shape[0] // 4, image.shape[1] // 4
        if min(height, width) < 4:
            break
        blocks = image[: 4 * height, : 4 * width].reshape(height, 4, width, 4)
        finite = np.isfinite(blocks)
        count = finite.sum(axis=1, dtype=np.float32).sum(axis=2)
        total = np.where(finite, blocks, 0).sum(axis=1).sum(axis=2)
        image = total / np.where(count >= 12, count, np.float32(np.nan))
        # Comparing with the four neighbours cancels uneven lighting.
        around = image[:-2, 1:-1] + image[2:, 1:-1] + image[1:-1, :-2] + image[1:-1, 2:]
        excess = np.abs(image[1:-1, 1:-1] - around / 4).astype(np.float64)
        excess = excess[np.isfinite(excess)]
        if excess.size:
            tested = True
            spread, expected = np.sqrt(np.mean(excess**2)), noise / size * np.sqrt(1.25)
            if spread > 2 * expected or excess.max() > 7 * max(spread, expected):
                return True
    return not tested
