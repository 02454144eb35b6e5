"""Training, from start to end."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from semicontour._hierarchy.build import NETWORK_CUT, VOLUME_CUT
from semicontour._inputs import Job
from semicontour._model import Detector, Model
from semicontour._training.augment import palette
from semicontour._training.cubes import Cubes
from semicontour._training.estimate import USUAL_ERROR, VOLUME_ERROR, Estimate, estimate_quality
from semicontour._training.folds import deal_folds
from semicontour._training.forests import grow_cascade
from semicontour._training.held_out import calibrate, calibrate_paper
from semicontour._training.painted import TrainingSet, presume_background, read_training_set
from semicontour._training.paper import grow_paper_forests
from semicontour._training.recipe import Recipe
from semicontour._training.self_training import SelfTraining
from semicontour._training.summary import summarise
from semicontour._training.surroundings import Planes, Surroundings
from semicontour._training.unlabeled import Folder, cut_tiles, describe_looks, open_folder
from semicontour._training.views import make_views
from semicontour._volumes.job import VolumeJob
from semicontour._workers import Workers

WRONG_SIZE = 2.0  # a guess of the objects' size that is off by more is made again
SCRIBBLED_CUT = 0.15  # of the quick forest, whose outlines against a background are then faint
PRESUMED_BESIDE_SCRIBBLES = 0.02  # of the views; more would outweigh the few pixels inside objects


class Learned(NamedTuple):
    """What either way of learning gives."""

    painted: TrainingSet
    detector: Detector
    threshold: float
    estimate: Estimate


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

    workers.stage("Reading the images", 0.05)
    read_paint = partial(read_training_set, job, recipe=recipe, workers=workers)
    painted = read_paint(object_size)
    folder = open_folder(job.unlabeled, painted, recipe.n_tiles, rng.spawn(1)[0], workers)
    others: Surroundings = Planes(folder, recipe.n_tiles, workers)
    if isinstance(job, VolumeJob):
        others = Cubes(job.volumes, recipe.n_tiles, rng, workers)
    if recipe.networks:
        learned = _learn_with_networks(painted, read_paint, others, recipe, rng, workers)
    elif recipe.paper:
        learned = _learn_as_in_the_paper(painted, folder, recipe, rng, workers)
    else:
        learned = _learn_with_forests(painted, recipe, rng, workers)

    painted, detector, threshold, estimate = learned
    if isinstance(job, VolumeJob) and not recipe.networks:
        estimate = Estimate(None)  # held-out outlines tell of sections, and not of 3-D objects
    return Model(
        layout=job.layout,
        mixing=painted.mixing,
        object_size=painted.object_size,
        scale=painted.scale,
        scales=recipe.scales,
        detector=detector,
        confluent=painted.confluent,
        plain_merging=recipe.paper,
        threshold=threshold,
        report=summarise(job, recipe, painted, others, estimate),
        settings={},
        pixel_size=painted.pixel_size,
        looks=describe_looks(painted.examples) if recipe.networks else (),
        voxel_shape=job.voxel_shape if isinstance(job, VolumeJob) else None,
    )


def _learn_with_networks(
    painted: TrainingSet,
    read_paint: Callable[[float], TrainingSet],
    others: Surroundings,
    recipe: Recipe,
    rng: np.random.Generator,
    workers: Workers,
) -> Learned:
    """Train networks on the paint and on their own guesses, and then a forest on both."""
    assert recipe.networks is not None
    training = SelfTraining(painted, others, recipe, recipe.networks, rng, workers)
    first, *later = rounds = recipe.networks.rounds
    ends = 0.05 + 0.8 * np.cumsum(rounds) / sum(rounds)

    workers.stage("Learning from the paint", ends[0])
    training.train_networks(first)

    workers.stage("Looking at the other images", ends[0])
    size = training.guess_labels() or painted.object_size
    if painted.size_is_guessed and not 1 / WRONG_SIZE < size / painted.object_size < WRONG_SIZE:
        training.use_paint(read_paint(size))
    elif others.find_magnifications(training.detector, painted):
        training.guess_labels()

    for n_steps, end in zip(later, ends[1:], strict=True):
        workers.stage("Learning from the unlabeled images", end)
        training.train_networks(n_steps)
        size = training.guess_labels() or size

    # In a volume the forest would take as long again, and three directions already share the vote.
    if not (in_volumes := isinstance(others, Cubes)):
        workers.stage("Growing the forest", 0.95)
        training.grow_forest()

    workers.stage("Estimating the quality", 1)
    painted = training.painted._replace(object_size=size) if painted.size_is_guessed else painted
    parts = others.assess(training.detector, training.tiles, painted)
    cut, error = (VOLUME_CUT, VOLUME_ERROR) if in_volumes else (NETWORK_CUT, USUAL_ERROR)
    estimate = estimate_quality(training.detector, parts, painted, error, workers)
    return Learned(painted, training.detector, cut, estimate)


def _learn_with_forests(
    painted: TrainingSet, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> Learned:
    """Grow the quick forest, and set the cut on paint that was held out."""
    rng.spawn(1)  # a seed gives the model that it always gave
    palettes = workers.map(palette, [example.image for example in painted.examples])
    painted = painted._replace(examples=workers.run(partial(deal_folds, painted.examples)))

    workers.stage("Learning from the paint", 1)
    share = 0 if painted.confluent else recipe.presumed
    share = min(share, PRESUMED_BESIDE_SCRIBBLES) if painted.scribbled else share
    presumed = workers.map(presume_background, painted.examples if share else [])
    groups = [(painted.examples, 1 - share), (presumed, share)]
    views = make_views(groups, palettes, recipe, rng, workers)
    forests = grow_cascade(views, recipe, rng, workers)
    stages, threshold, quality = calibrate(forests, painted, recipe, workers)
    if painted.scribbled and not painted.confluent:
        threshold = SCRIBBLED_CUT
    return Learned(painted, Detector(stages), threshold, Estimate(quality))


def _learn_as_in_the_paper(
    painted: TrainingSet, folder: Folder, recipe: Recipe, rng: np.random.Generator, workers: Workers
) -> Learned:
    """Grow the paper's two forests, and set the cut on paint that was held out."""
    tiles = cut_tiles(folder, painted, recipe.n_tiles, rng.spawn(1)[0], workers)
    painted = painted._replace(examples=workers.run(partial(deal_folds, painted.examples)))
    forests = grow_paper_forests(painted, tiles, recipe, rng, workers)
    workers.stage("Choosing the cut", 1)
    detector, threshold, quality = calibrate_paper(forests, painted, recipe, workers)
    return Learned(painted, detector, threshold, Estimate(quality))
