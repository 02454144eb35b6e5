"""A control for the label transfer: the same forest, given the unlabeled tokens' true labels.

Γ still chooses those tokens, and each image's labels are one annotator's.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage as ndi

from benchmarks.methods import estimator
from benchmarks.photo_sets import Photo
from semicontour._contours.window import read_colours
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._inputs import gather, measure_levels, split_planes
from semicontour._model import Model
from semicontour._training.folds import deal_folds
from semicontour._training.painted import read_training_set
from semicontour._training.paper.second import draw_pool, grow_second
from semicontour._training.paper.stages import MOST_GUIDED_GROWTH, fit_to_paint
from semicontour._training.paper.tokens import cut_squares, guide_views
from semicontour._training.paper.views import RIM
from semicontour._training.recipe import PRESETS
from semicontour._training.unlabeled import Tile
from semicontour._training.warp import LINE_SIGMA
from semicontour._workers import Workers

N_LABEL_PLANES = 3


def fit_oracle(
    images: list[np.ndarray], paint: list[np.ndarray], unlabeled: Sequence[Photo], seed: int
) -> Any:
    """Return an estimator with the Γ that the paper's preset learns from this `seed`."""
    fitted = estimator("gamma", seed).fit(images, paint, complete=True)
    model, rng, workers = fitted.model_, np.random.default_rng(seed), Workers()
    job = gather(images, paint, None, complete=True, style="auto", channel_axis=None)
    painted = read_training_set(job, None, PRESETS["paper"], workers)
    painted = painted._replace(examples=deal_folds(painted.examples))
    recipe = fit_to_paint(PRESETS["paper"], painted, MOST_GUIDED_GROWTH)
    if model.scale != 1:
        raise ValueError("The oracle's labels are not shrunk with the images.")

    both = cut_squares(
        [_with_labels(photo, model, rng) for photo in unlabeled], recipe.n_tiles, rng
    )
    squares = [Tile(square.image[N_LABEL_PLANES:], square.usable) for square in both]
    labels = [one.image[:N_LABEL_PLANES, RIM:-RIM, RIM:-RIM].astype(np.uint8) for one in both]
    forests, stage = model.detector.paper, recipe.stages[1]
    views = guide_views(forests.gamma, painted, recipe.n_views, squares, rng, workers)
    views = views._replace(labels=np.concatenate([views.labels, labels]))
    pool = draw_pool(views, stage.n_tokens, rng)
    second = grow_second(views, pool, None, stage, recipe.growth, rng, workers)
    detector = model.detector._replace(paper=forests._replace(second=second))
    fitted.model_ = replace(model, detector=detector)
    return fitted


def _with_labels(photo: Photo, model: Model, rng: np.random.Generator) -> Tile:
    """Return one annotator's label planes, stacked on the normalised colours."""
    (plane,), _ = split_planes(photo.image(), model.layout)
    whole = (slice(0, n) for n in plane.shape)
    colours, valid = read_colours(plane, measure_levels(plane), model.mixing, *whole)
    truth = photo.truth()
    i = rng.integers(len(truth.regions))
    distance = ndi.distance_transform_edt(~truth.boundaries[i])
    line = FULL * np.exp(-0.5 * (distance / LINE_SIGMA) ** 2)
    labels = line, np.full(line.shape, FULL), truth.regions[i] % UNKNOWN
    return Tile(np.concatenate([labels, colours], dtype=np.float32), valid)
