"""Dense prediction: tokens on a grid walk the trees, and their leaves' patches are averaged."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF, TOKEN, Forest, lookups
from semicontour._jit import kernel
from semicontour._workers import Workers

STRIDE = 2
PERIOD = 2 * STRIDE  # trees take turns on a pattern of 2 x 2 tokens
MAX_VOTES = 32  # so that a row of tokens' votes fits 16 bits
BLOCK = 16  # the side of a square of tokens that walk together


class Voters:
    """A forest, made ready for channels whose planes have the (h, w) `shape`."""

    def __init__(self, forest: Forest, shape: tuple[int, ...]) -> None:
        self._shape, self._gains = shape, np.array(forest.gains, np.float32)
        self._roots = np.resize(forest.roots, (2, 2, min(forest.n_votes, len(forest.roots))))
        self._patches = forest.patches.reshape(-1, 2 * TOKEN * TOKEN)
        self._reach = max(TOKEN // 2, int(np.abs(forest.feature[:, 1:5].astype(int)).max()))
        self._n_channels = int(forest.feature[:, 0].max()) + 1
        # 16 bytes a node: two offsets, the threshold above the mask, and the child or ~leaf.
        self._nodes = np.empty((len(forest.left), 4), np.int32)
        self._nodes[:, :3] = lookups(forest.feature, shape)
        self._nodes[:, 2] |= forest.threshold.astype(np.int32) << 8
        is_leaf = forest.left == LEAF
        self._nodes[:, 3] = np.where(is_leaf, -np.cumsum(is_leaf), forest.left)

    def vote(
        self, channels: NDArray[np.uint8], margin: int, workers: Workers
    ) -> NDArray[np.float32]:
        """Return the (2, h, w) contour and object maps of (n, h, w) `channels`.

        Tokens keep `margin` pixels, a multiple of `PERIOD`, from the planes' edges, and the maps
        fade to zero there.
        """
        fits = channels.shape[1:] == self._shape and self._n_channels <= len(channels)
        if not fits or margin < self._reach or channels.size >= 2**31:
            raise ValueError("The forest would read outside its channels.")
        n_rows, n_cols = (len(range(margin, n - margin, STRIDE)) for n in self._shape)
        leaves = np.empty((n_rows, n_cols, self._roots.shape[2]), np.int32)
        maps = np.empty((2, *self._shape), np.float32)
        workers.map(
            lambda top: _walk(channels, self._nodes, self._roots, margin, top, leaves),
            range(0, n_rows, BLOCK),
        )
        workers.bands(
            lambda a, b: _stamp(self._patches, self._gains, leaves, margin, a, b, maps),
            len(maps[0]),
        )
        return maps


@kernel
def _walk(
    channels: NDArray[np.uint8],
    nodes: NDArray[np.int32],
    roots: NDArray[np.int32],
    margin: int,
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
                    walkers[n, 0] = (margin + y * STRIDE) * width + margin + x * STRIDE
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


@kernel
def _stamp(
    patches: NDArray[np.uint8],
    gains: NDArray[np.float32],
    leaves: NDArray[np.int32],
    margin: int,
    start: int,
    stop: int,
    maps: NDArray[np.float32],
) -> None:
    """Fill the rows `start` to `stop` of `maps` with the mean of the patches that cover them."""
    w, column = maps.shape[2], 2 * TOKEN
    strip = np.empty(w * column, np.uint16)  # a row of tokens, in which a patch is one run
    maps[:, start:stop] = 0
    for row in range(len(leaves)):
        top = margin + row * STRIDE - TOKEN // 2
        if top + TOKEN <= start or top >= stop:
            continue
        strip[:] = 0
        for x in range(leaves.shape[1]):
            target = strip[(margin + x * STRIDE - TOKEN // 2) * column :]
            for vote in range(leaves.shape[2]):
                patch = patches[leaves[row, x, vote]]
                for k in range(2 * TOKEN * TOKEN):
                    target[k] += patch[k]
        for y in range(max(top, start), min(top + TOKEN, stop)):
            votes, contour, inside = strip[2 * (y - top) :], maps[0, y], maps[1, y]
            for x in range(w):  # whole numbers below 2**24, so these sums are exact
                contour[x] += votes[x * column]
                inside[x] += votes[x * column + 1]
    full = np.float32(255 * leaves.shape[2] * (TOKEN // STRIDE) ** 2)
    for plane in range(2):
        for y in range(start, stop):
            line, unit = maps[plane, y], full / gains[plane]
            for x in range(w):
                line[x] /= unit
