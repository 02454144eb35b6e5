"""Train the second forest on labelled and unlabeled tokens: section 4 of the paper."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.grow import Growth
from semicontour._paper.forest import TOKEN_SIDE, EdgeForest, join_trees
from semicontour._paper.grow import TreeTokens, grow_edge_tree
from semicontour._paper.second import second_features
from semicontour._paper.transfer import LabelTransfer
from semicontour._sparse import Codes
from semicontour._training.folds import N_FOLDS
from semicontour._training.paper.tokens import NO_FOLD, GuidedViews
from semicontour._training.paper.views import SHARES
from semicontour._training.recipe import Stage
from semicontour._training.views import draw_sites
from semicontour._workers import Workers

POOLED = 2  # the trees draw their tokens from so many times as many, which are coded once


class Pool(NamedTuple):
    """The tokens that all the trees draw from, the labelled ones first."""

    view: NDArray[np.int64]
    pixel: NDArray[np.int64]

    def positions(self, planes: NDArray[np.uint8]) -> NDArray[np.int64]:
        """Return each token's index in the views' flattened channels or labels."""
        return self.view * planes[0].size + self.pixel


def draw_pool(views: GuidedViews, n_tokens: int, rng: np.random.Generator) -> Pool:
    """Draw enough tokens for trees that each take `n_tokens` labelled and as many unlabeled."""
    n_painted = int((views.fold != NO_FOLD).sum())
    parts = []
    for start, sites in (0, views.sites[:n_painted]), (n_painted, views.sites[n_painted:]):
        if sites:
            view, pixel = draw_sites(
                sites, np.ones(len(sites), bool), POOLED * n_tokens, SHARES, rng
            )
            parts.append((start + view, pixel))
    return Pool._make(map(np.concatenate, zip(*parts, strict=True)))


def grow_second(
    views: GuidedViews,
    pool: Pool,
    codes: Codes | None,
    stage: Stage,
    growth: Growth,
    rng: np.random.Generator,
    workers: Workers,
) -> EdgeForest:
    """Grow the trees, each blind to one fold. Tokens of views without labels need `codes`."""
    fold, seeds = views.fold[pool.view], rng.spawn(stage.n_trees)
    positions, in_labels = pool.positions(views.channels), pool.positions(views.labels)

    def grow(i: int) -> EdgeForest:
        rng, painted = seeds[i], fold != NO_FOLD
        features = second_features(views.n_colours, views.confluent, growth.n_features, rng)
        seen = painted & (fold != i % N_FOLDS)
        kinds = seen if seen.any() else painted, ~painted  # the paint may be too little to hold out
        chosen = np.concatenate([_some(kind, stage.n_tokens, rng) for kind in kinds])
        labelled = chosen[pool.view[chosen] < len(views.labels)]
        transfer = None
        if codes is not None:
            transfer = LabelTransfer(Codes._make(a[chosen] for a in codes), len(labelled))
        tokens = TreeTokens(
            views.channels,
            positions[chosen],
            views.labels,
            in_labels[labelled],
            TOKEN_SIDE,
            views.confluent,
        )
        return grow_edge_tree(tokens, features, growth, rng, transfer)

    return join_trees(workers.map(grow, range(stage.n_trees)), stage.n_votes)


def _some(among: NDArray[np.bool_], most: int, rng: np.random.Generator) -> NDArray[np.int64]:
    return np.sort(rng.permutation(np.flatnonzero(among))[:most])
