"""A small U-Net, as it is stored and applied.

Each 2 x 2 pixels of the image are folded into the channels of one, and unfolded again from the
last layer. So no layer runs at full resolution, where it would cost most.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semicontour._jit import kernel
from semicontour._network import convolution, layers
from semicontour._network.convolution import TILE, feature_maps
from semicontour._network.simd import LANES, ROWS, Floats, aligned_zeros, multiply
from semicontour._workers import Workers

N_PLANES = 4  # the most colours that go in, and the maps that come out
FOLDED = 4 * N_PLANES
CONTOUR, OBJECT, DEPTH, SIZE = range(N_PLANES)  # the maps; see `Maps`
USUAL_LOG_SIZE = 5  # added to the `SIZE` map, so that an untrained network says 32 pixels
ROWS_AT_ONCE = 6  # of tiles; they are still in the cache when they are activated
MID_GREY, INPUT_GAIN = 0.4, 3.0  # bring normalised pixels to about zero mean and unit spread


class Network(NamedTuple):
    """Two convolutions a level on the way down, and one on the way up, each with a ReLU."""

    weights: tuple[Floats, ...]  # each (3, 3, n_in, n_out)
    biases: tuple[Floats, ...]  # each (n_out,); the last is that of the output
    projections: tuple[Floats, ...]  # each (n_in, n_out): to the next finer level, or the output

    @property
    def widths(self) -> tuple[int, ...]:
        """The channels of each level, finest first."""
        return tuple(len(projection) for projection in self.projections[::-1])


def layer_shapes(widths: Sequence[int]) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Return (n_in, n_out) of the convolutions and of the projections, in their order."""
    down = [pair for a, b in pairwise([FOLDED, *widths]) for pair in ((a, b), (b, b))]
    return down + [(n, n) for n in widths[-2::-1]], [*pairwise([*widths[::-1], FOLDED])]


def period(n_levels: int) -> int:
    """Return the pixels that an image's sides, and a window's start, are a multiple of."""
    return int(TILE * 2**n_levels)


def reach(n_levels: int) -> int:
    """Return how far into a window its missing surroundings can change the result.

    Rounding errors spread through a whole tile at each convolution, so this is about three times
    as far as the network can see.
    """
    changed = 0  # pixels of the level at hand
    for _ in range(n_levels):
        changed = _after_convolution(_after_convolution(changed // 2))
    for _ in range(n_levels - 1):
        changed = _after_convolution(2 * changed)
    return 2 * changed


def _after_convolution(changed: int) -> int:
    return (changed // TILE + 1) * TILE


def apply_network(network: Network, image: Floats, workers: Workers) -> Floats:
    """Return the (N_PLANES, h, w) logits of a (C, h, w) `image` with sides on the `period`."""
    n_levels, (n_colours, h, w) = len(network.projections), image.shape
    if h % period(n_levels) or w % period(n_levels) or n_colours > N_PLANES:
        raise ValueError(f"The network does not fit an image of shape {image.shape}.")
    steps = zip(network.weights, network.biases, strict=False)
    memories = [convolution.scratch(max(network.widths)) for _ in range(workers.n_threads)]
    maps, finer = feature_maps(1, h // 2, w // 2, FOLDED), []
    fold(np.ascontiguousarray(image), maps[0])
    for level in range(n_levels):
        if level:
            finer.append(maps)
            maps = feature_maps(1, h >> level + 1, w >> level + 1, maps.shape[3])
            layers.pool(finer[-1], maps)
        for _ in range(2):
            maps = _convolve(maps, *next(steps), memories, workers)
    for projection in network.projections[:-1]:
        skipped = finer.pop()
        layers.add_enlarged(_project(maps, projection), skipped, skipped)
        maps = _convolve(skipped, *next(steps), memories, workers)
    logits = np.empty((N_PLANES, h, w), np.float32)
    unfold(_project(maps, network.projections[-1])[0], network.biases[-1], logits)
    return logits


def _convolve(
    maps: Floats, weights: Floats, bias: Floats, memories: list[Floats], workers: Workers
) -> Floats:
    """Each of the `memories` serves one band of rows."""
    h, w = maps.shape[1] - 2, maps.shape[2] - 2
    out, n = feature_maps(1, h, w, len(bias)), len(memories)
    transformed = aligned_zeros(convolution.POINTS * (weights[0, 0].size + LANES))
    convolution.transform_weights(weights, transformed)

    def fill(band: int) -> None:
        rows = h // TILE * band // n, h // TILE * (band + 1) // n
        memory, across = memories[band], w // TILE
        for row in range(*rows, ROWS_AT_ONCE):
            end = min(row + ROWS_AT_ONCE, rows[1])
            convolution.convolve(maps, transformed, out, row * across, end * across, memory)
            layers.activate_rows(out, bias, row * TILE, end * TILE)

    workers.map(fill, range(n))
    return out


def _project(maps: Floats, projection: Floats) -> Floats:
    out = aligned_zeros(*maps.shape[:3], projection.shape[1])
    project(maps, projection, out)
    return out


@kernel
def project(maps: Floats, projection: Floats, out: Floats) -> None:
    """Store ``maps @ projection``, for all but a few pixels of the frame's last row."""
    n_in, n_out = projection.shape
    shape = maps.size // n_in // ROWS * ROWS, n_in, n_out
    a, b, c = maps.reshape(-1), projection.reshape(-1), out.reshape(-1)
    multiply((a, 0, n_in, 1), (b, 0, n_out, 1), (c, 0, n_out, 1), shape, False)


@kernel
def fold(image: Floats, out: Floats) -> None:
    """Put a (C, h, w) `image` into one framed (h / 2 + 2, w / 2 + 2, FOLDED) feature map."""
    for c in range(len(image)):
        for y in range(image.shape[1]):
            row, target, first = image[c, y], out[y // 2 + 1], 4 * c + 2 * (y % 2)
            for x in range(len(row)):
                value = (row[x] - np.float32(MID_GREY)) * np.float32(INPUT_GAIN)
                # Bounded, so that a bright speck cannot outshout its surroundings.
                target[x // 2 + 1, first + x % 2] = min(max(value, np.float32(-4)), np.float32(4))


@kernel
def unfold(maps: Floats, bias: Floats, out: Floats) -> None:
    """Fill `out`, (N_PLANES, h, w), from one framed feature map of `FOLDED` channels."""
    for y in range(out.shape[1]):
        for c in range(len(out)):
            source, row, first = maps[y // 2 + 1], out[c, y], 4 * c + 2 * (y % 2)
            for x in range(len(row)):
                row[x] = source[x // 2 + 1, first + x % 2] + bias[first + x % 2]
