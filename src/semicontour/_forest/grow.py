"""Grow one structured tree, a level at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF, Forest, lookups
from semicontour._forest.leaves import leaf_patches, narrow_to_medoids, taper
from semicontour._forest.mapping import map_labels
from semicontour._forest.split import NO_SPLIT, find_splits, partition, read_features
from semicontour._forest.tokens import Tokens, describe
from semicontour._forest.transfer import LabelTransfer

MAX_DEPTH = 40
PRIOR = 0.5  # in a leaf's mean, its parent's counts as this many tokens


@dataclass(frozen=True)
class Growth:
    """How trees grow."""

    radius: int = 12  # the farthest that a feature looks from its token
    n_features: int = 1024  # that a tree may use
    n_candidates: int = 128  # of them, tried at a node
    min_leaf: int = 8
    taper: float = 3.0  # the sigma of the Gaussian that weighs a leaf's patch; 0 for none
    two_classes: bool = False  # split on Π's sign, as the paper does, not on its value
    medoid: bool = False  # leaves keep their most typical label, as in the paper, not the mean


def grow_tree(
    tokens: Tokens,
    usable: NDArray[np.int64],
    growth: Growth,
    rng: np.random.Generator,
    transfer: LabelTransfer | None = None,
) -> Forest:
    """Grow a tree on `tokens`, with features from the `usable` channels.

    With `transfer`, some tokens are unlabeled, and borrow a label anew at each node.
    """
    channels, positions = tokens.channels.ravel(), tokens.positions(tokens.channels)
    described = describe(tokens)
    features = random_features(usable, growth, rng)
    pool = lookups(features, tokens.channels.shape[2:])
    values = read_features(channels, positions, pool, np.argsort(pool[:, 0]))
    order = np.arange(len(positions))
    target = np.zeros(len(order), np.float32)
    bounds = np.array([[0, len(order)]])
    all_bounds: list[NDArray[np.int64]] = []
    all_splits: list[NDArray[np.int64]] = []
    while len(bounds):
        if transfer is None:
            map_labels(described, order, bounds, target)
        else:
            transfer.classify(described, order, bounds, target, rng)
        if growth.two_classes:
            np.sign(target, out=target)
        first = rng.integers(growth.n_features - growth.n_candidates + 1, size=len(bounds))
        splits = find_splits(
            values, order, target, bounds, first, growth.n_candidates, growth.min_leaf
        )
        if len(all_splits) == MAX_DEPTH:
            splits[:] = NO_SPLIT
        all_bounds.append(bounds)
        all_splits.append(splits)
        inner = splits[:, 0] != NO_SPLIT
        bounds = bounds[inner]
        middles = partition(values, order, bounds, splits[inner])
        bounds = np.stack([bounds[:, 0], middles, middles, bounds[:, 1]], 1).reshape(-1, 2)

    chosen, threshold = np.concatenate(all_splits).T
    inner = chosen != NO_SPLIT
    left = np.where(inner, 2 * np.cumsum(inner) - 1, LEAF).astype(np.int32)
    label_of = order if transfer is None else transfer.label_of[order]
    bounds, prior = np.concatenate(all_bounds), PRIOR
    if growth.medoid:
        narrow_to_medoids(described[label_of], bounds, left)
        prior = 1e-3
    view, pixel = tokens.view[label_of], tokens.pixel[label_of]
    patches = leaf_patches(tokens.labels, view, pixel, bounds, left, prior)
    feature = features[chosen] * inner[:, None]
    threshold = (threshold - 128 * feature[:, 5].astype(int)).astype(np.int16)
    tree = Forest(np.zeros(1, np.int32), feature, threshold, left, patches, 1)
    return taper(tree, growth.taper) if growth.taper else tree


def random_features(
    usable: NDArray[np.int64], growth: Growth, rng: np.random.Generator
) -> NDArray[np.int8]:
    """Draw a tree's pool of `Forest.feature` rows, most of them near the token's middle."""
    n, radius = growth.n_features, growth.radius
    spread = rng.choice([0.15, 0.3, 0.6], (n, 1)) * radius
    offsets = np.clip(np.rint(rng.normal(size=(n, 4)) * spread), -radius, radius)
    paired = rng.random(n) < 0.5
    offsets[~paired, 2:] = offsets[~paired, :2]
    return np.column_stack([rng.choice(usable, n), offsets, paired]).astype(np.int8)
