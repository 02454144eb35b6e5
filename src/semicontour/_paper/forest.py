"""The paper's forests, stored as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF

GAMMA_SIDE = 16  # of Γ's labels; its features come from twice that
TOKEN_SIDE = 12  # of the second forest's labels and features: the paper's m
FRAME = 16  # the side of the square that a label is stored in
MAX_SEGMENTS = 8  # of a label that can be sharpened: a bit each


class EdgeForest(NamedTuple):
    """Trees whose nodes are laid out as in `Forest`, and whose leaves each name a label.

    A label's frame covers the offsets -8 to 7 from the token, and is stored by x, then y. Around
    a smaller label it holds zeros.
    """

    roots: NDArray[np.int32]
    feature: NDArray[np.int8]
    threshold: NDArray[np.int16]
    left: NDArray[np.int32]
    label: NDArray[np.int32]  # (n_leaves,); -1 where there is no contour
    objectness: NDArray[np.uint8]  # (n_leaves,), at the token's middle
    contours: NDArray[np.uint8]  # (n_labels, FRAME, FRAME)
    segments: NDArray[np.uint8]  # the same shape: each pixel's segment as a bit, or all 0
    n_votes: int  # how many of the trees a token asks; its neighbours ask others


EDGE_ARRAYS = EdgeForest._fields[:-1]


class PaperForests(NamedTuple):
    """Γ, and the forest that sees its maps. Without a `second`, those maps are the result."""

    gamma: EdgeForest
    second: EdgeForest | None = None


def join_trees(trees: Sequence[EdgeForest], n_votes: int) -> EdgeForest:
    """Return one forest with all the `trees`."""
    moved, n_nodes, n_labels = [], 0, 0
    for tree in trees:
        left = np.where(tree.left == LEAF, tree.left, tree.left + n_nodes)
        label = np.where(tree.label < 0, tree.label, tree.label + n_labels)
        moved.append(tree._replace(roots=tree.roots + n_nodes, left=left, label=label))
        n_nodes, n_labels = n_nodes + len(left), n_labels + len(tree.contours)
    arrays = (np.concatenate([getattr(tree, name) for tree in moved]) for name in EDGE_ARRAYS)
    return EdgeForest._make([*arrays, n_votes])
