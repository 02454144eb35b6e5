"""The mapping Π: structured labels to one number each, whose sign is a class."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.tokens import N_DESCRIBED
from semicontour._jit import summing_kernel

N_SAMPLED = 64  # labels that a node's principal component is estimated from
N_ITERATIONS = 2


@summing_kernel
def map_labels(
    described: NDArray[np.float32],
    label_of: NDArray[np.int64],
    bounds: NDArray[np.int64],
    target: NDArray[np.float32],
) -> None:
    """Project each node's labels on their first principal component.

    Parameters
    ----------
    described : (n_labels, d) ndarray
        From `describe`. An unknown entry counts as the node's mean, so it decides nothing.
    label_of : (n,) ndarray
        For the tokens in node order, rows of `described`.
    bounds : (n_nodes, 2) ndarray
        Each node's start and stop among the tokens.
    target : (n,) ndarray
        Receives the projections.
    """
    d = N_DESCRIBED
    sample = np.empty((N_SAMPLED, d), np.float32)
    mean, count = np.empty(d, np.float32), np.empty(d, np.float32)
    axis, turned = np.empty(d, np.float32), np.empty(d, np.float32)
    zero, one = np.float32(0), np.float32(1)
    for node in range(len(bounds)):
        start, n = bounds[node, 0], bounds[node, 1] - bounds[node, 0]
        m = min(n, N_SAMPLED)
        mean[:], count[:], turned[:] = 0, 1e-6, 0
        for i in range(m):
            row = described[label_of[start + i * n // m]]
            for k in range(d):
                known = row[k] == row[k]
                sample[i, k] = row[k]
                mean[k] += row[k] if known else zero
                count[k] += one if known else zero
        for k in range(d):
            mean[k] /= count[k]
        farthest = zero
        for i in range(m):
            row, length = sample[i], zero
            for k in range(d):
                row[k] = row[k] - mean[k] if row[k] == row[k] else zero
                length += row[k] * row[k]
            if length > farthest:
                farthest = length
                for k in range(d):
                    turned[k] = row[k]
        for iteration in range(N_ITERATIONS + 1):
            length = np.float32(1e-20)
            for k in range(d):
                length += turned[k] * turned[k]
            for k in range(d):
                axis[k], turned[k] = turned[k] / np.sqrt(length), 0
            for i in range(m if iteration < N_ITERATIONS else 0):
                row, along = sample[i], zero
                for k in range(d):
                    along += row[k] * axis[k]
                for k in range(d):
                    turned[k] += along * row[k]
        for i in range(start, start + n):
            row, along = described[label_of[i]], zero
            for k in range(d):
                along += (row[k] - mean[k] if row[k] == row[k] else zero) * axis[k]
            target[i] = along
