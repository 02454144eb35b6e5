"""Networks that learn from the paint, and then from their own guesses on the other images."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from semicontour._contours.detection import predict_image
from semicontour._model import MAX_OBJECT_SIZE, Detector
from semicontour._network.unet import Network
from semicontour._training.augment import palette
from semicontour._training.batches import GUESS_ZOOMS, PAINT_ZOOMS, Group, draw_views
from semicontour._training.examples import Example
from semicontour._training.folds import N_FOLDS, deal_folds
from semicontour._training.forests import grow_cascade
from semicontour._training.networks import Student
from semicontour._training.painted import TrainingSet
from semicontour._training.pseudo_labels import MOST_GAIN, guessed_share, heights
from semicontour._training.recipe import Networks, Recipe
from semicontour._training.surroundings import Surroundings
from semicontour._training.targets import make_targets
from semicontour._training.unlabeled import (
    painted_tiles,
)
from semicontour._training.views import make_views
from semicontour._workers import Workers

N_PAINTED_TILES = 12  # stand in for the folder where there is nothing unlabeled
N_COMPARED_TILES = 8  # on which the forest's maps are brought to the networks' heights


class SelfTraining:
    """The state that `stages.py` takes through its rounds."""

    def __init__(
        self,
        painted: TrainingSet,
        others: Surroundings,
        recipe: Recipe,
        networks: Networks,
        rng: np.random.Generator,
        workers: Workers,
    ) -> None:
        self._others, self._recipe, self._rng, self._workers = others, recipe, rng, workers
        self._students = [Student(networks.widths, own) for own in rng.spawn(networks.count)]
        self._guessed: list[Example] = []
        self.detector = Detector(forest_share=networks.forest_share)
        self.use_paint(painted)
        self._cut_tiles()
        images = [e.image for e in painted.examples] + [tile.image for tile in self.tiles]
        self._palettes = workers.map(palette, images)

    def use_paint(self, painted: TrainingSet) -> None:
        """Learn from `painted` from now on, and drop guesses made at another scale."""
        self.painted, self._guessed = painted, []
        self._size = painted.object_size * painted.scale
        self._paint = self._workers.map(
            partial(make_targets, object_size=self._size), painted.examples
        )

    def train_networks(self, n_steps: int) -> None:
        """Train each network further, on the paint and the latest guesses."""
        guesses = self._workers.map(partial(make_targets, object_size=self._size), self._guessed)
        share = guessed_share(self.painted.n_objects)
        groups = [Group(self._paint, 1 - share, PAINT_ZOOMS), Group(guesses, share, GUESS_ZOOMS)]

        def learn(student: Student, tick: Callable[[], None]) -> Network:
            views = draw_views(groups, self._palettes, student.rng)
            return student.learn(
                views, n_steps, self._recipe.presumed, self.painted.confluent, tick
            )

        networks = self._workers.map_long(learn, self._students, n_steps)
        self.detector = self.detector._replace(networks=tuple(networks))

    def guess_labels(self) -> float | None:
        """Segment fresh tiles, and keep what is sure. Return the objects' median size in pixels."""
        unlabeled = self._cut_tiles()
        networks, confluent = self.detector.networks, self.painted.confluent
        guesses = self._others.guess(networks, self.tiles, self._size, confluent)
        self.detector = self.detector._replace(gains=guesses.gains)
        self._guessed = guesses.examples if unlabeled else []
        size = guesses.object_size
        return size and min(max(size / self.painted.scale, 1.0), MAX_OBJECT_SIZE)

    def grow_forest(self) -> None:
        """Grow the structured forest on the paint and the networks' last guesses."""
        recipe, rng, workers = self._recipe, self._rng, self._workers
        guessed = [replace(example, fold=i % N_FOLDS) for i, example in enumerate(self._guessed)]
        share = guessed_share(self.painted.n_objects) * bool(guessed)
        groups = [(deal_folds(self.painted.examples), 1 - share), (guessed, share)]
        views = make_views(groups, self._palettes, recipe, rng, workers)
        *stages, last = grow_cascade(views, recipe, rng, workers)
        # Votes spread wider than the networks' lines, and would lower them in a plain mean.
        ratios = self._heights(self.detector) / self._heights(Detector((*stages, last)))
        contour, inside = np.multiply(last.gains, ratios.clip(1 / MOST_GAIN, MOST_GAIN)).tolist()
        self.detector = self.detector._replace(
            stages=(*stages, last._replace(gains=(contour, inside)))
        )

    def _heights(self, detector: Detector) -> NDArray[np.float64]:
        tiles = self.tiles[:: len(self.tiles) // (N_COMPARED_TILES + 1) + 1]
        maps = self._workers.map(
            lambda t: predict_image(detector, t.image, [1], self.painted.confluent), tiles
        )
        return heights([np.array([one.contours, one.objectness]) for one in maps])

    def _cut_tiles(self) -> bool:
        """Cut new tiles, and tell whether they hold anything unlabeled."""
        painted, rng = self.painted, self._rng
        tiles = self._others.cut(painted, rng)
        self.tiles = tiles or painted_tiles(painted.examples, N_PAINTED_TILES, rng, with_paint=True)
        return bool(tiles)
