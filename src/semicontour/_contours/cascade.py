"""Run the forests one after another on an image at the working scale."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._forest.forest import TOKEN, Forest
from semicontour._forest.vote import Voters
from semicontour._workers import Workers

MARGIN = 20  # no feature looks farther; a multiple of the voting period
PAD = 32  # mirrored pixels around an image, so that its edge gets all its votes


def reach(n_stages: int) -> int:
    """Return how far from a pixel the image can matter to the result there."""
    return bank.IMAGE_REACH + n_stages * (MARGIN + TOKEN // 2) + (n_stages - 1) * bank.GUIDE_REACH


def run_cascade(
    stages: Sequence[Forest], n_votes: int, image: NDArray[np.float32], workers: Workers
) -> NDArray[np.float32]:
    """Return the last forest's (2, h, w) contour and object maps of a (C, h, w) `image`.

    Each forest but the first also sees channels made from the maps of the one before. The
    outermost `PAD` pixels of the result are not valid.
    """
    n_image = bank.n_image_channels(len(image))
    channels = np.zeros((n_image + bank.N_GUIDE * (len(stages) > 1), *image.shape[1:]), np.uint8)
    _fill(bank.image_channels, image, channels[:n_image], bank.IMAGE_REACH, workers)
    maps = Voters(stages[0], image.shape[1:], n_votes).vote(channels, MARGIN, workers)
    for forest in stages[1:]:
        _fill(bank.guide_channels, maps, channels[n_image:], bank.GUIDE_REACH, workers)
        maps = Voters(forest, image.shape[1:], n_votes).vote(channels, MARGIN, workers)
    return maps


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
