"""Dense prediction: tokens on a grid walk the trees, and their leaves' patches are averaged."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.split import read_feature
from semicontour._forest.tree import LEAF, TOKEN, Tree, lookups
from semicontour._jit import kernel
from semicontour._workers import Workers

STRIDE = 2
PERIOD = 4  # trees take turns on a grid of tokens that repeats after so many pixels


class Voters:
    """A forest, made ready for channels whose planes have one shape.

    Parameters
    ----------
    trees : sequence of Tree
        At most 64, since a row of votes is summed in 16 bits.
    shape : tuple of int
        The planes' (h, w).
    n_votes : int
        How many of the trees each token asks. Neighbouring tokens ask different ones.
    """

    def __init__(self, trees: Sequence[Tree], shape: tuple[int, ...], n_votes: int) -> None:
        self._shape, self._n_votes = shape, min(n_votes, len(trees))
        self._trees = trees
        self._nodes = [_compile(tree, shape) for tree in trees]
        self._margin = max(TOKEN // 2, *(int(np.abs(t.feature[:, 1:5]).max()) for t in trees))

    def vote(
        self, channels: NDArray[np.uint8], margin: int, workers: Workers
    ) -> NDArray[np.float32]:
        """Return the (2, h, w) contour and object maps, in 0..1, of (n, h, w) `channels`.

        Tokens keep `margin` pixels, a multiple of `PERIOD`, from the planes' edges, and the maps
        fade to zero there.
        """
        if channels.shape[1:] != self._shape or margin < self._margin:
            raise ValueError("The forest would read outside its channels.")
        h, w = self._shape
        maps = np.empty((2, h, w), np.float32)
        cols = np.arange(margin, w - margin, STRIDE)
        unit = 1 / (255 * self._n_votes * (TOKEN // STRIDE) ** 2)

        def vote_band(start: int, stop: int) -> None:
            top = max(margin, (start - TOKEN // 2) // STRIDE * STRIDE)
            rows = np.arange(top, min(h - margin, stop + TOKEN // 2), STRIDE)
            strips = np.zeros((len(rows), w * TOKEN * 2), np.uint16)
            turn = (rows[:, None] // STRIDE % 2) * 2 + cols // STRIDE % 2
            for phase in range(4):
                y, x = np.nonzero(turn == phase)
                positions = rows[y] * w + cols[x]
                places = (y * w + cols[x] - TOKEN // 2) * TOKEN * 2
                for k in range(self._n_votes):
                    t = (phase * self._n_votes + k) % len(self._trees)
                    leaves = find_leaves(channels.ravel(), positions, self._nodes[t])
                    patches = self._trees[t].patches.reshape(-1, TOKEN * TOKEN * 2)
                    _stamp(patches, leaves, places, strips.ravel())
            _overlap(strips, top, start, stop, unit, maps)

        workers.bands(vote_band, h, 128)
        return maps


def _compile(tree: Tree, shape: tuple[int, ...]) -> NDArray[np.int32]:
    """Pack each node into 16 bytes: two offsets, threshold and mask, child or ``~leaf``."""
    nodes = np.empty((len(tree.left), 4), np.int32)
    nodes[:, :3] = lookups(tree.feature, shape)
    nodes[:, 2] |= tree.threshold.astype(np.int32) << 8
    is_leaf = tree.left == LEAF
    nodes[:, 3] = np.where(is_leaf, -np.cumsum(is_leaf), tree.left)
    return nodes


@kernel
def find_leaves(
    channels: NDArray[np.uint8], positions: NDArray[np.int64], nodes: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Return the leaf of each token. A batch walks together, so that no step waits for another."""
    leaves = np.zeros(len(positions), np.int32)
    walking, at_node = np.empty(256, np.uint32), np.empty(256, np.uint32)
    for start in range(0, len(positions), 256):
        n = np.uint64(min(256, len(positions) - start) if nodes[0, 3] >= 0 else 0)
        for i in range(n):
            walking[i], at_node[i] = start + i, 0
        while n:
            n_left = np.uint64(0)
            for i in range(n):
                token, node = walking[i], at_node[i]
                packed = nodes[node, 2]
                value = read_feature(
                    channels, positions[token], nodes[node, 0], nodes[node, 1], packed & 255
                )
                child = np.uint32(nodes[node, 3] + (value > packed >> 8))
                leaves[token] = ~nodes[child, 3]
                walking[n_left], at_node[n_left] = token, child
                n_left += np.uint64(nodes[child, 3] >= 0)
            n = n_left
    return leaves


@kernel
def _stamp(
    patches: NDArray[np.uint8],
    leaves: NDArray[np.int32],
    places: NDArray[np.int64],
    strips: NDArray[np.uint16],
) -> None:
    """Add each leaf's patch to its row's strip, laid out so that a patch is one run of memory."""
    for i in range(len(leaves)):
        patch, target = patches[leaves[i]], strips[places[i] :]
        for k in range(patches.shape[1]):
            target[k] += patch[k]


@kernel
def _overlap(
    strips: NDArray[np.uint16],
    top: int,
    start: int,
    stop: int,
    unit: float,
    maps: NDArray[np.float32],
) -> None:
    """Sum the strips of the token rows from `top` on into the rows `start` to `stop` of `maps`."""
    w = maps.shape[2]
    total = np.empty((2, w), np.int32)
    for y in range(start, stop):
        total[:] = 0
        for row in range(len(strips)):
            dy = y - (top + row * STRIDE - TOKEN // 2)
            if 0 <= dy < TOKEN:
                strip = strips[row, 2 * dy :]
                for x in range(w):
                    total[0, x] += strip[x * TOKEN * 2]
                    total[1, x] += strip[x * TOKEN * 2 + 1]
        for plane in range(2):
            for x in range(w):
                maps[plane, y, x] = total[plane, x] * unit
