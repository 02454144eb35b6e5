"""Fit the filters of the learned channels to the views' labels, by ridge regression."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from semicontour._blas import serial_blas
from semicontour._channels.learned import LEARNED_REACH, MIDDLE, TAP_GROUP, Filters
from semicontour._forest.forest import lookups
from semicontour._forest.split import read_features
from semicontour._forest.tokens import FULL, UNKNOWN, Tokens
from semicontour._training.views import SIDE, Views, draw_tokens
from semicontour._workers import Workers

TRIED = 3  # taps for each that is kept
TOKENS_A_TAP = 40  # of those tried
RIDGE = 0.01  # of each tap's variance
SPREAD = 40  # a learned channel's deviation, in grey levels
N_PARTS = 8  # the tokens are summed in as many parts on any number of threads


def learn_filters(
    views: Views, usable: NDArray[np.int64], n_taps: int, rng: np.random.Generator, workers: Workers
) -> Filters:
    """Return filters with at most `n_taps` taps on the `usable` channels."""
    taps = _random_taps(usable, TRIED * n_taps, rng)
    everywhere = np.ones(len(views.fold), bool)
    tokens = draw_tokens(views, everywhere, TOKENS_A_TAP * len(taps), rng)
    with serial_blas():
        mean, covariance, with_targets = _moments(tokens, taps, workers)
        kept, weights = workers.run(lambda: _solve(covariance, with_targets, n_taps))
        bias = MIDDLE - mean[kept] @ weights
    return Filters(taps[kept], weights.astype(np.float32, order="C"), bias.astype(np.float32))


def targets(tokens: Tokens) -> NDArray[np.float32]:
    """Return (n, N_LEARNED) values to predict, less their means; what is unknown counts as those.

    They are the contour, the object mask, and how much more the contour runs along the rows than
    the columns, and along one diagonal than the other. With no background, the blurred contour
    stands in for the mask.
    """
    positions = tokens.positions(tokens.labels)

    def label(plane: int, y: int = 0, x: int = 0) -> NDArray[np.float64]:
        values = tokens.labels.ravel()[positions + (plane * SIDE + y) * SIDE + x]
        return np.where(values == UNKNOWN, np.nan, values / FULL)

    def along(y: int, x: int) -> NDArray[np.float64]:
        return label(0, y, x) + label(0, -y, -x)

    mask = label(1) if (label(1) == 0).any() else label(2)
    values = np.ma.masked_invalid(
        np.stack([label(0), mask, along(0, 3) - along(3, 0), along(2, 2) - along(2, -2)], 1)
    )
    return np.asarray((values - values.mean(0)).filled(0), np.float32)


def _random_taps(usable: NDArray[np.int64], n: int, rng: np.random.Generator) -> NDArray[np.int8]:
    """Draw at most `n` distinct taps, most of them near the middle, in memory order."""
    spread = rng.choice([0.1, 0.25, 0.5], (n, 1)) * LEARNED_REACH
    offsets = np.clip(np.rint(rng.normal(size=(n, 2)) * spread), -LEARNED_REACH, LEARNED_REACH)
    return np.unique(np.column_stack([rng.choice(usable, n), offsets]).astype(np.int8), axis=0)


def _moments(
    tokens: Tokens, taps: NDArray[np.int8], workers: Workers
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Return the taps' means, their covariance, and their covariance with the `targets`."""
    single = np.column_stack([taps, taps[:, 1:], np.zeros(len(taps), np.int8)])
    pool, positions = lookups(single, (SIDE, SIDE)), tokens.positions(tokens.channels)
    n = max(len(positions), 1)

    def read(part: NDArray[np.int64]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        values = read_features(tokens.channels.ravel(), part, pool, np.arange(len(pool)))
        return values, values.sum(0, dtype=np.int64)

    values, totals = zip(*workers.map(read, np.array_split(positions, N_PARTS)), strict=True)
    mean = np.sum(totals, 0) / n

    def multiply(part: tuple[NDArray[np.uint8], NDArray[np.float32]]) -> NDArray[np.float32]:
        centred = part[0] - mean.astype(np.float32)
        return np.hstack([centred.T @ centred, centred.T @ part[1]])

    parts = zip(values, np.array_split(targets(tokens), N_PARTS), strict=True)
    products = sum(workers.map(multiply, parts), np.zeros(())) / n
    return mean, products[:, : len(taps)], products[:, len(taps) :]


def _solve(
    covariance: NDArray[np.float64], with_targets: NDArray[np.float64], n_taps: int
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Drop the taps that are missed least, in two steps; return the others and their weights."""
    kept = np.arange(len(covariance))
    n_taps = min(n_taps, len(kept)) // TAP_GROUP * TAP_GROUP
    for n_next in ((len(kept) + n_taps) // 2, n_taps, None):
        own = covariance[np.ix_(kept, kept)].astype(np.float64)
        inverse = linalg.inv(own + RIDGE * np.diag(np.diag(own) + 1))
        weights = inverse @ with_targets[kept]
        weights *= SPREAD / np.sqrt((own @ weights * weights).sum(0).clip(1e-12))
        if n_next:
            loss = np.square(weights).sum(1) / np.diag(inverse)
            kept = kept[np.sort(np.argsort(-loss, kind="stable")[:n_next])]
    return kept, weights
