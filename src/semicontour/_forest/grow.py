"""Grow one structured tree, a level at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import LEAF, Forest, lookups
from semicontour._forest.leaves import leaf_patches, taper
from semicontour._forest.mapping import map_labels
from semicontour._forest.split import NO_SPLIT, find_splits, partition, read_features
from semicontour._forest.tokens import Tokens, describe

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


class Nodes(NamedTuple):
    """A tree without its leaves' predictions. The first three arrays are as in `Forest`."""

    feature: NDArray[np.int8]
    threshold: NDArray[np.int16]
    left: NDArray[np.int32]
    order: NDArray[np.int64]  # the tokens, so that each node's are together
    bounds: NDArray[np.int64]  # (n_nodes, 2): each node's start and stop in that order


def grow_tree(
    tokens: Tokens, usable: NDArray[np.int64], growth: Growth, rng: np.random.Generator
) -> Forest:
    """Grow a tree on `tokens`, with features from the `usable` channels."""
    channels, positions = tokens.channels.ravel(), tokens.positions(tokens.channels)
    mapping = partial(map_labels, describe(tokens))
    features = random_features(usable, growth, rng)
    pool = lookups(features, tokens.channels.shape[2:])
    values = read_features(channels, positions, pool, np.argsort(pool[:, 0]))
    nodes = split_levels(values, features, mapping, growth, rng)
    view, pixel = tokens.view[nodes.order], tokens.pixel[nodes.order]
    patches = leaf_patches(tokens.labels, view, pixel, nodes.bounds, nodes.left, PRIOR)
    tree = Forest(np.zeros(1, np.int32), nodes.feature, nodes.threshold, nodes.left, patches, 1)
    return taper(tree, growth.taper) if growth.taper else tree


def split_levels(
    values: NDArray[np.uint8],
    features: NDArray[np.int8],
    mapping: Callable[[NDArray[np.int64], NDArray[np.int64], NDArray[np.float32]], None],
    growth: Growth,
    rng: np.random.Generator,
) -> Nodes:
    """Split tokens by their (n, n_features) `values` of `features`, until no node can be split.

    ``mapping(order, bounds, target)`` gives a level's tokens the target that their node splits on.
    """
    order = np.arange(len(values))
    target = np.zeros(len(order), np.float32)
    bounds = np.array([[0, len(order)]])
    all_bounds: list[NDArray[np.int64]] = []
    all_splits: list[NDArray[np.int64]] = []
    while len(bounds):
        mapping(order, bounds, target)
        first = rng.integers(len(features) - growth.n_candidates + 1, size=len(bounds))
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
    feature = features[chosen] * inner[:, None]
    threshold = (threshold - 128 * feature[:, 5].astype(int)).astype(np.int16)
    return Nodes(feature, threshold, left, order, np.concatenate(all_bounds))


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
