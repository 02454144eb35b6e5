"""The search for each node's best split.

A tree first reads its pool of features for all its tokens, in memory order. A node then tries a
run of neighbouring features, which is a cache line or two a token and suits SIMD.
"""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

N_SAMPLED = 500  # tokens of a large node that the search looks at
LARGEST = 63  # the target is rounded to this range, so that its sums fit 16 bits
N_THRESHOLDS = 4  # tried for each feature
PURE = 2e-3  # a target with less variance is not worth a split
NO_SPLIT = -1
BLOCK = 192  # tokens that are read together


@kernel
def read_features(
    channels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    pool: NDArray[np.int32],
    sequence: NDArray[np.int64],
) -> NDArray[np.uint8]:
    """Return (n_tokens, n_features) values as bytes: differences are raised by 128 and clipped.

    Every position plus every offset of `pool`, rows of `lookups`, lies in the flat `channels`.
    The features are read in `sequence`, channel by channel, which keeps them in the cache.
    """
    values = np.empty((len(positions), len(pool)), np.uint8)
    block, others = np.empty((len(pool), BLOCK), np.uint8), np.empty(BLOCK, np.uint8)
    for start in range(0, len(positions), BLOCK):
        at = positions[start : start + BLOCK]
        for f in sequence:
            first, second, row = pool[f, 0], pool[f, 1], block[f]
            for i in range(len(at)):
                row[i] = channels[np.uint64(at[i] + first)]
            if pool[f, 2]:
                for i in range(len(at)):
                    others[i] = channels[np.uint64(at[i] + second)]
                for i in range(len(at)):
                    row[i] = min(max(np.int64(row[i]) - np.int64(others[i]) + 128, 0), 255)
        for left in range(0, len(pool), 64):
            part = block[left : left + 64]
            for i in range(len(at)):
                row = values[start + i, left:]
                for f in range(len(part)):
                    row[f] = part[f, i]
    return values


@kernel
def find_splits(
    values: NDArray[np.uint8],
    order: NDArray[np.int64],
    target: NDArray[np.float32],
    bounds: NDArray[np.int64],
    first_candidate: NDArray[np.int64],
    n_candidates: int,
    min_leaf: int,
) -> NDArray[np.int64]:
    """Choose for each node the feature and threshold that leave `target` the least variance.

    For a target of two classes, that is the split with the least Gini impurity. The thresholds
    tried are the values of a few of the node's tokens.

    Parameters
    ----------
    values : (n, n_features) ndarray
        From `read_features`.
    order, target : (n,) ndarray
        The tokens in node order, and their targets.
    bounds : (n_nodes, 2) ndarray
        Each node's start and stop in that order.
    first_candidate : (n_nodes,) ndarray
        A node tries `n_candidates` features from this one on.
    min_leaf : int
        The fewest tokens on either side.

    Returns
    -------
    splits : (n_nodes, 2) ndarray
        The feature, or NO_SPLIT, and the greatest value that goes left.
    """
    splits = np.full((len(bounds), 2), NO_SPLIT, np.int64)
    size = N_THRESHOLDS * n_candidates
    thresholds, repeated = np.empty(size, np.uint8), np.empty(size, np.uint8)
    counts, sums = np.empty(size, np.int16), np.empty(size, np.int16)
    scores = np.empty(size, np.float32)
    for node in range(len(bounds)):
        start, n = bounds[node, 0], bounds[node, 1] - bounds[node, 0]
        m, mean, squares, largest = min(n, N_SAMPLED), 0.0, 0.0, 0.0
        for i in range(m):
            y = target[start + i * n // m]
            mean, squares, largest = mean + y / m, squares + y * y / m, max(largest, abs(y))
        if n < 2 * min_leaf or squares - mean * mean < PURE:
            continue
        first = first_candidate[node]
        for k in range(N_THRESHOLDS):
            row = values[order[start + (2 * k + 1) * n // (2 * N_THRESHOLDS)], first:]
            for f in range(n_candidates):
                thresholds[k * n_candidates + f] = row[f]
        counts[:], sums[:], total = 0, 0, 0
        for i in range(m):
            place = start + i * n // m
            row, level = values[order[place], first:], np.int16(target[place] * LARGEST / largest)
            total += int(level)
            for k in range(N_THRESHOLDS):
                copy = repeated[k * n_candidates :]
                for f in range(n_candidates):
                    copy[f] = row[f]
            for j in range(size):
                right = np.int16(repeated[j] > thresholds[j])
                counts[j] += right
                sums[j] += right * level
        average, least = np.float32(total / m), np.float32(min_leaf)
        for j in range(size):
            n_right = np.float32(counts[j])
            n_left, excess = np.float32(m) - n_right, np.float32(sums[j]) - average * n_right
            gain = excess * excess / (n_left * n_right)
            scores[j] = gain if min(n_left, n_right) >= least else np.float32(0)
        best = 0
        for j in range(size):
            if scores[j] > scores[best]:
                best = j
        if scores[best] > 0:
            splits[node, 0], splits[node, 1] = first + best % n_candidates, thresholds[best]
    return splits


@kernel
def partition(
    values: NDArray[np.uint8],
    order: NDArray[np.int64],
    bounds: NDArray[np.int64],
    splits: NDArray[np.int64],
) -> NDArray[np.int64]:
    """Move each node's left tokens before its right ones, and return where those begin."""
    middles, aside = np.empty(len(bounds), np.int64), np.empty(len(order), np.int64)
    for node in range(len(bounds)):
        middle, n_right = bounds[node, 0], 0
        for i in range(bounds[node, 0], bounds[node, 1]):
            token = order[i]
            right = values[token, splits[node, 0]] > splits[node, 1]
            order[middle] = aside[n_right] = token
            middle += 1 - right
            n_right += right
        for i in range(n_right):
            order[middle + i] = aside[i]
        middles[node] = middle
    return middles
