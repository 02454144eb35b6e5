"""Dense prediction: tokens on a grid walk the trees, and their leaves' patches are averaged."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import TOKEN, Forest
from semicontour._forest.walk import Walker
from semicontour._jit import kernel
from semicontour._workers import Workers

STRIDE = 2
PERIOD = 2 * STRIDE  # trees take turns on a pattern of 2 x 2 tokens
MAX_VOTES = 32  # so that a row of tokens' votes fits 16 bits


class Voters:
    """A forest, made ready for channels whose planes have the (h, w) `shape`."""

    def __init__(self, forest: Forest, shape: tuple[int, ...]) -> None:
        self._walker, self._gains = Walker(forest, shape), np.array(forest.gains, np.float32)
        self._patches = forest.patches.reshape(-1, 2 * TOKEN * TOKEN)

    def vote(
        self, channels: NDArray[np.uint8], margin: int, workers: Workers
    ) -> NDArray[np.float32]:
        """Return the (2, h, w) contour and object maps of (n, h, w) `channels`.

        Tokens keep `margin` pixels, a multiple of `PERIOD`, from the planes' edges, and the maps
        fade to zero there.
        """
        if margin < TOKEN // 2:
            raise ValueError("The forest would vote outside its channels.")
        leaves = self._walker.find_leaves(channels, margin, STRIDE, workers)
        maps = np.empty((2, *channels.shape[1:]), np.float32)
        workers.bands(
            lambda a, b: _stamp(self._patches, self._gains, leaves, margin, a, b, maps),
            len(maps[0]),
        )
        return maps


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
