"""The search for each node's best split, on histograms."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

N_BINS = 16
N_SAMPLED = 600  # tokens of a large node that the search looks at
PURE = 2e-3  # a target with less variance is not worth a split
NO_SPLIT = -1


@kernel
def read_feature(channels: NDArray[np.uint8], at: int, first: int, second: int, mask: int) -> int:
    """Return a feature's value, given as a row of `lookups`, for the token at `at`."""
    return int(channels[np.uint64(at + first)]) - (int(channels[np.uint64(at + second)]) & mask)


@kernel
def find_splits(
    channels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    target: NDArray[np.float32],
    bounds: NDArray[np.int64],
    pool: NDArray[np.int32],
    first_candidate: NDArray[np.int64],
    n_candidates: int,
    min_leaf: int,
) -> NDArray[np.int64]:
    """Choose for each node the feature and threshold that leave `target` the least variance.

    For a target of two classes, that is the split with the least Gini impurity.

    Parameters
    ----------
    channels : (size,) ndarray
        All views, flattened. Every position plus every offset of `pool` lies inside.
    positions, target : (n,) ndarray
        The tokens, in node order.
    bounds : (n_nodes, 2) ndarray
        Each node's start and stop among the tokens.
    pool : (n_features, 3) ndarray
        Random features, as `lookups`. A node tries `n_candidates` of them from its
        `first_candidate` on.
    min_leaf : int
        The fewest tokens on either side.

    Returns
    -------
    splits : (n_nodes, 2) ndarray
        The row of `pool`, or NO_SPLIT, and the threshold.
    """
    splits = np.full((len(bounds), 2), NO_SPLIT, np.int64)
    at, y = np.empty(N_SAMPLED, np.int64), np.empty(N_SAMPLED, np.float32)
    values = np.empty((n_candidates, N_SAMPLED), np.int16)
    counts, sums = np.empty(N_BINS, np.int32), np.empty(N_BINS, np.float32)
    for node in range(len(bounds)):
        start, n = bounds[node, 0], bounds[node, 1] - bounds[node, 0]
        m, total, squares = min(n, N_SAMPLED), 0.0, 0.0
        for i in range(m):
            at[i], y[i] = positions[start + i * n // m], target[start + i * n // m]
            total += y[i]
            squares += y[i] * y[i]
        if n < 2 * min_leaf or squares - total * total / m < PURE * m:
            continue
        candidates = pool[first_candidate[node] :]
        for f in range(n_candidates):  # reading alone, so that many cache misses overlap
            first, second, mask = candidates[f, 0], candidates[f, 1], candidates[f, 2]
            for i in range(m):
                values[f, i] = read_feature(channels, at[i], first, second, mask)
        best = total * total / m + 1e-6
        for f in range(n_candidates):
            value, low, high = values[f], 255, -255
            for i in range(m):
                low, high = min(low, value[i]), max(high, value[i])
            width = (high - low) // N_BINS + 1
            inverse = 65536 // width + 1  # a product and a shift divide exactly in this range
            counts[:], sums[:] = 0, 0
            for i in range(m):
                b = np.uint64((value[i] - low) * inverse >> 16)
                counts[b] += 1
                sums[b] += y[i]
            n_left, left = 0, 0.0
            for k in range(N_BINS - 1):
                n_left += counts[k]
                left += sums[k]
                n_right, right = m - n_left, total - left
                score = left * left * n_right + right * right * n_left
                if score > best * (n_left * n_right) and min(n_left, n_right) >= min_leaf:
                    best = score / (n_left * n_right)
                    splits[node, 0] = first_candidate[node] + f
                    splits[node, 1] = low + (k + 1) * width - 1
    return splits


@kernel
def partition(
    channels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    order: NDArray[np.int64],
    bounds: NDArray[np.int64],
    features: NDArray[np.int32],
    thresholds: NDArray[np.int64],
) -> NDArray[np.int64]:
    """Move each node's left tokens before its right ones, in `positions` and `order` alike.

    Both sides stay in memory order. Returns where each node's right side begins.
    """
    middles = np.empty(len(bounds), np.int64)
    aside = np.empty((len(order), 2), np.int64)
    for node in range(len(bounds)):
        first, second, mask = features[node, 0], features[node, 1], features[node, 2]
        middle, n_right = bounds[node, 0], 0
        for i in range(bounds[node, 0], bounds[node, 1]):
            at, token = positions[i], order[i]
            right = read_feature(channels, at, first, second, mask) > thresholds[node]
            positions[middle], order[middle] = at, token
            aside[n_right, 0], aside[n_right, 1] = at, token
            middle += 1 - right
            n_right += right
        for i in range(n_right):
            positions[middle + i], order[middle + i] = aside[i, 0], aside[i, 1]
        middles[node] = middle
    return middles
