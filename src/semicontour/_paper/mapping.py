"""The mapping Π of Structured Edges: from segmentations of a patch to two classes.

A label is described by whether each of many pairs of its pixels lies in one segment. A node's
classes are the two sides of the first principal component of those descriptions.
"""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.split import N_SAMPLED
from semicontour._forest.tokens import UNKNOWN
from semicontour._jit import kernel, summing_kernel

CONTOUR, INSIDE, SEGMENT = range(3)  # the planes of a view's labels
N_PAIRS = 256
N_INSIDE = 64  # further entries, if there is a background: whether pixels lie in an object
N_FOR_AXIS = 64  # labels that a node's principal component is estimated from
N_ITERATIONS = 2
LEAST_ALONG = 1e-3  # equal labels differ from their mean by rounding alone


def describe_labels(
    labels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    side: int,
    confluent: bool,
    rng: np.random.Generator,
) -> NDArray[np.int8]:
    """Return (n, d) entries of 1 for yes, -1 for no and 0 for unknown.

    `positions` are the tokens' in the flattened (n_views, 3, h, w) `labels`.
    """
    _, _, h, w = labels.shape
    y, x = rng.integers(side, size=(2, N_PAIRS, 2)) - side // 2
    first, second = ((SEGMENT * h + y) * w + x).T.copy()
    y, x = rng.integers(side // 2, size=(2, 0 if confluent else N_INSIDE)) - side // 4
    out = np.empty((len(positions), N_PAIRS + len(y)), np.int8)
    _describe(labels.ravel(), positions, first, second, (INSIDE * h + y) * w + x, out)
    return out


@kernel
def _describe(
    labels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    first: NDArray[np.int64],
    second: NDArray[np.int64],
    inside: NDArray[np.int64],
    out: NDArray[np.int8],
) -> None:
    for i, at in enumerate(positions):
        row = out[i]
        for k in range(N_PAIRS):
            a, b = labels[np.uint64(at + first[k])], labels[np.uint64(at + second[k])]
            row[k] = (2 * (a == b) - 1) * (max(a, b) != UNKNOWN)
        for k in range(len(inside)):
            a = labels[np.uint64(at + inside[k])]
            row[N_PAIRS + k] = (2 * (a > 0) - 1) * (a != UNKNOWN)


@summing_kernel
def find_mean(
    described: NDArray[np.int8], members: NDArray[np.int64], most: int
) -> NDArray[np.float32]:
    """Return the mean of the known entries of at most `most` of the `members`."""
    d, n, m = described.shape[1], len(members), min(len(members), most)
    total, count = np.zeros(d, np.float32), np.zeros(d, np.float32)
    for i in range(m):
        row = described[members[i * n // m]]
        for k in range(d):
            entry = np.float32(row[k])
            total[k] += entry
            count[k] += entry * entry
    for k in range(d):
        total[k] /= max(count[k], np.float32(1))
    return total


@summing_kernel
def find_axis(
    described: NDArray[np.int8], members: NDArray[np.int64], mean: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return the `members`' first principal component, by power iteration."""
    d, n, m = described.shape[1], len(members), min(len(members), N_FOR_AXIS)
    centred, lengths = np.empty((m, d), np.float32), np.empty(m, np.float32)
    for i in range(m):
        row, out, length = described[members[i * n // m]], centred[i], np.float32(0)
        for k in range(d):
            entry = np.float32(row[k])
            out[k] = entry - entry * entry * mean[k]  # what is unknown counts as the mean
            length += out[k] * out[k]
        lengths[i] = length
    axis = centred[lengths.argmax()].copy()
    for _ in range(N_ITERATIONS):
        turned = np.zeros(d, np.float32)
        for i in range(m):
            out, along = centred[i], np.float32(0)
            for k in range(d):
                along += out[k] * axis[k]
            for k in range(d):
                turned[k] += along * out[k]
        length = np.float32(1e-20)
        for k in range(d):
            length += turned[k] * turned[k]
        for k in range(d):
            axis[k] = turned[k] / np.sqrt(length)
    return axis


@summing_kernel
def class_of(
    row: NDArray[np.int8], mean: NDArray[np.float32], axis: NDArray[np.float32]
) -> np.float32:
    """Return 1 or -1: the side of `mean`, along `axis`, on which a described label lies."""
    along = np.float32(0)
    for k in range(len(row)):
        entry = np.float32(row[k])
        along += (entry - entry * entry * mean[k]) * axis[k]
    return np.float32(1 if along > LEAST_ALONG else -1)


@kernel
def map_to_classes(
    described: NDArray[np.int8],
    order: NDArray[np.int64],
    bounds: NDArray[np.int64],
    classes: NDArray[np.float32],
) -> None:
    """Fill `classes`, in node order, for those tokens of each node that `find_splits` looks at."""
    for start, stop in bounds:
        members, n = order[start:stop], stop - start
        mean = find_mean(described, members, N_FOR_AXIS)
        axis = find_axis(described, members, mean)
        m = min(n, N_SAMPLED)
        for i in range(m):
            classes[start + i * n // m] = class_of(described[members[i * n // m]], mean, axis)
