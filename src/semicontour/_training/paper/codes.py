"""Sparse token representation: section 5 of the paper."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.bank import COLOUR_BYTES
from semicontour._jit import kernel
from semicontour._paper.forest import TOKEN_SIDE
from semicontour._paper.second import GAMMA_CONTOURS
from semicontour._sparse import Codes, encode, learn_dictionary
from semicontour._training.paper.tokens import GuidedViews
from semicontour._training.paper.views import KEPT
from semicontour._training.views import draw_sites
from semicontour._workers import SERIAL, Workers

N_ATOMS = 256  # in each of the two dictionaries
LEARNING_SPARSITY, CODING_SPARSITY = 3, 6
N_ROUNDS = 4  # of MI-KSVD, each over all the tokens
BLOCK = 8192  # tokens that are cut out at a time


def learn_dictionaries(
    views: GuidedViews, n_tokens: int, rng: np.random.Generator, workers: Workers
) -> NDArray[np.float32]:
    """Return the background's atoms and then the foreground's, each from `n_tokens` tokens."""
    everywhere, halves = np.ones(len(views.fold), bool), []
    for shares in (0, 0.5, 0.5), (1, 0, 0):
        view, pixel = draw_sites(views.sites, everywhere, n_tokens, shares, rng)
        if len(view):
            positions = view * views.channels[0].size + pixel
            vectors = workers.run(partial(token_vectors, views, positions))
            halves.append(
                learn_dictionary(
                    vectors, N_ATOMS, LEARNING_SPARSITY, rng, workers, n_rounds=N_ROUNDS
                )
            )
    return np.concatenate(halves)


def encode_tokens(
    views: GuidedViews,
    positions: NDArray[np.int64],
    dictionary: NDArray[np.float32],
    workers: Workers,
) -> Codes:
    """Return the codes of the tokens at `positions` in the flattened channels."""

    def code(start: int) -> Codes:
        vectors = token_vectors(views, positions[start : start + BLOCK])
        return encode(vectors, dictionary, CODING_SPARSITY, SERIAL)

    blocks = workers.map(code, range(0, len(positions), BLOCK))
    return Codes._make(map(np.concatenate, zip(*blocks, strict=True)))


def token_vectors(views: GuidedViews, positions: NDArray[np.int64]) -> NDArray[np.float32]:
    """Return each token's colours and Γ's contours: (n, (C + 1) m²)."""
    n_channels = views.channels.shape[1]
    planes = np.r_[n_channels - views.n_colours : n_channels, GAMMA_CONTOURS]
    side = np.arange(TOKEN_SIDE) - TOKEN_SIDE // 2
    offsets = planes[:, None] * KEPT**2 + (side[:, None] * KEPT + side).ravel()
    vectors = np.empty((len(positions), *offsets.shape), np.float32)
    _gather(views.channels.ravel(), positions, offsets.ravel(), vectors.reshape(-1, offsets.size))
    colours = vectors[:, :-1]
    colours -= COLOUR_BYTES[0]
    colours /= COLOUR_BYTES[1]
    vectors[:, -1] /= 255
    return vectors.reshape(-1, offsets.size)


@kernel
def _gather(
    channels: NDArray[np.uint8],
    positions: NDArray[np.int64],
    offsets: NDArray[np.int64],
    out: NDArray[np.float32],
) -> None:
    for i in range(len(positions)):
        for k in range(len(offsets)):
            out[i, k] = channels[np.uint64(positions[i] + offsets[k])]
