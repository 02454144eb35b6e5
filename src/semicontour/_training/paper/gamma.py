"""Train Γ, the supervised detector, on the paint."""

import numpy as np
from numpy.typing import NDArray

from semicontour._paper.channels import gamma_channels, make_planes, n_gamma_channels
from semicontour._paper.forest import GAMMA_SIDE, EdgeForest, join_trees
from semicontour._paper.gamma import SHRINK, gamma_features
from semicontour._paper.grow import TreeTokens, grow_edge_tree
from semicontour._training.folds import N_FOLDS
from semicontour._training.painted import TrainingSet
from semicontour._training.paper.views import KEPT, RIM, SHARES, cut_views, find_all_sites
from semicontour._training.recipe import Recipe
from semicontour._training.views import draw_sites
from semicontour._workers import Workers


def grow_gamma(
    painted: TrainingSet, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> EdgeForest:
    """Grow the recipe's first stage as Structured Edges, each tree blind to one fold."""
    stage, growth = recipe.stages[0], recipe.growth
    n_channels, side, rim = n_gamma_channels(len(painted.mixing)), KEPT // SHRINK, RIM // SHRINK

    def make_channels(image: NDArray[np.float32], _: int) -> NDArray[np.uint8]:
        return gamma_channels(make_planes(image))[:, rim:-rim, rim:-rim]

    channels = np.empty((recipe.n_views, n_channels, side, side), np.uint8)
    views = cut_views(painted.examples, make_channels, channels, rng, workers)
    sites = find_all_sites(views, GAMMA_SIDE, SHRINK, workers)
    features, seeds = gamma_features(n_channels), rng.spawn(stage.n_trees)

    def grow(i: int) -> EdgeForest:
        rng = seeds[i]
        view, pixel = draw_sites(sites, views.fold != i % N_FOLDS, stage.n_tokens, SHARES, rng)
        y, x = np.divmod(pixel, KEPT)
        positions = view * channels[0].size + y // SHRINK * side + x // SHRINK
        in_labels = view * views.labels[0].size + pixel
        tokens = TreeTokens(
            channels, positions, views.labels, in_labels, GAMMA_SIDE, painted.confluent
        )
        own = rng.permutation(features)[: growth.n_features]
        return grow_edge_tree(tokens, own, growth, rng)

    return join_trees(workers.map(grow, range(stage.n_trees)), stage.n_votes)
