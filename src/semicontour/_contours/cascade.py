"""Run the forests one after another on an image at the working scale."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.filters import smooth
from semicontour._channels.learned import LEARNED_REACH, fill_learned
from semicontour._channels.old_guides import GUIDE_REACH, guide_channels
from semicontour._forest.forest import MAX_OFFSET, TOKEN, Forest
from semicontour._forest.vote import Voters
from semicontour._workers import Workers

HAZE_REACH = 14


def reach(stages: Sequence[Forest]) -> int:
    """Return how far from a pixel the image can matter to the result there."""
    return (
        bank.IMAGE_REACH
        + sum(MAX_OFFSET + TOKEN // 2 + LEARNED_REACH * bool(forest.filters) for forest in stages)
        + GUIDE_REACH * (len(stages) - 1)
        + HAZE_REACH * sum(forest.haze > 0 for forest in stages)
    )


def run_cascade(
    stages: Sequence[Forest], image: NDArray[np.float32], workers: Workers
) -> NDArray[np.float32]:
    """Return the last forest's (2, h, w) contour and object maps of a (C, h, w) `image`.

    Each forest but the first also sees channels made from the maps of the one before.
    """
    channels = np.zeros((bank.n_channels(len(image)), *image.shape[1:]), np.uint8)
    _fill(bank.image_channels, image, channels[: bank.GUIDES.start], bank.IMAGE_REACH, workers)
    all_voters = workers.map(lambda forest: Voters(forest, image.shape[1:]), stages)
    for i, (forest, voters) in enumerate(zip(stages, all_voters, strict=True)):
        if forest.filters:
            fill_learned(forest.filters, channels, workers)
        maps = voters.vote(channels, MAX_OFFSET, workers)
        if forest.haze:
            _fill(partial(_clear_haze, forest.haze), maps[:1].copy(), maps[:1], HAZE_REACH, workers)
        if i + 1 < len(stages):
            _fill(guide_channels, maps, channels[bank.GUIDES], GUIDE_REACH, workers)
    return maps


def _clear_haze(share: float, contours: NDArray[np.float32], out: NDArray[np.float32]) -> None:
    """Smooth the votes, and take off those that undecided tokens spread over an area."""
    fine = smooth(contours[0], 1)
    cleared = fine - np.float32(share) * smooth(smooth(fine, 2), 4)
    # A line loses some of its own height too, which is given back.
    np.maximum(cleared / np.float32(1 - 0.6 * share), 0, out=out[0])


def _fill(
    make: Callable[[NDArray[np.float32], NDArray[Any]], None],
    source: NDArray[np.float32],
    out: NDArray[Any],
    halo: int,
    workers: Workers,
) -> None:
    """Do ``make(source, out)`` in overlapping bands, which share the threads and fit the cache."""

    def fill_band(start: int, stop: int) -> None:
        top = max(0, start - halo)
        band = np.ascontiguousarray(source[:, top : stop + halo])
        made = np.zeros((len(out), *band.shape[1:]), out.dtype)
        make(band, made)
        out[:, start:stop] = made[:, start - top : stop - top]

    workers.bands(fill_band, source.shape[1], 300)
