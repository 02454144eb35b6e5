"""Grow a cascade of forests on views, each on the out-of-fold output of the one before."""

from typing import NamedTuple

import numpy as np

from semicontour._channels import bank
from semicontour._contours.cascade import MARGIN
from semicontour._forest.grow import grow_tree
from semicontour._forest.forest import Forest, join
from semicontour._forest.vote import Voters
from semicontour._training.examples import N_FOLDS
from semicontour._training.recipe import Recipe
from semicontour._training.views import SIDE, Views, draw_tokens
from semicontour._workers import SERIAL, Workers


def blind_to(forest: Forest, fold: int) -> Forest:
    """Return the trees that never saw `fold`."""
    return forest._replace(roots=forest.roots[fold::N_FOLDS])


def grow_cascade(
    views: Views, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> tuple[Forest, ...]:
    """Grow the recipe's stages. Each after the first corrects the errors of the one before."""
    n_channels = views.channels.shape[1]
    stages = [grow_forest(views, np.arange(n_channels - bank.N_GUIDE), recipe, rng, workers)]
    while len(stages) < recipe.n_stages:
        add_guides(views, stages[-1], recipe, workers)
        stages.append(grow_forest(views, np.arange(n_channels), recipe, rng, workers))
    return tuple(stages)


def grow_forest(
    views, usable, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> Forest:
    seeds = rng.spawn(N_FOLDS * recipe.trees_per_fold)

    def grow(i: int) -> Forest:
        allowed = views.fold != i % N_FOLDS
        if not allowed.any() or (recipe.final_all and len(usable) == views.channels.shape[1]):
            allowed[:] = True
        tokens = draw_tokens(views, allowed, recipe.n_tokens, recipe.near, seeds[i])
        return grow_tree(tokens, usable, recipe.growth, seeds[i])

    return join(workers.map(grow, range(len(seeds))))


def add_guides(views: Views, forest: Forest, recipe: Recipe, workers: Workers) -> None:
    """Fill each view's guide channels from the trees that never saw its fold.

    A forest is nearly perfect on its own paint; the next would learn to copy it.
    """
    voters = [Voters(blind_to(forest, f), (SIDE, SIDE), recipe.n_votes) for f in range(N_FOLDS)]

    def guide(i: int) -> None:
        maps = voters[views.fold[i]].vote(views.channels[i], MARGIN, SERIAL)
        bank.guide_channels(maps, views.channels[i, -bank.N_GUIDE :])

    workers.map(guide, np.argsort(views.fold, kind="stable"))
