"""What leaves predict: the mean of their tokens' structured labels."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF, TOKEN, Forest
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._jit import kernel


def taper(forest: Forest, sigma: float) -> Forest:
    """Return `forest` with its patches faded towards their edges, of which trees know less."""
    profile = np.exp(-0.5 * ((np.arange(TOKEN) - (TOKEN - 1) / 2) / sigma) ** 2)
    window = np.rint(256 * np.outer(profile, profile) / profile.max() ** 2).astype(np.uint16)
    flat = forest.patches.reshape(-1, 2 * window.size) * window.repeat(2)
    patches = ((flat + 128) >> 8).astype(np.uint8).reshape(forest.patches.shape)
    return forest._replace(patches=patches, gains=(256 / float(window.mean()),) * 2)


@kernel
def leaf_patches(
    labels: NDArray[np.uint8],
    view: NDArray[np.int64],
    pixel: NDArray[np.int64],
    bounds: NDArray[np.int64],
    left: NDArray[np.int32],
    prior: float,
) -> NDArray[np.uint8]:
    """Average the known labels in each leaf; what none of its tokens knows, its parent says.

    `view` and `pixel` place the tokens' labels, in node order. `bounds` and `left` cover every
    node, parents before children. A parent's prediction counts as `prior` tokens.
    Returns `Forest.patches`.
    """
    size, width = 2 * TOKEN * TOKEN, labels.shape[3]
    sums = np.zeros((len(left), size), np.float32)
    counts = np.zeros((len(left), size), np.float32)
    patch = np.empty(size, np.uint8)
    for node in range(len(left) - 1, -1, -1):
        total, count, child = sums[node], counts[node], left[node]
        if child != LEAF:
            for k in range(size):
                total[k] = sums[child, k] + sums[child + 1, k]
                count[k] = counts[child, k] + counts[child + 1, k]
            continue
        for i in range(bounds[node, 0], bounds[node, 1]):
            top, side = pixel[i] // width - TOKEN // 2, pixel[i] % width - TOKEN // 2
            for plane in range(2):
                for y in range(TOKEN):
                    row = labels[view[i], plane, top + y, side:]
                    for x in range(TOKEN):
                        patch[(x * TOKEN + y) * 2 + plane] = row[x]
            for k in range(size):
                known = np.float32(patch[k] != UNKNOWN)
                total[k] += known * np.float32(patch[k])
                count[k] += known

    patches = np.empty(((len(left) + 1) // 2, size), np.uint8)
    for k in range(size):
        sums[0, k] /= max(counts[0, k], 1)
    n_leaves, weight = 0, np.float32(prior)
    for node in range(len(left)):
        mean = sums[node]
        if left[node] == LEAF:
            for k in range(size):
                patches[n_leaves, k] = np.int32(mean[k] * np.float32(255 / FULL) + np.float32(0.5))
            n_leaves += 1
            continue
        for child in range(left[node], left[node] + 2):
            total, count = sums[child], counts[child]
            for k in range(size):
                total[k] = (total[k] + weight * mean[k]) / (count[k] + weight)
    return patches.reshape(-1, TOKEN, TOKEN, 2)
