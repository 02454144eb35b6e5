"""Random changes that make a few painted images look like many."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

RELIT = 0.7  # the share of views that are lit anew
QUANTILES = (0.002, 0.5, 0.998)
# How far the light varies: about as much as between the images of a folder.
GAMMAS, GAINS = (-0.4, 0.4), (-0.8, 0.5)  # the ranges of their logarithms
TINT, OFFSET = 0.1, 0.08  # the spreads of a colour's own gain, and of the brightness
UNEVEN, SHADE, KNOTS = 0.2, 0.3, 5  # the spread of the contrast over a view; of its shade, in those
LEVELS = np.linspace(-0.5, 1.5, 257, dtype=np.float32)
_NOISE = np.random.default_rng(0).standard_normal(2**17, np.float32)  # drawing it anew is slow


def random_turn(
    rng: np.random.Generator, zooms: tuple[float, float], stretch: float, uninterpolated: float
) -> tuple[NDArray[np.float64], float]:
    """Return a (2, 2) map from a view's pixels to an example's, and the view's zoom.

    Interpolation blurs, so the share `uninterpolated` only flips and turns squarely.
    """
    if rng.random() < uninterpolated:
        zoom, angle, aspect = 1.0, int(rng.integers(4)) * np.pi / 2, 1.0
    else:
        zoom, angle = np.exp(rng.uniform(*np.log(zooms))), rng.uniform(0, 2 * np.pi)
        aspect = np.exp(rng.normal(0, stretch))
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return turn * [aspect, (1 - 2 * rng.integers(2)) / aspect] / zoom, float(zoom)


def refine(transform: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """Return a view's (2, 3) `transform` for a copy of the example that is `factor` as fine."""
    finer = transform * factor
    finer[:, 2] += (factor - 1) / 2
    return finer


def palette(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the (C, 3) dark, median and bright level of each colour of a (C, h, w) `image`."""
    return np.quantile(image[:, ::3, ::3].reshape(len(image), -1), QUANTILES, axis=1).T


def light_anew(
    image: NDArray[np.float32],
    palettes: tuple[NDArray[np.float32], NDArray[np.float32]] | None,
    relit: bool,
    rng: np.random.Generator,
) -> None:
    """Change the intensities of a square (C, n, n) `image`, in place.

    With `palettes`, its source's and another, it becomes as if that had the other. Matching finer
    quantiles would paint objects into the background of a crowded image's copy. If `relit`, its
    gamma, contrast, colour, shading and noise vary too.
    """
    curves = np.tile(LEVELS, (len(image), 1))
    if palettes is not None:
        for curve, own, other in zip(curves, *palettes, strict=True):
            curve += np.interp(curve, own, other - own)
    if relit:
        curves = np.copysign(np.abs(curves) ** np.float32(np.exp(rng.uniform(*GAMMAS))), curves)
    if relit or palettes is not None:
        _apply_curves(image, curves)
    if not relit:
        return
    gains = np.exp(rng.uniform(*GAINS) + rng.normal(0, TINT, len(image)))
    offsets = rng.normal(0, OFFSET) + rng.normal(0, OFFSET / 2, len(image))
    spread = _interpolation(image.shape[1])
    contrast, shade = (
        spread @ rng.normal(0, UNEVEN, (2, KNOTS, KNOTS)).astype(np.float32) @ spread.T
    )
    contrast, shade = np.exp(contrast), np.float32(SHADE) * shade
    noise = rng.random() * (rng.random() < 0.5)
    for plane, gain, offset in zip(image, gains.tolist(), offsets.tolist(), strict=True):
        grain = _NOISE[rng.integers(len(_NOISE) - plane.size) :]
        _shade(plane, gain, offset, contrast, shade, noise, grain)


@cache
def _interpolation(side: int) -> NDArray[np.float32]:
    """Return the (side, KNOTS) weights that interpolate linearly between evenly spaced knots."""
    places = np.linspace(0, KNOTS - 1, side, dtype=np.float32)
    return np.maximum(0, 1 - np.abs(places[:, None] - np.arange(KNOTS, dtype=np.float32)))


@kernel
def _apply_curves(image: NDArray[np.float32], curves: NDArray[np.float32]) -> None:
    """Map each colour by its curve, which is given at `LEVELS` and continues straight past them."""
    step = np.float32(1 / (LEVELS[1] - LEVELS[0]))
    for c in range(len(image)):
        pixels, curve = image[c].reshape(-1), curves[c]
        for i in range(len(pixels)):
            place = (pixels[i] - LEVELS[0]) * step
            low = np.uint32(min(max(place, np.float32(0)), np.float32(len(LEVELS) - 2)))
            pixels[i] = curve[low] + (place - np.float32(low)) * (curve[low + 1] - curve[low])


@kernel
def _shade(
    plane: NDArray[np.float32],
    gain: float,
    offset: float,
    contrast: NDArray[np.float32],
    shade: NDArray[np.float32],
    noise: float,
    grain: NDArray[np.float32],
) -> None:
    """Noise keeps in step with the plane's own, so that faint structure is not drowned."""
    middle = np.float32(plane[::4, ::4].mean())
    rough = np.abs(plane[1::4, ::2] - plane[::4, ::2]).mean()
    level, factor, loud = (
        np.float32(middle + offset),
        np.float32(gain),
        np.float32(noise * gain * rough),
    )
    for y in range(len(plane)):
        row, stretch, lift, specks = plane[y], contrast[y], shade[y], grain[y * len(plane) :]
        for x in range(len(row)):
            row[x] = (row[x] - middle) * factor * stretch[x] + level + lift[x] + loud * specks[x]
