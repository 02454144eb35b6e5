"""Structured trees, stored as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.learned import Filters

TOKEN = 12  # a token's side; it covers the offsets -6..5 from its position
MAX_OFFSET = 20  # no feature looks farther from its token
LEAF = -1


class Forest(NamedTuple):
    """The nodes of one tree after another, each parent before its children.

    A node reads one channel at one offset from the token, or takes the difference of two such
    readings. The token goes to the right child if the value is above the threshold.
    """

    roots: NDArray[np.int32]  # (n_trees,)
    feature: NDArray[np.int8]  # (n_nodes, 6): channel, y, x, other y, other x, 1 if a difference
    threshold: NDArray[np.int16]  # (n_nodes,)
    left: NDArray[np.int32]  # (n_nodes,), LEAF at leaves; the right child is left + 1
    patches: NDArray[np.uint8]  # (n_leaves, TOKEN, TOKEN, 2): x, y, then contour and object
    n_votes: int  # how many of the trees a token asks; its neighbours ask others
    filters: Filters | None = None  # make the learned channels that the trees read
    gains: tuple[float, float] = (1.0, 1.0)  # multiply the mean of the patches
    haze: float = 0.0  # the share of its surroundings' mean that is taken off the contour map


ARRAYS = Forest._fields[:5]


def join(forests: Sequence[Forest], n_votes: int) -> Forest:
    """Return one forest with the trees of all, which have the same gains."""
    starts = np.cumsum([0, *(len(forest.left) for forest in forests[:-1])]).tolist()
    moved = [
        f._replace(roots=f.roots + start, left=np.where(f.left == LEAF, f.left, f.left + start))
        for f, start in zip(forests, starts, strict=True)
    ]
    roots, feature, threshold, left, patches = (
        np.concatenate([getattr(forest, name) for forest in moved]) for name in ARRAYS
    )
    return Forest(roots, feature, threshold, left, patches, n_votes, gains=forests[0].gains)


def lookups(feature: NDArray[np.int8], shape: tuple[int, ...]) -> NDArray[np.int32]:
    """Turn (n, 6) features into (n, 3) rows for flat channels whose planes have `shape`.

    A row holds the two readings' offsets and a bit mask for the second.
    """
    h, w = shape
    channel, y, x, other_y, other_x, paired = feature.astype(np.int32).T
    plane = channel * (h * w)
    return np.stack([plane + y * w + x, plane + other_y * w + other_x, paired * 255], 1)
