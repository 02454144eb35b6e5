"""What a leaf predicts: the medoid of its tokens' labels."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF
from semicontour._forest.grow import Nodes
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._jit import kernel, summing_kernel
from semicontour._paper.forest import FRAME, MAX_SEGMENTS
from semicontour._paper.mapping import CONTOUR, INSIDE, SEGMENT, find_mean

N_AVERAGED = 64  # tokens of a large node
BORROWED = -1  # in place of a position: the token knows nothing


def make_leaves(
    labels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    described: NDArray[np.int8],
    carried: NDArray[np.int64],
    nodes: Nodes,
    side: int,
) -> tuple[NDArray[np.int32], NDArray[np.uint8], NDArray[np.uint8], NDArray[np.uint8]]:
    """Return a tree's `label`, `objectness`, `contours` and `segments`, as in `EdgeForest`.

    Parameters
    ----------
    labels : (n_views, 3, h, w) ndarray
    positions, described : (n_labelled,) and (n_labelled, d) ndarray
        Where each label lies in the flattened `labels`, and what `describe_labels` made of it.
    carried : (n,) ndarray
        For the tokens in node order, the label that each carries.
    nodes : Nodes
    side : int
    """
    (_, _, h, w), bounds, left = labels.shape, nodes.bounds, nodes.left
    flat, span = labels.ravel(), np.arange(side) - side // 2
    patch = (span[:, None] + span * w).ravel()
    leaves, inner = np.flatnonzero(left == LEAF), np.flatnonzero(left != LEAF)
    parent = np.full(len(left), -1)
    parent[left[inner]] = parent[left[inner] + 1] = inner

    medoids = positions[find_medoids(described, carried, bounds[leaves])]
    contours = flat[medoids[:, None] + (CONTOUR * h * w + patch)]
    fill_unknown(
        flat, positions[carried], CONTOUR * h * w + patch, bounds, parent, leaves, contours
    )
    # Codes say little of what lies in an object, so no token borrows that.
    own = np.where(carried == nodes.order, positions[carried], BORROWED)
    objectness = np.full((len(leaves), 1), UNKNOWN, np.uint8)
    fill_unknown(flat, own, np.array([INSIDE * h * w]), bounds, parent, leaves, objectness)

    drawn = contours.max(1) > FULL // 2
    label = np.where(drawn, np.cumsum(drawn) - 1, -1).astype(np.int32)
    segments = flat[medoids[drawn, None] + (SEGMENT * h * w + patch)]
    _number_by_bits(segments)
    return label, objectness[:, 0], _frame(contours[drawn], side), _frame(segments, side)


def _frame(labels: NDArray[np.uint8], side: int) -> NDArray[np.uint8]:
    rim = ((FRAME - side) // 2,) * 2
    return np.pad(labels.reshape(-1, side, side), ((0, 0), rim, rim))


@summing_kernel
def find_medoids(
    described: NDArray[np.int8], carried: NDArray[np.int64], bounds: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return for each node the label that agrees best with the mean of all, where it is known."""
    medoids = np.empty(len(bounds), np.int64)
    for node, (start, stop) in enumerate(bounds):
        mean, best = find_mean(described, carried[start:stop], N_AVERAGED), np.float32(-np.inf)
        for member in carried[start:stop]:
            row, agreement = described[member], np.float32(0)
            for k in range(len(row)):
                agreement += np.float32(row[k]) * mean[k]
            if agreement > best:
                medoids[node], best = member, agreement
    return medoids


@kernel
def fill_unknown(
    labels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    offsets: NDArray[np.int64],
    bounds: NDArray[np.int64],
    parent: NDArray[np.int64],
    leaves: NDArray[np.int64],
    values: NDArray[np.uint8],
) -> None:
    """Replace what is UNKNOWN in the `leaves`' `values` by the mean of the tokens that know it.

    If none in the leaf does, those of its parent are asked, and so on up.
    """
    for i, leaf in enumerate(leaves):
        for k, offset in enumerate(offsets):
            node = leaf
            while values[i, k] == UNKNOWN and node >= 0:
                start, n = bounds[node, 0], bounds[node, 1] - bounds[node, 0]
                total = count = 0
                for j in range(start, start + n, n // N_AVERAGED + 1):
                    value = UNKNOWN if positions[j] == BORROWED else labels[positions[j] + offset]
                    total += value * (value != UNKNOWN)
                    count += value != UNKNOWN
                if count:
                    values[i, k] = (total + count // 2) // count
                node = parent[node]
            if values[i, k] == UNKNOWN:
                values[i, k] = 0


@kernel
def _number_by_bits(segments: NDArray[np.uint8]) -> None:
    """Give each row's segments a bit each; or clear it, if it is partly unknown or has too many."""
    bit = np.empty(256, np.uint8)
    for row in segments:
        bit[:], n = 0, 0
        for segment in row:
            if bit[segment] == 0:
                bit[segment] = 1 << min(n, MAX_SEGMENTS - 1)
                n += 1
        usable = 1 < n <= MAX_SEGMENTS and bit[UNKNOWN] == 0
        for k in range(len(row)):
            row[k] = bit[row[k]] if usable else 0
