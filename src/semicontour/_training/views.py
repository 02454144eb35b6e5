"""Views: small squares cut from the examples, each turned, zoomed and lit anew.

They are all that the trees see, so memory does not grow with the number or size of the images.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._forest.forest import TOKEN
from semicontour._forest.tokens import FULL, UNKNOWN, Tokens
from semicontour._training import augment
from semicontour._training.examples import Example
from semicontour._training.recipe import Recipe
from semicontour._training.warp import warp_image, warp_labels
from semicontour._workers import Workers

SIDE = 140
BORDER = 32  # tokens keep this far from a view's edge, where its channels lack context
NEAR = 60  # the blurred contour label three pixels from a contour
SHARES = (0.36, 0.32, 0.32)  # of the tokens: near a contour, in the background, elsewhere
ZOOMS = 1 / 1.5, 1.5
UNINTERPOLATED = 0.25  # see `random_turn`
N_ANCHORS = 500  # of each kind, for an example

Group = tuple[Sequence[Example], float]
"""Examples, and their number of views as a multiple of the recipe's."""


class Views(NamedTuple):
    """A stack of n views."""

    channels: NDArray[np.uint8]  # (n, n_channels, SIDE, SIDE); the last ones change by stage
    labels: NDArray[np.uint8]  # (n, 3, SIDE, SIDE), as in `Tokens`
    n_colours: int
    fold: NDArray[np.int64]  # (n,)
    source: NDArray[np.int64]  # (n,)
    sites: list[list[NDArray[np.int64]]]  # for each view and kind of token, the pixels it may be at


def make_views(
    groups: Sequence[Group],
    palettes: Sequence[NDArray[np.float32]],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> Views:
    """Cut the `groups`' views, in that order, each around a pixel whose label is known."""
    groups = [(examples, weight) for examples, weight in groups if examples and weight]
    chosen = [
        examples[int(i)]
        for examples, weight in groups
        for i in np.sort(np.resize(rng.permutation(len(examples)), ceil(weight * recipe.n_views)))
    ]
    distinct = list(dict.fromkeys(chosen))
    prepared = dict(zip(distinct, workers.map(find_anchors, distinct), strict=True))
    n_colours = len(chosen[0].image)
    channels = np.zeros((len(chosen), bank.n_channels(n_colours), SIDE, SIDE), np.uint8)
    labels = np.full((len(chosen), 3, SIDE, SIDE), UNKNOWN, np.uint8)
    seeds = rng.spawn(len(chosen))

    def make(i: int) -> list[NDArray[np.int64]]:
        rng, example = seeds[i], chosen[i]
        anchors, own_palette = prepared[example]
        spots = anchors[rng.integers(len(anchors)) if rng.random() < 0.5 else 0]
        anchor = np.rint((spots[rng.integers(len(spots))] + 0.5) / example.label_scale - 0.5)
        matrix, zoom = augment.random_turn(rng, ZOOMS, 0, UNINTERPOLATED)
        place = SIDE // 2 + rng.integers(-20, 21, 2)
        transform = np.column_stack([matrix, anchor - matrix @ place])
        image = np.empty((n_colours, SIDE, SIDE), np.float32)
        warp_image(example.image, augment.refine(transform, example.image_scale), image)
        matched = None
        if rng.random() < recipe.matched:
            matched = own_palette, palettes[int(rng.integers(len(palettes)))]
        augment.light_anew(image, matched, rng.random() < augment.RELIT, rng)
        bank.image_channels(image, channels[i, : bank.GUIDES.start])
        _cut_labels(example, transform, zoom, labels[i])
        return _sites(labels[i])

    sites = workers.map(make, range(len(chosen)))
    folds, sources = np.array([(example.fold, example.source) for example in chosen]).T
    return Views(channels, labels, n_colours, folds, sources, sites)


def draw_tokens(
    views: Views, allowed: NDArray[np.bool_], n: int, rng: np.random.Generator
) -> Tokens:
    """Draw at most `n` distinct tokens from the `allowed` views, their kinds in `SHARES`."""
    return Tokens(views.channels, views.labels, *draw_sites(views.sites, allowed, n, SHARES, rng))


def draw_sites(
    sites: Sequence[Sequence[NDArray[np.integer]]],
    allowed: NDArray[np.bool_],
    n: int,
    usual_shares: Sequence[float],
    rng: np.random.Generator,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the views and pixels of about `n` of the `sites`, in memory order.

    The first kind has its share, and the others that occur divide the rest.
    """
    counts = np.array([[len(kind) for kind in own] for own in sites])
    if counts[allowed].any():  # else the paint is too little to hold any out
        counts[~allowed] = 0
    totals = counts.sum(0)
    shares = np.array(usual_shares, float) * (totals > 0)
    shares[1:] *= (1 - usual_shares[0]) / max(shares[1:].sum(), 1e-9)
    chance = np.minimum(1, n * shares / np.maximum(totals, 1))
    pixels = [np.empty(0, np.int64)] * len(counts)
    for view, wanted in enumerate(rng.binomial(counts, chance)):
        if wanted.any():
            kinds = zip(sites[view], wanted, strict=True)
            pixels[view] = np.sort(np.concatenate([rng.choice(s, k, False) for s, k in kinds]))
    view_of = np.repeat(np.arange(len(pixels)), [len(p) for p in pixels])
    return view_of, np.concatenate(pixels).astype(np.int64)


def find_anchors(example: Example) -> tuple[list[NDArray[np.int64]], NDArray[np.float32]]:
    """Return some (y, x) of each kind of token that the example has, and its palette."""
    known, near = example.known[example.window], example.distance[example.window] < 1
    empty = example.inside[example.window] == 0
    corner = [example.window[0].start, example.window[1].start]
    anchors = []
    for kind in (near, ~near & empty, ~near & ~empty):
        if len(pixels := np.flatnonzero(known & kind)):
            pixels = pixels[:: len(pixels) // N_ANCHORS + 1]
            anchors.append(np.column_stack(np.divmod(pixels, known.shape[1])) + corner)
    return anchors, augment.palette(example.image)


def _cut_labels(
    example: Example, transform: NDArray[np.float64], zoom: float, out: NDArray[np.uint8]
) -> None:
    finer = augment.refine(transform, example.label_scale)
    rows, cols = example.window
    window, margin = (rows.start, rows.stop, cols.start, cols.stop), BORDER - TOKEN // 2
    warp_labels(example.distance, example.known, example.inside, window, finer, zoom, margin, out)


def _sites(labels: NDArray[np.uint8]) -> list[NDArray[np.int64]]:
    known = np.zeros((SIDE, SIDE), bool)
    known[BORDER:-BORDER, BORDER:-BORDER] = labels[2, BORDER:-BORDER, BORDER:-BORDER] <= FULL
    near, empty = labels[2] >= NEAR, labels[1] == 0
    return [np.flatnonzero(known & kind) for kind in (near, ~near & empty, ~near & ~empty)]
