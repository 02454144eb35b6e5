"""Grow a cascade of forests on views, each on the out-of-fold output of the one before."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.learned import N_LEARNED, Filters, fill_learned
from semicontour._forest.forest import MAX_OFFSET, Forest, join
from semicontour._forest.grow import grow_tree
from semicontour._forest.vote import Voters
from semicontour._training.folds import N_FOLDS, blind_to
from semicontour._training.recipe import Recipe, Stage
from semicontour._training.regression import learn_filters
from semicontour._training.views import SIDE, Views, draw_tokens
from semicontour._workers import SERIAL, Workers

LEARNED_WEIGHT = 3  # a tree draws a learned channel this many times as often as another


def grow_cascade(
    views: Views, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> tuple[Forest, ...]:
    """Grow the recipe's stages, each with filters of its own, the later ones with guides too.

    Trees see brightness and colour only through the filters. Given the channels themselves, they
    would use them to recognise the few images that they have seen.
    """
    stack = np.arange(views.channels.shape[1])
    for_filters = for_trees = stack[: bank.GUIDES.start]
    if recipe.n_taps:
        learned = stack[-N_LEARNED:].repeat(LEARNED_WEIGHT)
        for_trees = np.r_[bank.edge_channels(views.n_colours), learned]
    stages: list[Forest] = []
    for stage in recipe.stages:
        if stages:
            # A forest is nearly perfect on its own paint, and the next would only learn to copy it.
            add_guides(views, [blind_to(stages[-1], fold) for fold in range(N_FOLDS)], workers)
        guides = stack[bank.GUIDES] if stages else stack[:0]
        filters = _add_learned(views, np.r_[for_filters, guides], recipe.n_taps, rng, workers)
        forest = grow_forest(views, np.r_[for_trees, guides], stage, recipe, rng, workers)
        stages.append(forest._replace(filters=filters))
    return (*stages[:-1], stages[-1]._replace(haze=recipe.haze))


def grow_forest(
    views: Views,
    usable: NDArray[np.int64],
    stage: Stage,
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> Forest:
    """Grow one stage's trees on the `usable` channels, each blind to one fold."""
    seeds = rng.spawn(stage.n_trees)

    def grow(i: int) -> Forest:
        tokens = draw_tokens(views, views.fold != i % N_FOLDS, stage.n_tokens, seeds[i])
        return grow_tree(tokens, usable, recipe.growth, seeds[i])

    return join(workers.map(grow, range(stage.n_trees)), stage.n_votes)


def add_guides(views: Views, by_fold: Sequence[Forest], workers: Workers) -> None:
    """Fill each view's guide channels from the forest for its fold."""
    voters = workers.map(lambda forest: Voters(forest, (SIDE, SIDE)), by_fold)

    def guide(i: int) -> None:
        maps = voters[views.fold[i]].vote(views.channels[i], MAX_OFFSET, SERIAL)
        bank.guide_channels(maps, views.channels[i, bank.GUIDES])

    workers.map(guide, np.argsort(views.fold, kind="stable"))


def _add_learned(
    views: Views, usable: NDArray[np.int64], n_taps: int, rng: np.random.Generator, workers: Workers
) -> Filters | None:
    """Fit filters, and fill each view's learned channels with them."""
    if not n_taps:
        return None
    filters = learn_filters(views, usable, n_taps, rng, workers)
    workers.map(lambda channels: fill_learned(filters, channels, SERIAL), views.channels)
    return filters
