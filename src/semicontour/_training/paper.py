"""The paper's two forests: Γ, then the one that also grows on unlabeled tokens."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._contours import suppress
from semicontour._contours.detection import predict_image
from semicontour._forest.forest import TOKEN, Forest, join
from semicontour._forest.grow import grow_tree
from semicontour._forest.tokens import Tokens
from semicontour._forest.transfer import LabelTransfer
from semicontour._model import Detector
from semicontour._sparse import encode, learn_dictionary
from semicontour._training.augment import palette
from semicontour._training.examples import UNPAINTED, Example, make_example
from semicontour._training.folds import N_FOLDS
from semicontour._training.forests import add_guides, grow_forest
from semicontour._training.painted import TrainingSet
from semicontour._training.recipe import Recipe
from semicontour._training.unlabeled import Tile
from semicontour._training.views import NEAR, Views, draw_tokens, make_views
from semicontour._workers import SERIAL, Workers

N_ATOMS = 256  # in each of the two dictionaries
LEARNING_SPARSITY, CODING_SPARSITY = 3, 6
N_DICTIONARY_TOKENS = 40_000
SURE_CONTOUR, SURE_BACKGROUND = 90, 40  # percentiles of Γ's output on a tile


def grow_paper_forests(
    painted: TrainingSet,
    tiles: Sequence[Tile],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> tuple[Forest, ...]:
    """Follow sections 4 and 5 of the paper. Without `tiles`, both forests are supervised."""
    n_colours, (first, second) = len(painted.mixing), recipe.stages
    palettes = [palette(example.image) for example in painted.examples]
    views = make_views([(painted.examples, 1)], palettes, recipe, rng, workers)
    gamma = grow_forest(views, bank.paper_channels(n_colours, False), first, recipe, rng, workers)
    usable = bank.paper_channels(n_colours, True)

    unlabeled = workers.map(partial(_confident, gamma), tiles)
    if unlabeled := [example for example in unlabeled if example.known.any()]:
        views = make_views([(painted.examples, 1), (unlabeled, 1)], palettes, recipe, rng, workers)
    add_guides(views, [gamma] * N_FOLDS, workers)
    if not unlabeled:
        return gamma, grow_forest(views, usable, second, recipe, rng, workers)

    workers.stage("Learning the dictionaries", 0.6)
    dictionary = _learn_dictionaries(views, n_colours, rng, workers)
    workers.stage("Transferring labels", 0.95)
    seeds, painted = rng.spawn(second.n_trees), views.source != UNPAINTED

    def grow(i: int) -> Forest:
        own = draw_tokens(views, painted & (views.fold != i % N_FOLDS), second.n_tokens, seeds[i])
        other = draw_tokens(views, ~painted, second.n_tokens, seeds[i])
        tokens = own._replace(view=np.r_[own.view, other.view], pixel=np.r_[own.pixel, other.pixel])
        codes = encode(token_vectors(tokens, n_colours), dictionary, CODING_SPARSITY, SERIAL)
        transfer = LabelTransfer(codes, np.arange(len(tokens.view)) < len(own.view))
        return grow_tree(tokens, usable, recipe.growth, seeds[i], transfer)

    return gamma, join(workers.map(grow, range(second.n_trees)), second.n_votes)


def token_vectors(tokens: Tokens, n_colours: int) -> NDArray[np.float32]:
    """Return each token's colours, less their means, and Γ's contours: (n, (C + 1) TOKEN²)."""
    _, _, h, w = tokens.channels.shape
    planes = np.r_[:n_colours, bank.n_image_channels(n_colours)]
    side = np.arange(TOKEN) - TOKEN // 2
    offsets = planes[:, None] * h * w + (side[:, None] * w + side).ravel()
    vectors = np.empty((len(tokens.view), *offsets.shape), np.float32)
    positions = tokens.positions(tokens.channels)
    for start in range(0, len(positions), 4096):  # the index is larger than the result
        some = slice(start, start + 4096)
        vectors[some] = tokens.channels.ravel()[positions[some, None, None] + offsets]
    vectors[:, :-1] -= vectors[:, :-1].mean(2, keepdims=True)
    vectors /= 255
    return vectors.reshape(len(vectors), -1)


def _confident(gamma: Forest, tile: Tile) -> Example:
    """Mark where Γ is sure of a contour or of none. That places tokens; it does not label them."""
    contours = predict_image(Detector((gamma,)), tile.image, (1.0,), True).contours
    low, high = np.percentile(contours, [SURE_BACKGROUND, SURE_CONTOUR])
    crest = suppress(contours) > high
    none = np.zeros(crest.shape, np.int32)
    known = (contours > high) | (contours <= low)
    return make_example(tile.image, 1.0, crest, known, none, none > 0, tile.usable, UNPAINTED)


def _learn_dictionaries(
    views: Views, n_colours: int, rng: np.random.Generator, workers: Workers
) -> NDArray[np.float32]:
    """Return the background's atoms, then the foreground's, from painted and unlabeled tokens."""
    tokens = draw_tokens(views, np.ones(len(views.fold), bool), N_DICTIONARY_TOKENS, rng)
    vectors = workers.run(lambda: token_vectors(tokens, n_colours))
    foreground = views.labels[:, 2].reshape(len(views.fold), -1)[tokens.view, tokens.pixel] >= NEAR
    halves = [vectors[kind] for kind in (~foreground, foreground) if kind.any()]
    return np.concatenate(
        [learn_dictionary(half, N_ATOMS, LEARNING_SPARSITY, rng, workers) for half in halves]
    )
