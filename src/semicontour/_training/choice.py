"""Choose the channels that carry over from one painted image to another.

Brightness and colour tell nuclei from stroma, but on varied images they only let a tree recognise
the few that it has seen. Small trees, tested on images that they have not, show which is the case.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._forest.forest import MAX_OFFSET, join
from semicontour._forest.grow import Growth, grow_tree
from semicontour._forest.tokens import UNKNOWN
from semicontour._forest.vote import Voters
from semicontour._training.folds import N_FOLDS
from semicontour._training.views import SIDE, Views, draw_tokens
from semicontour._workers import SERIAL, Workers

PROBE = Growth(n_features=384, n_candidates=64)
N_TOKENS = 10_000
N_TESTED = 30  # views for each held-out group
TIE = 0.97  # families that score this share of the best all stay, and the trees take turns


def choose_channels(
    views: Views, rng: np.random.Generator, workers: Workers
) -> list[NDArray[np.int64]]:
    """Return the families of channels whose trees do best on held-out images."""
    families = bank.families(views.channels.shape[1])
    group = np.unique(views.source, return_inverse=True)[1] % N_FOLDS
    if group.max() == 0:
        return families[-1:]
    seed = int(rng.integers(2**32))

    def score(job: tuple[NDArray[np.int64], int]) -> float:
        usable, held = job
        rng = np.random.default_rng([seed, held])  # every family gets the same tokens
        tested = rng.permutation(np.flatnonzero(group == held))[:N_TESTED]
        test = draw_tokens(views, np.isin(np.arange(len(group)), tested), N_TOKENS, rng)
        draws = [draw_tokens(views, group != held, N_TOKENS, rng) for _ in range(2)]
        voters = Voters(join([grow_tree(t, usable, PROBE, rng) for t in draws], 1), (SIDE, SIDE))
        found, true = [], []
        for view in np.unique(test.view):
            pixels = test.pixel[test.view == view]
            maps = voters.vote(views.channels[view], MAX_OFFSET, SERIAL)
            found.append(maps.reshape(2, -1)[:, pixels])
            true.append(views.labels[view, :2].reshape(2, -1)[:, pixels])
        return sum(map(_correlation, np.hstack(found), np.hstack(true)))

    scores = workers.map(score, product(families, range(group.max() + 1)))
    means = np.reshape(scores, (len(families), -1)).mean(1).clip(0)
    return [
        family for family, mean in zip(families, means, strict=True) if mean >= TIE * means.max()
    ]


def _correlation(found: NDArray[np.float32], true: NDArray[np.uint8]) -> float:
    found, true = found[true != UNKNOWN], true[true != UNKNOWN]
    if len(true) == 0 or np.ptp(true) == 0 or np.ptp(found) == 0:
        return 0.0
    return float(np.corrcoef(found, true)[0, 1])
