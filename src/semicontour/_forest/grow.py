"""Grow one structured tree, a level at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.leaves import leaf_patches
from semicontour._forest.mapping import map_labels
from semicontour._forest.split import NO_SPLIT, find_splits, partition
from semicontour._forest.tokens import Tokens, describe
from semicontour._forest.transfer import LabelTransfer
from semicontour._forest.tree import LEAF, Tree, lookups

MAX_DEPTH = 40
POOL_SIZE = 20_000


@dataclass(frozen=True)
class Growth:
    """How trees grow."""

    radius: int = 16  # the farthest that a feature looks from its token
    n_candidates: int = 48  # features tried at a node
    min_leaf: int = 8
    two_classes: bool = False  # split on Π's sign, as the paper does, not on its value
    object_weight: float = 0.7  # of the object mask in Π, beside the contour


def grow_tree(
    tokens: Tokens,
    usable: NDArray[np.int64],
    growth: Growth,
    rng: np.random.Generator,
    transfer: LabelTransfer | None = None,
) -> Tree:
    """Grow a tree on `tokens`, with features from the `usable` channels.

    With `transfer`, some tokens are unlabeled, and borrow a label anew at each node.
    """
    channels, positions = tokens.channels.ravel(), tokens.positions(tokens.channels)
    described = describe(tokens, growth.object_weight)
    features = random_features(usable, growth.radius, rng)
    pool = lookups(features, tokens.channels.shape[2:])
    order = np.arange(len(positions))
    target = np.zeros(len(order), np.float32)
    bounds = np.array([[0, len(order)]])
    all_bounds, all_splits = [], []
    while len(bounds):
        if transfer is None:
            map_labels(described, order, bounds, target)
        else:
            transfer.classify(described, order, bounds, target, rng)
        if growth.two_classes:
            np.sign(target, out=target)
        first = rng.integers(POOL_SIZE - growth.n_candidates, size=len(bounds))
        splits = find_splits(
            channels, positions, target, bounds, pool, first, growth.n_candidates, growth.min_leaf
        )
        if len(all_splits) == MAX_DEPTH:
            splits[:] = NO_SPLIT
        all_bounds.append(bounds)
        all_splits.append(splits)
        inner = splits[:, 0] != NO_SPLIT
        bounds, chosen = bounds[inner], splits[inner, 0]
        middles = partition(channels, positions, order, bounds, pool[chosen], splits[inner, 1])
        bounds = np.stack([bounds[:, 0], middles, middles, bounds[:, 1]], 1).reshape(-1, 2)

    chosen, threshold = np.concatenate(all_splits).T
    inner = chosen != NO_SPLIT
    left = np.where(inner, 2 * np.cumsum(inner) - 1, LEAF).astype(np.int32)
    label_of = order if transfer is None else transfer.label_of[order]
    patches = leaf_patches(
        tokens.labels,
        tokens.view[label_of],
        tokens.pixel[label_of],
        np.concatenate(all_bounds),
        left,
    )
    return Tree(features[chosen] * inner[:, None], threshold.astype(np.int16), left, patches)


def random_features(
    usable: NDArray[np.int64], radius: int, rng: np.random.Generator
) -> NDArray[np.int8]:
    """Draw `POOL_SIZE` rows of `Tree.feature`, most of them near the token's middle."""
    spread = rng.choice([0.15, 0.3, 0.6], (POOL_SIZE, 1)) * radius
    offsets = np.clip(np.rint(rng.normal(size=(POOL_SIZE, 4)) * spread), -radius, radius)
    paired = rng.random(POOL_SIZE) < 0.5
    offsets[~paired, 2:] = offsets[~paired, :2]
    return np.column_stack([rng.choice(usable, POOL_SIZE), offsets, paired]).astype(np.int8)
