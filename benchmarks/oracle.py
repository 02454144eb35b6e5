"""A control for the label transfer: the same forest, given the unlabeled tokens' true labels.

Γ still chooses those tokens, and each image's labels are one annotator's.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage as ndi

from benchmarks.methods import estimator
from benchmarks.photo_sets import Photo
from semicontour import SemiContour
from semicontour._contours.window import read_colours
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._inputs import gather, measure_levels, split_planes
from semicontour._model import Model
from semicontour._sparse import Codes
from semicontour._training.folds import deal_folds
from semicontour._training.painted import read_training_set
from semicontour._training.paper.second import Pool, draw_pool, grow_second
from semicontour._training.paper.stages import MOST_GUIDED_GROWTH, fit_to_paint
from semicontour._training.paper.tokens import GuidedViews, cut_squares, guide_views
from semicontour._training.paper.views import RIM
from semicontour._training.recipe import PRESETS, Stage
from semicontour._training.unlabeled import Tile
from semicontour._training.warp import LINE_SIGMA
from semicontour._workers import Workers

N_LABEL_PLANES = 3


class Oracle:
    """The Γ that the paper's preset learns from a `seed`, and tokens that all have true labels."""

    def __init__(
        self,
        images: list[np.ndarray],
        paint: list[np.ndarray],
        unlabeled: Sequence[Photo],
        seed: int,
    ) -> None:
        self.model = model = estimator("gamma", seed).fit(images, paint, complete=True).model_
        if model.scale != 1:
            raise ValueError("The oracle's labels are not shrunk with the images.")
        self.rng, self.workers = rng, workers = np.random.default_rng(seed), Workers()
        job = gather(images, paint, None, complete=True, style="auto", channel_axis=None)
        painted = read_training_set(job, None, PRESETS["paper"], workers)
        painted = painted._replace(examples=deal_folds(painted.examples))
        self.recipe = recipe = fit_to_paint(PRESETS["paper"], painted, MOST_GUIDED_GROWTH)

        tiles = [_with_labels(photo, model, rng) for photo in unlabeled]
        both = cut_squares(tiles, recipe.n_tiles, rng)
        squares = [Tile(square.image[N_LABEL_PLANES:], square.usable) for square in both]
        labels = [one.image[:N_LABEL_PLANES, RIM:-RIM, RIM:-RIM].astype(np.uint8) for one in both]
        gamma = model.detector.paper.gamma
        self.views = guide_views(gamma, painted, recipe.n_views, squares, rng, workers)
        self.true_views = self.views._replace(labels=np.concatenate([self.views.labels, labels]))
        self.pool = draw_pool(self.views, recipe.stages[1].n_tokens, rng)

    def grow(self, views: GuidedViews, pool: Pool, codes: Codes | None, stage: Stage) -> Model:
        """Return the model of Γ and a second forest that is grown on the `pool`."""
        second = grow_second(views, pool, codes, stage, self.recipe.growth, self.rng, self.workers)
        detector = self.model.detector
        forests = detector.paper._replace(second=second)
        return replace(self.model, detector=detector._replace(paper=forests))


def fit_oracle(
    images: list[np.ndarray], paint: list[np.ndarray], unlabeled: Sequence[Photo], seed: int
) -> SemiContour:
    oracle = Oracle(images, paint, unlabeled, seed)
    model = oracle.grow(oracle.true_views, oracle.pool, None, oracle.recipe.stages[1])
    return SemiContour._from_model(model)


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
