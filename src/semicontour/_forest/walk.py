"""Tokens on a grid walk down the trees to their leaves."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF
from semicontour._jit import kernel
from semicontour._workers import Workers

BLOCK = 16  # the side of a square of tokens that walk together


class Trees(Protocol):
    """The nodes of a forest, laid out as in `Forest`."""

    @property
    def roots(self) -> NDArray[np.int32]: ...
    @property
    def feature(self) -> NDArray[np.int8]: ...
    @property
    def threshold(self) -> NDArray[np.int16]: ...
    @property
    def left(self) -> NDArray[np.int32]: ...
    @property
    def n_votes(self) -> int: ...


class Walker:
    """Trees, made ready for channels whose planes have the (h, w) `shape`.

    They take turns on a pattern of 2 x 2 tokens.
    """

    def __init__(self, trees: Trees, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._roots = np.resize(trees.roots, (2, 2, min(trees.n_votes, len(trees.roots))))
        self._nodes = np.empty((len(trees.left), 4), np.int32)
        self._reach, self._n_channels = _pack(
            trees.feature, trees.threshold, trees.left, shape[0], shape[1], self._nodes
        )

    def find_leaves(
        self, channels: NDArray[np.uint8], margin: int, stride: int, workers: Workers
    ) -> NDArray[np.int32]:
        """Return the (rows, columns, votes) leaves of tokens `stride` apart in the `channels`.

        Tokens keep `margin` pixels from the planes' edges.
        """
        fits = channels.shape[1:] == self._shape and self._n_channels <= len(channels)
        if not fits or margin < self._reach or channels.size >= 2**31:
            raise ValueError("The forest would read outside its channels.")
        n_rows, n_cols = (len(range(margin, n - margin, stride)) for n in self._shape)
        leaves = np.empty((n_rows, n_cols, self._roots.shape[2]), np.int32)
        workers.map(
            lambda top: _walk(channels, self._nodes, self._roots, margin, stride, top, leaves),
            range(0, n_rows, BLOCK),
        )
        return leaves


@kernel
def _pack(
    feature: NDArray[np.int8],
    threshold: NDArray[np.int16],
    left: NDArray[np.int32],
    h: int,
    w: int,
    nodes: NDArray[np.int32],
) -> tuple[int, int]:
    """Fill 16 bytes a node: two offsets, the threshold above a mask, and the child or ~leaf.

    Returns how far the features look, and how many channels they need.
    """
    reach = n_channels = n_leaves = 0
    for i in range(len(left)):
        channel = int(feature[i, 0])
        for k in range(2):
            y, x = int(feature[i, 1 + 2 * k]), int(feature[i, 2 + 2 * k])
            nodes[i, k] = (channel * h + y) * w + x
            reach = max(reach, abs(y), abs(x))
        nodes[i, 2] = np.int64(threshold[i]) << 8 | 255 * feature[i, 5]
        nodes[i, 3] = ~n_leaves if left[i] == LEAF else left[i]
        n_leaves += left[i] == LEAF
        n_channels = max(n_channels, channel + 1)
    return reach, n_channels


@kernel
def _walk(
    channels: NDArray[np.uint8],
    nodes: NDArray[np.int32],
    roots: NDArray[np.int32],
    margin: int,
    stride: int,
    top: int,
    leaves: NDArray[np.int32],
) -> None:
    """Fill `BLOCK` rows of `leaves`, from `top`.

    A block of tokens steps down together: its pixels stay in the cache, and no step has to wait
    for the one before.
    """
    n_rows, n_cols, n_votes = leaves.shape
    pixels, found, width = channels.ravel(), leaves.ravel(), channels.shape[2]
    walkers = np.empty((BLOCK * BLOCK * n_votes, 3), np.uint32)  # position, node, place in `found`
    for side in range(0, n_cols, BLOCK):
        n = np.uint64(0)
        for y in range(top, min(top + BLOCK, n_rows)):
            for x in range(side, min(side + BLOCK, n_cols)):
                for k in range(n_votes):
                    root, place = roots[y % 2, x % 2, k], (y * n_cols + x) * n_votes + k
                    walkers[n, 0] = (margin + y * stride) * width + margin + x * stride
                    walkers[n, 1], walkers[n, 2], found[place] = root, place, ~nodes[root, 3]
                    n += np.uint64(nodes[root, 3] >= 0)
        while n:
            n_left = np.uint64(0)
            for i in range(n):
                at, node, place = walkers[i, 0], walkers[i, 1], walkers[i, 2]
                first = np.int64(pixels[np.uint32(at + nodes[node, 0])])
                second = np.int64(pixels[np.uint32(at + nodes[node, 1])]) & nodes[node, 2]
                node = np.uint32(nodes[node, 3] + (first - second > nodes[node, 2] >> 8))
                found[place] = ~nodes[node, 3]
                walkers[n_left, 0], walkers[n_left, 1], walkers[n_left, 2] = at, node, place
                n_left += np.uint64(nodes[node, 3] >= 0)
            n = n_left
