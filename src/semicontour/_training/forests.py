"""Grow the forest of the default and quick presets on views."""

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.learned import N_LEARNED, Filters, fill_learned
from semicontour._forest.forest import Forest, join
from semicontour._forest.grow import grow_tree
from semicontour._training.folds import N_FOLDS
from semicontour._training.recipe import Recipe
from semicontour._training.regression import learn_filters
from semicontour._training.views import Views, draw_tokens
from semicontour._workers import SERIAL, Workers

LEARNED_WEIGHT = 3  # a tree draws a learned channel this many times as often as another


def grow_cascade(
    views: Views, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> tuple[Forest, ...]:
    """Return `Detector.stages`: the recipe's one forest, each tree blind to one fold.

    Trees see brightness and colour only through the filters. Given the channels themselves, they
    would use them to recognise the few images that they have seen.
    """
    (stage,), stack = recipe.stages, np.arange(views.channels.shape[1])
    usable = stack[: bank.GUIDES.start]
    filters = _add_learned(views, usable, recipe.n_taps, rng, workers)
    if filters:
        usable = np.r_[
            bank.edge_channels(views.n_colours), stack[-N_LEARNED:].repeat(LEARNED_WEIGHT)
        ]
    seeds = rng.spawn(stage.n_trees)

    def grow(i: int) -> Forest:
        tokens = draw_tokens(views, views.fold != i % N_FOLDS, stage.n_tokens, seeds[i])
        return grow_tree(tokens, usable, recipe.growth, seeds[i])

    forest = join(workers.map(grow, range(stage.n_trees)), stage.n_votes)
    return (forest._replace(filters=filters, haze=recipe.haze),)


def _add_learned(
    views: Views, usable: NDArray[np.int64], n_taps: int, rng: np.random.Generator, workers: Workers
) -> Filters | None:
    """Fit filters, and fill each view's learned channels with them."""
    if not n_taps:
        return None
    filters = learn_filters(views, usable, n_taps, rng, workers)
    workers.map(lambda channels: fill_learned(filters, channels, SERIAL), views.channels)
    return filters
