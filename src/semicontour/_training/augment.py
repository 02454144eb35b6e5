"""Random changes that make a few painted images look like many."""

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.resample import rescale

ZOOM = 1.5  # views are larger or smaller by up to this factor
UNINTERPOLATED = 0.25  # interpolation blurs, so this share of views only flips and turns squarely
RELIT = 0.7  # the share of views that are lit anew
QUANTILES = (0.002, 0.5, 0.998)


def random_turn(rng: np.random.Generator) -> tuple[NDArray[np.float64], float]:
    """Return a (2, 2) map from a view's pixels to an example's, and the view's zoom."""
    square = rng.random() < UNINTERPOLATED
    zoom = 1.0 if square else ZOOM ** rng.uniform(-1, 1)
    angle = rng.integers(4) * np.pi / 2 if square else rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return turn * [1, rng.choice([-1, 1])] / zoom, zoom


def palette(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the (C, 3) dark, median and bright level of each colour of a (C, h, w) `image`."""
    return np.quantile(image[:, ::3, ::3].reshape(len(image), -1), QUANTILES, axis=1).T


def match_histogram(
    image: NDArray[np.float32], own: NDArray[np.float32], other: NDArray[np.float32]
) -> None:
    """Change `image`, cut from one with the palette `own`, as if that had the palette `other`.

    Matching finer quantiles would paint objects into the background of a crowded image's copy.
    """
    for plane, source, target in zip(image, own, other, strict=True):
        plane += np.interp(plane, source, target - source)


def relight(image: NDArray[np.float32], rng: np.random.Generator) -> None:
    """Vary the gamma, contrast, colour, shading and noise of a square (C, n, n) `image`."""
    gamma = np.float32(np.exp(rng.uniform(-0.4, 0.4)))
    gains = np.exp(rng.uniform(-0.8, 0.5) + rng.normal(0, 0.1, len(image)))
    offsets = rng.normal(0, 0.08) + rng.normal(0, 0.04, len(image))
    side = image.shape[1]
    contrast, shade = rescale(rng.normal(0, 0.2, (2, 5, 5)).astype(np.float32), side / 5)
    noise = rng.random() * (rng.random() < 0.5)
    for plane, gain, offset in zip(image, gains.tolist(), offsets.tolist(), strict=True):
        plane[:] = np.copysign(np.abs(plane) ** gamma, plane)
        middle = plane[::4, ::4].mean()
        plane[:] = (plane - middle) * gain * np.exp(contrast) + (middle + offset) + 0.3 * shade
        if noise:  # in step with the image's own grain, so that faint structure is not drowned
            grain = np.abs(plane[1::4] - plane[::4]).mean()
            plane += noise * grain * rng.standard_normal(plane.shape, np.float32)
