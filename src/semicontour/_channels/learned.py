"""Learned channels: weighted sums of the other channels around each pixel.

A tree's node reads one or two values. These sums let it weigh hundreds at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel
from semicontour._workers import Workers

N_LEARNED = 4  # the last channels of a stack
LEARNED_REACH = 12
MIDDLE = 128  # what a learned channel is on average
TAP_GROUP = 4  # taps are added this many at a time
RUN = 1024  # pixels whose sums stay in the cache together


class Filters(NamedTuple):
    """Linear filters that share their n taps, a multiple of `TAP_GROUP`."""

    taps: NDArray[np.int8]  # (n, 3): channel, y, x
    weights: NDArray[np.float32]  # (n, N_LEARNED)
    bias: NDArray[np.float32]  # (N_LEARNED,)


def fill_learned(filters: Filters, channels: NDArray[np.uint8], workers: Workers) -> None:
    """Fill the last `N_LEARNED` of the (n, h, w) `channels` from the others.

    The outermost `LEARNED_REACH` pixels of the result are mid-grey.
    """
    n, h, w = channels.shape
    channel, y, x = filters.taps.astype(np.int64).T
    if channel.max() >= n - N_LEARNED or not channels.flags.c_contiguous:
        raise ValueError("The filters would read outside their channels.")
    offsets = (channel * h + y) * w + x
    edge, out = LEARNED_REACH * (w + 1), channels[-N_LEARNED:].reshape(N_LEARNED, -1)

    def fill_band(top: int, bottom: int) -> None:
        start, stop = max(top * w, edge), min(bottom * w, h * w - edge)
        _weigh(channels.ravel(), offsets, filters.weights, filters.bias, start, stop, out)

    workers.bands(fill_band, h)
    # At the sides the flat sums wrap around, which would make a window differ from the whole.
    for planes in (channels[-N_LEARNED:], channels[-N_LEARNED:].transpose(0, 2, 1)):
        planes[:, :LEARNED_REACH] = planes[:, -LEARNED_REACH:] = MIDDLE


@kernel
def _weigh(
    pixels: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    weights: NDArray[np.float32],
    bias: NDArray[np.float32],
    start: int,
    stop: int,
    out: NDArray[np.uint8],
) -> None:
    """Fill the flat pixels `start` to `stop` of `out`. Every pixel adds up in the same order."""
    sums, f32 = np.empty((len(bias), RUN), np.float32), np.float32
    for at in range(start, stop, RUN):
        n = min(RUN, stop - at)
        for k in range(len(bias)):
            sums[k] = bias[k]
        for j in range(0, len(offsets), TAP_GROUP):
            a, b = pixels[at + offsets[j] :], pixels[at + offsets[j + 1] :]
            c, d = pixels[at + offsets[j + 2] :], pixels[at + offsets[j + 3] :]
            for k in range(len(bias)):
                total = sums[k]
                p, q, r, s = weights[j, k], weights[j + 1, k], weights[j + 2, k], weights[j + 3, k]
                for x in range(n):
                    total[x] += p * f32(a[x]) + q * f32(b[x]) + r * f32(c[x]) + s * f32(d[x])
        for k in range(len(bias)):
            total, target = sums[k], out[k, at:]
            for x in range(n):
                target[x] = np.uint8(np.int32(min(max(total[x], f32(0)), f32(255))))
