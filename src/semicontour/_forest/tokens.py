"""Tokens: positions in a stack of views. Nothing is copied out as patches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import TOKEN
from semicontour._jit import kernel

UNKNOWN = 255  # in label planes, whose other values run from 0 to FULL
FULL = 254
N_DESCRIBED = 48


class Tokens(NamedTuple):
    """Tokens in memory order. Each lies far enough inside its view for every feature."""

    channels: NDArray[np.uint8]  # (n_views, n_channels, h, w)
    labels: NDArray[np.uint8]  # (n_views, 3, h, w): contour, object, blurred contour
    view: NDArray[np.int64]  # (n,)
    pixel: NDArray[np.int64]  # (n,), y * w + x

    def positions(self, planes: NDArray[np.uint8]) -> NDArray[np.int64]:
        """Return each token's index in the flattened `planes`, which are `channels` or `labels`."""
        return self.view * planes[0].size + self.pixel


def describe(tokens: Tokens) -> NDArray[np.float32]:
    """Return (n, N_DESCRIBED) samples of each token's structured label, NaN where unknown.

    The contour is blurred, so that lines a pixel apart count as alike.
    """
    _, _, h, w = tokens.labels.shape
    fine, coarse = np.arange(-TOKEN // 2 + 1, TOKEN // 2, 2), np.array([-4, 0, 4])
    blurred = 2 * h * w + (fine[:, None] * w + fine).ravel()
    mask = h * w + (coarse[:, None] * w + coarse).ravel()
    offsets = np.r_[blurred, 2 * h * w, 0, mask, h * w]  # the middle counts more than once
    out = np.empty((len(tokens.view), N_DESCRIBED), np.float32)
    _gather(tokens.labels.ravel(), tokens.positions(tokens.labels), offsets, out)
    return out


@kernel
def _gather(
    labels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    offsets: NDArray[np.int64],
    out: NDArray[np.float32],
) -> None:
    for i in range(len(positions)):
        for k in range(len(offsets)):
            value = labels[np.uint64(positions[i] + offsets[k])]
            out[i, k] = np.nan if value == UNKNOWN else value * (1 / FULL)
