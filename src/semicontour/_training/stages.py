"""Training, from start to end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from semicontour._inputs import Job
from semicontour._model import Model
from semicontour._training.augment import palette
from semicontour._training.forests import grow_cascade
from semicontour._training.held_out import Calibrated, calibrate, is_better
from semicontour._training.painted import Lesson, presume_background, read_lesson
from semicontour._training.paper import grow_paper_forests
from semicontour._training.pseudo_labels import guessed_share, label_tiles
from semicontour._training.recipe import Recipe
from semicontour._training.summary import summarise
from semicontour._training.unlabeled import Tile, sample_tiles
from semicontour._training.views import make_views
from semicontour._workers import Workers


def train(
    job: Job,
    recipe: Recipe,
    semi_supervised: bool,
    object_size: float | None,
    rng: np.random.Generator,
    workers: Workers,
) -> Model:
    """Learn a model from `job`."""
    if not semi_supervised:
        recipe = replace(recipe, n_tiles=0, presumed=0)

    workers.stage("Reading the images", 0.08)
    lesson = read_lesson(job, object_size, workers)
    sampled = sample_tiles(job.unlabeled, lesson, recipe.n_tiles, rng.spawn(1)[0], workers)

    if recipe.paper:
        workers.stage("Learning from the paint", 0.3)
        forests = grow_paper_forests(lesson, sampled.tiles, recipe, rng, workers)
        cascade, helped = calibrate(forests, lesson, recipe, workers), None
    else:
        cascade, helped = _teach_and_learn(lesson, sampled.tiles, recipe, rng, workers)

    return Model(
        layout=job.layout,
        mixing=lesson.mixing,
        object_size=lesson.object_size,
        scale=lesson.scale,
        scales=recipe.scales,
        stages=cascade.stages,
        tiling=lesson.tiling,
        plain_merging=recipe.paper,
        threshold=cascade.threshold,
        report=summarise(job, lesson, sampled, cascade.quality, helped),
        settings={},
    )


def _teach_and_learn(
    lesson: Lesson,
    tiles: Sequence[Tile],
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> tuple[Calibrated, bool | None]:
    """Grow a cascade on the paint, then another on the paint and the first one's labels."""
    two_rounds = recipe.self_training and len(tiles) > 0
    palettes = workers.map(palette, [e.image for e in lesson.examples] + [t.image for t in tiles])
    presumed = 0 if lesson.tiling else recipe.presumed  # among cells alone there is no background
    painted = [
        (lesson.examples, 1 - presumed),
        (workers.map(presume_background, lesson.examples if presumed else []), presumed),
    ]

    workers.stage("Learning from the paint", 0.5 if two_rounds else 1)
    views = make_views(painted, palettes, recipe, rng, workers)
    forests = grow_cascade(views, recipe, rng, workers)
    teacher = calibrate(forests, lesson, recipe, workers)
    if not two_rounds:
        return teacher, None
    del views  # the largest thing in memory

    workers.stage("Labelling the unlabeled images", 0.56)
    guessed = label_tiles(tiles, teacher.stages, teacher.threshold, lesson, workers)

    workers.stage("Learning from the unlabeled images", 1)
    share = guessed_share(lesson)
    views = make_views([*painted, (guessed, share / (1 - share))], palettes, recipe, rng, workers)
    forests = grow_cascade(views, recipe, rng, workers)
    student = calibrate(forests, lesson, recipe, workers)

    # Paint cannot show a gain on images unlike the painted ones, so only a clear loss counts.
    helped = is_better(student, teacher)
    return teacher if helped is False else student, helped
