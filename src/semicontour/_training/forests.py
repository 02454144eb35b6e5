"""Grow a cascade of forests on views, each on the out-of-fold output of the one before."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._forest.forest import MAX_OFFSET, Forest, join
from semicontour._forest.grow import grow_tree
from semicontour._forest.vote import Voters
from semicontour._training.folds import N_FOLDS, blind_to
from semicontour._training.recipe import Recipe, Stage
from semicontour._training.views import SIDE, Views, draw_tokens
from semicontour._workers import SERIAL, Workers


def grow_cascade(
    views: Views,
    families: Sequence[NDArray[np.int64]],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> tuple[Forest, ...]:
    """Grow the recipe's stages on `families` of image channels, the later ones with guides too."""
    stages = [grow_forest(views, families, recipe.stages[0], recipe, rng, workers)]
    guides = np.arange(-bank.N_GUIDE, 0) + views.channels.shape[1]
    guided = [np.r_[family, guides] for family in families]
    for stage in recipe.stages[1:]:
        # A forest is nearly perfect on its own paint, and the next would only learn to copy it.
        add_guides(views, [blind_to(stages[-1], fold) for fold in range(N_FOLDS)], workers)
        stages.append(grow_forest(views, guided, stage, recipe, rng, workers))
    return tuple(stages)


def grow_forest(
    views: Views,
    families: Sequence[NDArray[np.int64]],
    stage: Stage,
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> Forest:
    """Grow one stage's trees, each blind to one fold and on one family of channels."""
    seeds = rng.spawn(stage.n_trees)

    def grow(i: int) -> Forest:
        tokens = draw_tokens(views, views.fold != i % N_FOLDS, stage.n_tokens, seeds[i])
        return grow_tree(tokens, families[i // N_FOLDS % len(families)], recipe.growth, seeds[i])

    return join(workers.map(grow, range(stage.n_trees)), stage.n_votes)


def add_guides(views: Views, by_fold: Sequence[Forest], workers: Workers) -> None:
    """Fill each view's guide channels from the forest for its fold."""
    voters = [Voters(forest, (SIDE, SIDE)) for forest in by_fold]

    def guide(i: int) -> None:
        maps = voters[views.fold[i]].vote(views.channels[i], MAX_OFFSET, SERIAL)
        bank.guide_channels(maps, views.channels[i, -bank.N_GUIDE :])

    workers.map(guide, np.argsort(views.fold, kind="stable"))
