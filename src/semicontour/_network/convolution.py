"""3 x 3 convolution and its gradients, by Winograd's F(4 x 4, 3 x 3) (Lavin and Gray, CVPR 2016).

A 6 x 6 tile of input and the weights are each transformed, so that 36 products give 4 x 4 pixels
of output, where the plain sum takes 144.

Feature maps are (n, h + 2, w + 2, channels), with a frame of zeros that no kernel writes to.
`h` and `w` are multiples of `TILE`, and the channels of 16.
"""

import numpy as np

from semicontour._jit import borrowing_kernel
from semicontour._network.simd import LANES, ROWS, Floats, aligned_zeros, multiply, tile_transform

TILE = 4
POINTS = 36  # of a transformed tile
CHUNK = 24  # tiles that go through all steps together, within the cache

_INPUT = np.array(
    [
        [4, 0, -5, 0, 1, 0],
        [0, -4, -4, 1, 1, 0],
        [0, 4, -4, -1, 1, 0],
        [0, -2, -1, 2, 1, 0],
        [0, 2, -1, -2, 1, 0],
        [0, 4, 0, -5, 0, 1],
    ],
    float,
)
_WEIGHTS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_OUTPUT = np.array(
    [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]], float
)
_from_input = tile_transform(_INPUT)
_from_weights, _to_weights = tile_transform(_WEIGHTS), tile_transform(_WEIGHTS.T)
_from_output, _to_output = tile_transform(_OUTPUT.T), tile_transform(_OUTPUT)


def feature_maps(n: int, h: int, w: int, channels: int) -> Floats:
    """Return framed feature maps of zeros."""
    return aligned_zeros(n, h + 2, w + 2, channels)


def count_tiles(maps: Floats) -> int:
    """Return how many tiles the framed `maps` have."""
    return len(maps) * (maps.shape[1] // TILE) * (maps.shape[2] // TILE)


def scratch(channels: int) -> Floats:
    """Return one thread's working memory, for layers with at most so many `channels`."""
    return aligned_zeros(3, POINTS * max(CHUNK, channels) * (channels + LANES))


@borrowing_kernel
def transform_weights(weights: Floats, out: Floats) -> None:
    """Fill the flat `out` with the (36, n_in, n_out) transform of (3, 3, n_in, n_out) `weights`."""
    size = weights.shape[2] * weights.shape[3]
    step = size + LANES  # a power of two would put all points in one set of the cache
    for i in range(0, size, LANES):
        _from_weights((weights, i, 3 * size, size), (out, i, 6 * step, step))


@borrowing_kernel
def convolve(
    maps: Floats, transformed: Floats, out: Floats, start: int, stop: int, memory: Floats
) -> None:
    """Fill the tiles `start` to `stop` of `out`, with weights from `transform_weights`."""
    n_in, n_out, width = maps.shape[3], out.shape[3], out.shape[2]
    inputs, products = memory[0], memory[1]
    for first in range(start, stop, CHUNK):
        n = min(CHUNK, stop - first)
        _transform_inputs(maps, first, n, inputs)
        for point in range(POINTS):
            multiply(
                (inputs, point * n_in, POINTS * n_in + LANES, 1),
                (transformed, point * (n_in * n_out + LANES), n_out, 1),
                (products, point * n_out, POINTS * n_out + LANES, 1),
                (-(-n // ROWS) * ROWS, n_in, n_out),
                False,
            )
        for i in range(n):
            inner = (_corner(out, first + i) + width + 1) * n_out
            for c in range(0, n_out, LANES):
                tile = products, i * (POINTS * n_out + LANES) + c, 6 * n_out, n_out
                _to_output(tile, (out, inner + c, width * n_out, n_out))


@borrowing_kernel
def weight_gradient(maps: Floats, errors: Floats, out: Floats, memory: Floats) -> None:
    """Fill `out`, (3, 3, n_in, n_out), from a layer's input `maps` and its output's `errors`."""
    n_in, n_out, width = maps.shape[3], errors.shape[3], maps.shape[2]
    n_tiles = len(maps) * (maps.shape[1] // TILE) * (width // TILE)
    inputs, outputs, sums, size = memory[0], memory[1], memory[2], n_in * n_out
    for first in range(0, n_tiles, CHUNK):
        n = min(CHUNK, n_tiles - first)
        _transform_inputs(maps, first, n, inputs)
        for i in range(n):
            inner = (_corner(maps, first + i) + width + 1) * n_out
            for c in range(0, n_out, LANES):
                tile = outputs, i * (POINTS * n_out + LANES) + c, 6 * n_out, n_out
                _from_output((errors, inner + c, width * n_out, n_out), tile)
        for point in range(POINTS):
            multiply(
                (inputs, point * n_in, 1, POINTS * n_in + LANES),
                (outputs, point * n_out, POINTS * n_out + LANES, 1),
                (sums, point * (size + LANES), n_out, 1),
                (n_in, n, n_out),
                first > 0,
            )
    for i in range(0, size, LANES):
        _to_weights((sums, i, 6 * (size + LANES), size + LANES), (out, i, 3 * size, size))


@borrowing_kernel
def _transform_inputs(maps: Floats, first: int, n: int, out: Floats) -> None:
    width, channels = maps.shape[2:]
    for i in range(n):
        corner = _corner(maps, first + i) * channels
        for c in range(0, channels, LANES):
            tile = out, i * (POINTS * channels + LANES) + c, 6 * channels, channels
            _from_input((maps, corner + c, width * channels, channels), tile)


@borrowing_kernel
def _corner(maps: Floats, tile: int) -> int:
    """Return the flat index of the first pixel of a tile's 6 x 6 input."""
    _, height, width, _ = maps.shape
    row, x = divmod(tile, width // TILE)
    image, y = divmod(row, height // TILE)
    return int((image * height + y * TILE) * width + x * TILE)
