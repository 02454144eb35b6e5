"""Grow one of the paper's trees: sections 4.1 and 4.2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import lookups
from semicontour._forest.grow import Growth, split_levels
from semicontour._forest.split import read_features
from semicontour._paper.forest import EdgeForest
from semicontour._paper.leaves import make_leaves
from semicontour._paper.mapping import describe_labels, map_to_classes
from semicontour._paper.transfer import LabelTransfer


class TreeTokens(NamedTuple):
    """A tree's tokens, the labelled ones first. Each lies far enough inside its view."""

    channels: NDArray[np.uint8]  # (n_views, n_channels, h, w)
    positions: NDArray[np.int64]  # (n,), in the flattened channels
    labels: NDArray[np.uint8]  # (n_painted_views, 3, h', w'); see `mapping`
    label_positions: NDArray[np.int64]  # (n_labelled,), in the flattened labels
    side: int  # of a label
    confluent: bool


def grow_edge_tree(
    tokens: TreeTokens,
    features: NDArray[np.int8],
    growth: Growth,
    rng: np.random.Generator,
    transfer: LabelTransfer | None = None,
) -> EdgeForest:
    """Grow a tree on the (n, 6) `features`.

    With `transfer`, the unlabeled tokens borrow a label anew at each node.
    """
    channels, positions, labels, label_positions, side, confluent = tokens
    pool = lookups(features, channels.shape[2:])
    values = read_features(channels.ravel(), positions, pool, np.argsort(pool[:, 0]))
    described = describe_labels(labels, label_positions, side, confluent, rng)

    def classify(
        order: NDArray[np.int64], bounds: NDArray[np.int64], out: NDArray[np.float32]
    ) -> None:
        if transfer is None:
            map_to_classes(described, order, bounds, out)
        else:
            transfer.classify(described, order, bounds, out, rng)

    nodes = split_levels(values, features, classify, growth, rng)
    carried = nodes.order if transfer is None else transfer.label_of[nodes.order]
    leaves = make_leaves(labels, label_positions, described, carried, nodes, side)
    root = np.zeros(1, np.int32)
    return EdgeForest(root, nodes.feature, nodes.threshold, nodes.left, *leaves, n_votes=1)
