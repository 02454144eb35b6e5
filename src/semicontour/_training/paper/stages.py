"""The paper's training, from Γ to the semi-supervised forest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from semicontour._paper.forest import PaperForests
from semicontour._training.painted import TrainingSet
from semicontour._training.paper.codes import encode_tokens, learn_dictionaries
from semicontour._training.paper.gamma import grow_gamma
from semicontour._training.paper.second import draw_pool, grow_second
from semicontour._training.paper.tokens import NO_FOLD, cut_squares, guide_views
from semicontour._training.recipe import Recipe
from semicontour._training.unlabeled import Tile
from semicontour._workers import Workers

USUAL_IMAGES = 3  # that the recipe's numbers of views and tokens are meant for
SQUARES_A_TILE = 4  # at most; tokens come from a quarter of a tile in each
MOST_GROWTH = 5  # of those numbers, with more painted images
MOST_GUIDED_GROWTH = 2  # of the second forest's, whose views take four times the memory


def grow_paper_forests(
    painted: TrainingSet,
    tiles: Sequence[Tile],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> PaperForests:
    """Follow sections 4 and 5 of the paper. Without `tiles`, both forests are supervised.

    Each step has a generator of its own, so that Γ and the labelled tokens are the same either way.
    """
    for_gamma, for_squares, for_views, for_pool, for_dictionaries, for_trees = rng.spawn(6)
    workers.stage("Learning from the paint", 0.35)
    gamma = grow_gamma(painted, fit_to_paint(recipe, painted, MOST_GROWTH), for_gamma, workers)
    if len(recipe.stages) == 1:
        return PaperForests(gamma)

    workers.stage("Finding tokens", 0.5)
    recipe = fit_to_paint(recipe, painted, MOST_GUIDED_GROWTH)
    stage = recipe.stages[1]
    n_squares = min(recipe.n_tiles, SQUARES_A_TILE * len(tiles))
    squares = workers.run(lambda: cut_squares(tiles, n_squares, for_squares))
    views = guide_views(gamma, painted, recipe.n_views, squares, for_views, workers)
    pool = workers.run(lambda: draw_pool(views, stage.n_tokens, for_pool))
    codes = None
    if views.fold[pool.view[-1]] == NO_FOLD:
        workers.stage("Learning the dictionaries", 0.7)
        dictionary = learn_dictionaries(views, stage.n_tokens, for_dictionaries, workers)
        codes = encode_tokens(views, pool.positions(views.channels), dictionary, workers)

    workers.stage("Growing the forest" if codes is None else "Transferring labels", 0.95)
    second = grow_second(views, pool, codes, stage, recipe.growth, for_trees, workers)
    return PaperForests(gamma, second)


def fit_to_paint(recipe: Recipe, painted: TrainingSet, most: float) -> Recipe:
    """Return `recipe` with more views and tokens, by the root of the number of painted images."""
    n_images = len({example.source for example in painted.examples})
    factor = float(np.clip(np.sqrt(n_images / USUAL_IMAGES), 1, most))
    stages = tuple(replace(one, n_tokens=int(factor * one.n_tokens)) for one in recipe.stages)
    return replace(recipe, stages=stages, n_views=int(factor * recipe.n_views))
