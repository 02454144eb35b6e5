"""The label transfer on its own: second forests that share their Γ, views and pool of tokens.

The preset averages this forest with Γ, which halves whatever the transfer does. Here it is scored
alone, at one scale, on the validation set of BSDS500.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import markdown
from benchmarks.cache import Run, cached
from benchmarks.options import Options
from benchmarks.oracle import Oracle
from benchmarks.photo_sets import photos
from benchmarks.photographs import Experiment, draw_images, score
from semicontour import SemiContour
from semicontour._model import Model
from semicontour._sparse import Codes
from semicontour._training.folds import N_FOLDS
from semicontour._training.paper.codes import encode_tokens, learn_dictionaries
from semicontour._training.paper.second import Pool
from semicontour._training.paper.tokens import NO_FOLD

N_LABELLED = 3
HALF, EVEN = "half", "drawn evenly from all images"


def table(options: Options) -> str:
    draws = options.seeds or [0, 1, 2]
    runs = [cached(options, ["transfer", d], partial(_run, options, d)) for d in draws]
    rows = []
    for name in runs[0]:
        ods, ap = ([run[name][figure] for run in runs] for figure in ("ods", "ap"))
        by_draw = ", ".join(map(markdown.score, ods))
        rows.append([name, *map(markdown.score, np.mean([ods, ap], 1)), by_draw])
    header = ["Labelled tokens; unlabeled tokens", "ODS", "AP", "ODS by draw"]
    note = f"Mean of {markdown.listed('draw', draws)}."
    return markdown.table("The second forest alone, BSDS500 val", header, rows, note)


def _run(options: Options, draw: int) -> Run:
    scored = options.limited(photos(options.data, "bsds", "val"))
    truths = [photo.truth() for photo in scored]
    images, paint, unlabeled = draw_images(options, Experiment("bsds", N_LABELLED, "bsds"), draw)
    oracle = Oracle(images, paint, unlabeled, draw)

    def predict(model: Model) -> list[np.ndarray]:
        estimator = SemiContour._from_model(replace(model, scales=(1.0,)))
        return [estimator.predict_proba(photo.image()) for photo in scored]

    of_gamma = predict(oracle.model)
    scores = {"Γ, for comparison": score(of_gamma, truths)}
    for name, model in _second_forests(oracle, N_LABELLED / (N_LABELLED + len(unlabeled))):
        pairs = zip(predict(model), of_gamma, strict=True)
        scores[name] = score([np.maximum(2 * mean - gamma, 0) for mean, gamma in pairs], truths)
    return scores


def _second_forests(oracle: Oracle, even_share: float) -> Iterator[tuple[str, Model]]:
    views, pool, stage = oracle.views, oracle.pool, oracle.recipe.stages[1]
    dictionary = learn_dictionaries(views, stage.n_tokens, oracle.rng, oracle.workers)
    codes = encode_tokens(views, pool.positions(views.channels), dictionary, oracle.workers)
    painted = views.fold[pool.view] != NO_FOLD

    # A tree has as many tokens in all either way, and is blind to one fold of the labelled ones.
    in_all = 2 * stage.n_tokens
    n_few = even_share * in_all * N_FOLDS / (N_FOLDS - 1)
    few = painted & (oracle.rng.random(len(painted)) < n_few / painted.sum())
    mostly_unlabeled = replace(stage, n_tokens=round((1 - even_share) * in_all))
    for share, labelled, own in (HALF, painted, stage), (EVEN, few, mostly_unlabeled):
        kept = labelled | ~painted
        alone, both = (Pool._make(a[tokens] for a in pool) for tokens in (labelled, kept))
        their_codes = Codes._make(a[kept] for a in codes)
        yield f"{share}; left out", oracle.grow(views, alone, None, own)
        yield f"{share}; with transferred labels", oracle.grow(views, both, their_codes, own)
        yield f"{share}; with true labels", oracle.grow(oracle.true_views, both, None, own)
