"""Run the forests one after another on an image at the working scale."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._contours.maps import Maps, combine
from semicontour._forest.forest import MAX_OFFSET, TOKEN, Forest
from semicontour._forest.vote import Voters
from semicontour._workers import SERIAL, Workers

PAD = 32  # mirrored pixels around an image, so that its edge gets all its votes


def reach(n_stages: int) -> int:
    """Return how far from a pixel the image can matter to the result there."""
    return (
        bank.IMAGE_REACH + n_stages * (MAX_OFFSET + TOKEN // 2) + (n_stages - 1) * bank.GUIDE_REACH
    )


def run_cascade(
    stages: Sequence[Forest], image: NDArray[np.float32], workers: Workers
) -> NDArray[np.float32]:
    """Return the last forest's (2, h, w) contour and object maps of a (C, h, w) `image`.

    Each forest but the first also sees channels made from the maps of the one before. The
    outermost `PAD` pixels of the result are not valid.
    """
    n_image = bank.n_image_channels(len(image))
    channels = np.zeros((n_image + bank.N_GUIDE * (len(stages) > 1), *image.shape[1:]), np.uint8)
    _fill(bank.image_channels, image, channels[:n_image], bank.IMAGE_REACH, workers)
    maps = Voters(stages[0], image.shape[1:]).vote(channels, MAX_OFFSET, workers)
    for forest in stages[1:]:
        _fill(bank.guide_channels, maps, channels[n_image:], bank.GUIDE_REACH, workers)
        maps = Voters(forest, image.shape[1:]).vote(channels, MAX_OFFSET, workers)
    return maps


def predict_tile(
    stages: Sequence[Forest],
    image: NDArray[np.float32],
    scales: Sequence[float],
    tiling: bool,
    fineness: float = 1.0,
) -> Maps:
    """Return a small (C, h, w) `image`'s maps, averaged over `scales` and `fineness` as fine."""
    results = []
    for scale in scales:
        lengths = [(n, scaled_length(n, scale)) for n in image.shape[1:]]
        y, x = (axis_taps(slice(-PAD, m + PAD), scale, n) for n, m in lengths)
        maps = run_cascade(stages, resample(image[:, y.span, x.span], y, x), SERIAL)[:, PAD:, PAD:]
        y, x = (
            axis_taps(slice(0, scaled_length(n, fineness)), fineness / scale, m) for n, m in lengths
        )
        results.append(resample(maps[:, y.span, x.span], y, x))
    return combine(results, tiling, np.ones(results[0].shape[1:], bool))


def _fill(
    make: bank.Maker,
    source: NDArray[np.float32],
    out: NDArray[np.uint8],
    halo: int,
    workers: Workers,
) -> None:
    """Do ``make(source, out)`` in overlapping bands, which share the threads and fit the cache."""

    def fill_band(start: int, stop: int) -> None:
        top = max(0, start - halo)
        band = np.ascontiguousarray(source[:, top : stop + halo])
        made = np.zeros((len(out), *band.shape[1:]), np.uint8)
        make(band, made)
        out[:, start:stop] = made[:, start - top : stop - top]

    workers.bands(fill_band, source.shape[1], 300)
