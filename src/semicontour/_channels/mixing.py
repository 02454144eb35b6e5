"""From an image's own channels to the few colours that the method works with."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

MAX_COLOURS = 4


def learn_mixing(
    n_channels: int, painted: Iterable[tuple[NDArray[np.float32], NDArray[np.int8]]]
) -> NDArray[np.float32]:
    """Return the (n_colours, n_channels) matrix that `mix` applies.

    Up to `MAX_COLOURS` channels stay as they are. Of more, the mixes are kept that best tell the
    painted classes apart (linear discriminants), and then the channels that do so alone.

    Parameters
    ----------
    painted : iterable of tuple
        Normalised pixels, (n_channels, n), and their classes, (n,).
    """
    if n_channels <= MAX_COLOURS:
        return np.eye(n_channels, dtype=np.float32)
    pixels, classes = (np.concatenate(part, axis=-1) for part in zip(*painted, strict=True))
    groups = [pixels[:, classes == c].astype(float) for c in np.unique(classes)]
    between = np.cov([group.mean(1) for group in groups], rowvar=False, bias=True)
    within = np.mean([np.cov(group, bias=True) for group in groups], 0)
    within += 1e-3 * np.eye(n_channels)
    whiten = np.linalg.inv(np.linalg.cholesky(within))
    directions = np.linalg.eigh(whiten @ between @ whiten.T)[1].T[::-1] @ whiten
    directions = directions[: len(groups) - 1]
    directions *= np.sign(directions.sum(1, keepdims=True) + 1e-12)
    directions /= np.abs(directions).sum(1, keepdims=True)
    best = np.argsort(-np.diag(between) / np.diag(within), kind="stable")
    return np.r_[directions, np.eye(n_channels)[best]][:MAX_COLOURS].astype(np.float32)


def mix(pixels: NDArray[np.float32], mixing: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the (n_colours, h, w) colours of normalised (n_channels, h, w) `pixels`."""
    if len(pixels) == len(mixing):
        return pixels
    result = np.zeros((len(mixing), *pixels.shape[1:]), np.float32)
    for colour, channel in np.argwhere(mixing):  # not BLAS, whose rounding depends on the shape
        weight = mixing[colour, channel]
        result[colour] += weight * (pixels[channel] - (weight < 0))
    return result
