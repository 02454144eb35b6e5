"""Measure the intensity range and the noise of each channel of a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.defects import find_padding, padding_mask, remove_spikes
from semicontour._inputs.emptiness import is_empty, is_specimen, least_noise
from semicontour._inputs.glare import Glare, find_glare, find_patch
from semicontour._inputs.noise import has_structure, measure_noise, some
from semicontour._inputs.ordering import in_order
from semicontour._inputs.overlays import find_overlay, overlay_mask
from semicontour._inputs.plane import Plane, Specimen
from semicontour._workers import SERIAL, Workers

LOW_PERCENTILE = 0.5
HIGH_PERCENTILE = 99.8
SPARSE_SHARE = 0.02  # objects that cover less of a field than this set its levels by themselves
BLANK_NOISE = 0.01  # a channel without structure is scaled so that its noise is this share
BLANK_HAZE = 0.05  # and its haze at most this share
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
    overlay: NDArray[np.float32]  # (C, 2): the dark and bright values of bars and text, or NaN
    glare: NDArray[np.bool_]  # which channels have dust or patches far outside their levels


def measure_levels(plane: Plane, workers: Workers = SERIAL) -> Levels:
    """Measure a plane's levels from a bounded sample that depends on its shape alone.

    Hot pixels, NaN, inf, padding, overlays and glare are left out. A plane too large to be seen
    whole is never called blank, though its channels are not stretched if the sample is empty.
    """
    sample = plane.sample()
    mosaic = sample.shape[1:] != plane.shape
    specimens = plane.specimen or [None] * len(sample)
    channels = [
        _measure_channel(image, specimen, mosaic, workers)
        for image, specimen in zip(sample, specimens, strict=True)
    ]
    if all(channel.empty for channel in channels):
        channels = [_unstretched(c) if c.structured else c for c in channels]
    low, span, noise, median, padding, overlay, structured, _, glare = zip(*channels, strict=True)
    scaled = np.array([low, span, np.divide(noise, span), np.subtract(median, low) / span])
    low32, span32, noise32, typical = scaled.astype(np.float32)
    return Levels(
        low32,
        span32,
        noise32,
        not (any(structured) or mosaic),
        typical,
        np.array(padding, np.float32),
        np.array(structured),
        np.array(overlay, np.float32),
        np.array(glare),
    )


class _Channel(NamedTuple):
    """One channel's part of `Levels`, in stored values."""

    low: float
    span: float
    noise: float
    median: float
    padding: float
    overlay: tuple[float, float] = (np.nan, np.nan)
    structured: bool = False
    empty: bool = True  # it has no structure, or only that of haze or compression
    glare: bool = False


def _measure_channel(
    image: NDArray[np.float32], specimen: Specimen | None, mosaic: bool, workers: Workers
) -> _Channel:
    image[~(np.abs(image) < LARGEST)] = np.nan
    padding = find_padding(image, mosaic=mosaic)
    image[padding_mask(image, padding)] = np.nan
    if np.isnan(image).all():
        return _Channel(0, 1, 0, 0, padding)
    noise, calm = workers.both(lambda: measure_noise(image), lambda: _median_of_nine(image))
    rough = _range(calm, calm, noise)
    overlay = _find_overlays(image, calm, rough[1], noise)
    if not np.isnan(overlay).all():
        image[overlay_mask(image, np.array(overlay, np.float32))] = np.nan
        noise, calm = measure_noise(image), _median_of_nine(image)
        rough = _range(calm, calm, noise)
    spots = find_glare(calm, rough[1], least_noise(image, noise))
    glare = _remove_glare(image, calm, spots, rough, noise, specimen)
    if not glare and (patch := find_patch(calm)):
        beside = measure_noise(_without(image, patch))  # a flat patch has none
        glare = _remove_glare(image, calm, patch, rough, beside, specimen)
    if glare:
        noise, rough = measure_noise(image), _range(calm, calm, noise)
    remove_spikes(image, max(SPIKE_HEIGHT * (rough[2] - rough[0]), SPIKE_SIGMAS * noise))
    low, median, high = _range(image, calm, noise)
    image -= np.float32(median)
    if high > low and has_structure(image, workers):
        empty = is_empty(image, high - low, noise, specimen)
        return _Channel(low, high - low, noise, median, padding, overlay, True, empty, glare)
    span = max(noise / BLANK_NOISE, high - low) or abs(median) or 1
    return _Channel(median, span, noise, median, padding, overlay, glare=glare)


def _unstretched(channel: _Channel) -> _Channel:
    span = max(channel.noise / BLANK_NOISE, channel.span / BLANK_HAZE)
    return channel._replace(low=channel.median, span=span, structured=False)


def _find_overlays(
    image: NDArray[np.float32], calm: NDArray[np.float32], median: float, noise: float
) -> tuple[float, float]:
    """Return the dark and the bright value of what was burnt in, or NaN."""
    found = []
    for extreme in np.fmin, np.fmax:
        # `calm` lacks thin letters, and `image` may have hot pixels beyond the overlay.
        values = sorted({float(extreme.reduce(one, axis=None)) for one in (image, calm)})
        found.append(next((v for v in values if find_overlay(image, v, median, noise)), np.nan))
    return found[0], found[1]


def _remove_glare(
    image: NDArray[np.float32],
    calm: NDArray[np.float32],
    glare: Glare | None,
    rough: tuple[float, float, float],
    noise: float,
    specimen: Specimen | None,
) -> bool:
    """Set glare to NaN in `image` and `calm`, if it would set the levels of a specimen."""
    low, median, high = rough
    if glare is None:
        return False
    rest = np.where(glare.mask, np.float32(np.nan), calm)
    rest_low, _, rest_high = _range(rest, rest, noise)
    span, rest_span = high - low, rest_high - rest_low
    if span <= glare.least_stretch * rest_span or not rest_span:
        return False
    # The spots may be the few objects of a field whose ground is uneven.
    without = _without(image, glare)
    if not is_specimen(without - np.float32(median), noise, span / rest_span, glare.many, specimen):
        return False
    image[:], calm[:] = without, rest
    return True


def _without(image: NDArray[np.float32], glare: Glare) -> NDArray[np.float32]:
    """`glare` was found in the calm image, which is a pixel smaller on each side."""
    return np.where(np.pad(glare.mask, 1, "edge"), np.float32(np.nan), image)


def _range(
    image: NDArray[np.float32], calm: NDArray[np.float32], noise: float
) -> tuple[float, float, float]:
    """Return the low level, the median and the high level; `calm` is `image` without spikes."""
    values = in_order(some(image))
    if not values.size:
        return 0, 0, 0
    low, median, high = (_at(values, p) for p in (LOW_PERCENTILE, 50, HIGH_PERCENTILE))
    # Percentiles of a nearly empty field would measure its noise, not its few objects.
    bright, dark = calm > median + 3 * noise, calm < median - 3 * noise
    if 9 <= np.count_nonzero(bright) < SPARSE_SHARE * calm.size:
        high = max(high, _at(in_order(calm[bright]), 100 - (100 - HIGH_PERCENTILE) / SPARSE_SHARE))
    if 9 <= np.count_nonzero(dark) < SPARSE_SHARE * calm.size:
        low = min(low, _at(in_order(calm[dark]), LOW_PERCENTILE / SPARSE_SHARE))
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
