"""Training, from start to end."""

import numpy as np

from semicontour._inputs import Job, measure_levels
from semicontour._model import Model
from semicontour._report import Report
from semicontour._training.forests import grow_cascade
from semicontour._training.held_out import calibrate
from semicontour._training.painted import deal_folds, painted_example, painted_mixing, painted_size
from semicontour._training.recipe import Recipe
from semicontour._training.views import make_views, palette
from semicontour._workers import Workers


def train(job: Job, recipe: Recipe, semi_supervised: bool, object_size, rng, workers: Workers):
    workers.stage("Reading the images", 0.1)
    size = object_size or painted_size(job.painted) or recipe.working_size
    scale = min(1.0, recipe.working_size / size)
    tiling = not any(p.reading.background.any() for p in job.painted)
    levels = workers.map(lambda p: measure_levels(p.plane), job.painted)
    mixing = painted_mixing(job.painted, levels, job.layout.n_channels)
    examples = workers.map(
        lambda pair: painted_example(*pair, mixing, scale, recipe.ring), zip(job.painted, levels)
    )
    examples = deal_folds(examples, [p.image_id for p in job.painted], recipe.by_image)
    examples = [e for e in examples if (e.distance >= 0).any()]
    workers.stage("Learning from the paint", 0.9)
    chosen = np.sort(np.arange(recipe.n_views) % len(examples))
    views = make_views(examples, chosen, [palette(e.image) for e in examples], recipe, rng, workers)
    stages = grow_cascade(views, recipe, rng, workers)
    workers.stage("Checking on held-out paint", 1.0)
    threshold, quality = calibrate(stages, examples, recipe, tiling, workers)
    paint = [(p.plane.name, p.reading.summary) for p in job.painted]
    report = Report(paint, [], job.left_out, size, quality, None, [])
    return Model(
        job.layout,
        mixing,
        size,
        scale,
        recipe.scales,
        stages,
        recipe.n_votes,
        tiling,
        threshold,
        report,
    )
