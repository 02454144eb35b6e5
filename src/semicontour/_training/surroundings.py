"""Where self-training finds its unlabeled data: in the planes of a folder, or in volumes."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from semicontour._errors import InputError
from semicontour._hierarchy.assessment import Assessment
from semicontour._model import Detector
from semicontour._network.unet import Network
from semicontour._survey.calibration import stated_magnification
from semicontour._survey.magnification import Probe
from semicontour._training.estimate import assess_tiles
from semicontour._training.painted import TrainingSet
from semicontour._training.pseudo_labels import Guesses, guess_tiles
from semicontour._training.unlabeled import Folder, Tile, Unlabeled, cut_tiles, describe_looks
from semicontour._workers import SERIAL, Workers


class Surroundings(Protocol):
    """All that is not painted. `Planes` and `Cubes` are the two kinds."""

    names: list[str]  # of the images that are learned from
    left_out: list[tuple[str, str]]  # a name and the reason

    def cut(self, painted: TrainingSet, rng: np.random.Generator) -> list[Tile]:
        """Cut fresh tiles."""

    def guess(
        self, networks: Sequence[Network], tiles: list[Tile], size: float, confluent: bool
    ) -> Guesses:
        """Label the `tiles` that were cut last; objects are `size` working pixels across."""

    def assess(
        self, detector: Detector, tiles: list[Tile], painted: TrainingSet
    ) -> list[Assessment]:
        """Judge the objects in what was cut and guessed last."""

    def find_magnifications(self, detector: Detector, painted: TrainingSet) -> bool:
        """Find those that no pixel size states. Tell whether any differs from the paint's."""


class Planes:
    """The unlabeled planes of a folder, and the unpainted parts of the painted ones."""

    def __init__(self, folder: Folder, n_tiles: int, workers: Workers) -> None:
        self._folder, self._n_tiles, self._workers = folder, n_tiles, workers
        self.names, self.left_out = [image.plane.name for image in folder.images], folder.left_out

    def cut(self, painted: TrainingSet, rng: np.random.Generator) -> list[Tile]:
        return cut_tiles(self._folder, painted, self._n_tiles, rng, self._workers)

    def guess(
        self, networks: Sequence[Network], tiles: list[Tile], size: float, confluent: bool
    ) -> Guesses:
        return guess_tiles(networks, tiles, size, confluent, self._workers)

    def assess(
        self, detector: Detector, tiles: list[Tile], painted: TrainingSet
    ) -> list[Assessment]:
        return assess_tiles(detector, tiles, painted, self._workers)

    def find_magnifications(self, detector: Detector, painted: TrainingSet) -> bool:
        looks, size = describe_looks(painted.examples), painted.object_size * painted.scale

        def find(image: Unlabeled) -> bool:
            if stated_magnification(image.plane, painted.pixel_size) is not None:
                return False
            try:
                probe = Probe(image.plane, image.levels, painted.mixing, painted.scale)
            except InputError:  # as in `cut_tiles`
                return False
            image.magnification = probe.magnification(
                detector, looks, size, painted.confluent, SERIAL
            )
            return image.magnification != 1

        return any(self._workers.map(find, self._folder.images))
