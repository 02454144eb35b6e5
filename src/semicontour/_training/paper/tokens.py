"""The second forest's tokens: views with Γ's maps, and where in them tokens may lie."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._channels import bank
from semicontour._channels.filters import quantise
from semicontour._paper.channels import make_planes
from semicontour._paper.forest import TOKEN_SIDE, EdgeForest
from semicontour._paper.gamma import run_gamma
from semicontour._paper.second import GAMMA_CONTOURS, n_second_channels, second_channels
from semicontour._training.folds import blind_to
from semicontour._training.painted import TrainingSet
from semicontour._training.paper.views import (
    BORDER,
    KEPT,
    RIM,
    SIDE,
    Sites,
    cut_views,
    find_all_sites,
)
from semicontour._training.unlabeled import Tile
from semicontour._workers import SERIAL, Workers

SURE = 0.85  # Γ is confident at levels where it is this often right on paint that it never saw
NO_FOLD = -1


class GuidedViews(NamedTuple):
    """The painted views, and after them the unlabeled ones."""

    channels: NDArray[np.uint8]  # (n, n_channels, KEPT, KEPT): the forest's, then the plain colours
    labels: NDArray[np.uint8]  # (n_painted, 3, KEPT, KEPT)
    fold: NDArray[np.int64]  # (n,); NO_FOLD for the unlabeled
    sites: list[Sites]
    n_colours: int
    confluent: bool


def guide_views(
    gamma: EdgeForest,
    painted: TrainingSet,
    n_painted: int,
    squares: Sequence[Tile],
    rng: np.random.Generator,
    workers: Workers,
) -> GuidedViews:
    """Cut `n_painted` views of the paint, add the unlabeled `squares`, and run Γ on them all.

    On the paint, only those trees vote that never saw it. Γ is nearly perfect on its own paint,
    and the second forest would learn to trust it blindly.
    """
    n_colours = len(painted.mixing)
    shape = n_painted + len(squares), n_second_channels(n_colours) + n_colours, KEPT, KEPT
    channels = np.empty(shape, np.uint8)

    def out_of_fold(image: NDArray[np.float32], fold: int) -> NDArray[np.uint8]:
        return _guided_channels(blind_to(gamma, fold), image)

    views = cut_views(painted.examples, out_of_fold, channels[:n_painted], rng, workers)
    sites = find_all_sites(views, TOKEN_SIDE, 1, workers)

    def add_square(i: int) -> None:
        channels[n_painted + i] = _guided_channels(gamma, squares[i].image)

    workers.map(add_square, range(len(squares)))
    maps = channels[:, GAMMA_CONTOURS]
    if squares:
        peaks = workers.map(partial(ndi.maximum_filter, size=TOKEN_SIDE), maps)
        low, high = confident_levels(peaks[:n_painted], sites)
        for peak, square in zip(peaks[n_painted:], squares, strict=True):
            kinds = peak >= high, np.False_, peak <= low
            sites.append(
                [
                    np.flatnonzero(square.usable[RIM:-RIM, RIM:-RIM] & kind).astype(np.uint16)
                    for kind in kinds
                ]
            )
    fold = np.r_[views.fold, np.full(len(squares), NO_FOLD)]
    return GuidedViews(channels, views.labels, fold, sites, n_colours, painted.confluent)


def cut_squares(tiles: Sequence[Tile], n: int, rng: np.random.Generator) -> list[Tile]:
    """Cut `n` squares of a view's size from the `tiles` in turn. Tokens may lie where `usable`."""
    edge, squares = RIM + BORDER, []
    for tile in islice(cycle(tiles), n):
        indices, within = [], []
        for length in tile.usable.shape:
            inner = min(length, SIDE - 2 * edge)
            start = SIDE + rng.integers(length - inner + 1) - edge
            indices.append(np.pad(np.arange(length), SIDE, "symmetric")[start : start + SIDE])
            within.append(slice(edge, edge + inner))
        y, x = np.ix_(*indices)
        usable = np.zeros((SIDE, SIDE), bool)
        usable[*within] = tile.usable[y, x][*within]
        squares.append(Tile(np.ascontiguousarray(tile.image[:, y, x]), usable))
    return squares


def confident_levels(peaks: Sequence[NDArray[np.uint8]], sites: Sequence[Sites]) -> tuple[int, int]:
    """Return the `peaks` of Γ's map up to which a token is `SURE` background, and from which not.

    They are judged on the painted `sites`, as if there were as many of either kind, and are the
    same for all unlabeled images. They place tokens there; they do not label them.
    """
    counts = np.zeros((2, 256))
    for peak, (straddling, *others) in zip(peaks, sites, strict=True):
        for count, pixels in zip(counts, (straddling, np.concatenate(others)), strict=True):
            count += np.bincount(peak.ravel()[pixels], minlength=256)
    shares = counts / np.maximum(counts.sum(1, keepdims=True), 1)
    below, above = shares.cumsum(1), shares[:, ::-1].cumsum(1)[:, ::-1]
    low = np.flatnonzero(below[1] > SURE * below.sum(0)).max(initial=-1)
    high = np.flatnonzero(above[0] > SURE * above.sum(0)).min(initial=256)
    if low >= high:  # Γ is so good that the two overlap
        high = (low + high + 1) // 2
    return int(min(low, high - 1)), int(high)


def _guided_channels(gamma: EdgeForest, image: NDArray[np.float32]) -> NDArray[np.uint8]:
    planes = make_planes(image)
    channels = second_channels(planes, run_gamma(gamma, planes, SERIAL))
    plain = np.empty(image.shape, np.uint8)
    for plane, target in zip(image, plain, strict=True):
        quantise(plane, *bank.COLOUR_BYTES, target)
    return np.concatenate([one[:, RIM:-RIM, RIM:-RIM] for one in (channels, plain)])
