"""Views: small squares cut from the examples, each turned, zoomed and lit anew.

They are all that the trees see, so memory does not grow with the number or size of the images.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.filters import smooth
from semicontour._forest.tokens import FULL, UNKNOWN, Tokens
from semicontour._forest.forest import TOKEN
from semicontour._training.examples import Example
from semicontour._training.recipe import Recipe
from semicontour._training.warp import warp_image, warp_labels
from semicontour._workers import Workers

SIDE = 140
BORDER = 32  # tokens keep this far from a view's edge, where its channels lack context
NEAR = 3.0  # pixels from a contour at which a token counts as lying on it
NEAR_LEVEL = 60  # the blurred contour label at that distance
N_KINDS = 3  # of token: on a contour, in an object or of unknown kind, in the background


class Views(NamedTuple):
    """A stack of views."""

    channels: NDArray[np.uint8]  # (n, n_channels, SIDE, SIDE); the guide channels change by stage
    labels: NDArray[np.uint8]  # (n, 3, SIDE, SIDE), as in `Tokens`
    fold: NDArray[np.int64]  # (n,)
    sites: list[NDArray[np.int64]]  # for each kind, ``view * SIDE**2 + pixel`` of possible tokens


def make_views(
    examples: list[Example],
    chosen: NDArray[np.int64],
    palettes: list[NDArray[np.float32]],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> Views:
    """Cut one view from each of the `chosen` examples, around a pixel whose label is known."""
    n_image = bank.n_image_channels(len(examples[0].image))
    channels = np.zeros((len(chosen), n_image + bank.N_GUIDE, SIDE, SIDE), np.uint8)
    labels = np.full((len(chosen), 3, SIDE, SIDE), UNKNOWN, np.uint8)
    anchors = workers.map(_anchors, examples)
    own = workers.map(lambda example: palette(example.image), examples)
    seeds = rng.spawn(len(chosen))

    def make(i: int) -> list[NDArray[np.int64]]:
        rng, example = seeds[i], examples[chosen[i]]
        spots = anchors[chosen[i]]
        spots = spots[rng.integers(len(spots))] if rng.random() < 0.5 else spots[0]
        anchor = np.array(divmod(spots[rng.integers(len(spots))], example.distance.shape[1]))
        transform, zoom = _placement((anchor + 0.5) / example.fineness - 0.5, recipe, rng)
        image = np.empty((len(example.image), SIDE, SIDE), np.float32)
        warp_image(example.image, transform, image)
        if palettes and rng.random() < recipe.matched:
            match_histogram(image, own[chosen[i]], palettes[rng.integers(len(palettes))])
        bank.image_channels(_relight(image, recipe, rng), channels[i, :n_image])
        transform = transform * example.fineness
        transform[:, 2] += (example.fineness - 1) / 2
        margin = BORDER - TOKEN // 2
        warp_labels(example.distance, example.inside, transform, zoom, margin, labels[i])
        return [i * SIDE**2 + pixels for pixels in _sites(labels[i])]

    sites = [
        np.concatenate(kind) for kind in zip(*workers.map(make, range(len(chosen))), strict=True)
    ]
    return Views(channels, labels, np.array([examples[i].fold for i in chosen]), sites)


def draw_tokens(
    views: Views, allowed: NDArray[np.bool_], n: int, near: float, rng: np.random.Generator
) -> Tokens:
    """Draw about `n` tokens from the `allowed` views, the share `near` of them on contours."""
    pools = [sites[allowed[sites // SIDE**2]] for sites in views.sites]
    shares = np.array([near, (1 - near) / 2, (1 - near) / 2]) * [len(p) > 0 for p in pools]
    shares[1:] *= (1 - near) / max(shares[1:].sum(), 1e-9)
    drawn = [
        pool[rng.integers(len(pool), size=int(n * share))]
        for pool, share in zip(pools, shares, strict=True)
        if len(pool)
    ]
    sites = np.sort(np.concatenate(drawn))
    sites = sites[np.diff(sites, prepend=-1) > 0]
    return Tokens(views.channels, views.labels, *np.divmod(sites, SIDE**2))


def palette(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return (C, 17) quantiles of each colour of `image`."""
    levels = np.linspace(0.002, 0.998, 17)
    return np.quantile(image[:, ::3, ::3].reshape(len(image), -1), levels, axis=1).T


def match_histogram(
    image: NDArray[np.float32], own: NDArray[np.float32], other: NDArray[np.float32]
) -> None:
    """Change `image`, cut from one with the palette `own`, as if that had the palette `other`."""
    for plane, source, target in zip(image, own, other, strict=True):
        plane += np.interp(plane, source, target - source)


def _anchors(example: Example) -> list[NDArray[np.int64]]:
    """List the pixels of each kind that the example has."""
    distance = example.distance.ravel()
    empty = example.inside.ravel() == 0
    kinds = ((distance >= 0) & (distance < 1), (distance >= 1) & ~empty, (distance >= 1) & empty)
    return [np.flatnonzero(kind) for kind in kinds if kind.any()]


def _sites(labels: NDArray[np.uint8]) -> list[NDArray[np.int64]]:
    inner = np.zeros((SIDE, SIDE), bool)
    inner[BORDER:-BORDER, BORDER:-BORDER] = True
    known, near, empty = inner & (labels[2] <= FULL), labels[2] >= NEAR_LEVEL, labels[1] == 0
    return [np.flatnonzero(known & kind) for kind in (near, ~near & ~empty, ~near & empty)]


def _placement(
    anchor: NDArray[np.float64], recipe: Recipe, rng: np.random.Generator
) -> tuple[NDArray[np.float64], float]:
    """Return the (2, 3) map from a view's pixels to the example's, and the view's zoom."""
    plain = rng.random() < 0.25  # interpolation blurs, so some views go without it
    zoom = 1.0 if plain else recipe.zoom ** rng.uniform(-1, 1)
    angle = rng.integers(4) * np.pi / 2 if plain else rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    stretch = 1.0 if plain else recipe.stretch ** rng.uniform(-1, 1)
    matrix = turn * [stretch, rng.choice([-1, 1]) / stretch] / zoom
    place = SIDE // 2 + rng.integers(-20, 21, 2)
    return np.column_stack([matrix, np.rint(anchor) - matrix @ place]), zoom


def _relight(
    image: NDArray[np.float32], recipe: Recipe, rng: np.random.Generator
) -> NDArray[np.float32]:
    """Vary contrast, brightness, colour, focus and noise, as they vary between real images."""
    amount = recipe.jitter
    gain = np.exp(amount * (rng.uniform(-0.6, 0.4) + rng.normal(0, 0.08, len(image))))
    offset = amount * (rng.normal(0, 0.06) + rng.normal(0, 0.03, len(image)))
    gamma = np.float32(np.exp(amount * rng.uniform(-0.3, 0.3)))
    blur, noise = rng.random() < recipe.blur, rng.uniform(0, recipe.noise) * (rng.random() < 0.5)
    for c, plane in enumerate(image):
        if blur:
            plane[:] = smooth(plane, 1)
        plane[:] = np.copysign(np.abs(plane) ** gamma, plane)
        middle = plane[::4, ::4].mean()
        plane *= gain[c]
        plane += offset[c] + middle * (1 - gain[c])
        if noise:
            plane += np.float32(noise) * rng.standard_normal(plane.shape, np.float32)
    return image
