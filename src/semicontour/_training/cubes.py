"""Unlabeled data in volumes: cubes are segmented in 3-D, and their sections become examples.

So a network that was shown a few flat slices learns how the same objects look from the side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._contours.maps import Maps, combine
from semicontour._errors import InputError
from semicontour._hierarchy.assessment import Assessment
from semicontour._hierarchy.build import VOLUME_CUT, assess, build_graph_and_regions
from semicontour._inputs.paint.slices import Slice
from semicontour._model import Detector
from semicontour._network.unet import Network
from semicontour._training.examples import Example
from semicontour._training.painted import TrainingSet
from semicontour._training.pseudo_labels import Guesses, guess_tiles, judge_basins, label_tile
from semicontour._training.unlabeled import NOTHING_BUT_NOISE, Tile
from semicontour._volumes.levels import VolumeLevels, measure_volume, read_box
from semicontour._volumes.maps import predict_box
from semicontour._volumes.regions import take_turns
from semicontour._volumes.sections import facing, in_plane, stretch, working_section
from semicontour._volumes.volume import Sides, Volume
from semicontour._workers import SERIAL, Workers

TILES_A_CUBE = 4  # a cube takes the place of so many of the recipe's tiles
CUBE = 116  # working pixels; with its mirrored rim, a section then just fills the networks' period
MOST_VOXELS = 2**24  # of a cube as it is read
N_CANDIDATES = 6  # places for a cube, of which one is chosen by how much it shows
SECTIONS_AN_AXIS = 5  # of each cube, which become examples
GUESS_CUT = 0.36  # below the final cut, since what is once merged is never parted again
N_FOR_GAINS = 24  # sections that set the heights of the maps


class Cube(NamedTuple):
    """A piece of a volume."""

    colours: NDArray[np.float32]  # (n_colours, d, h, w), in the volume's own voxels
    spacing: Sides  # a voxel's sides in working pixels
    tiles: dict[Slice, Tile]  # the sections that are learned from


class Cubes:
    """The volumes that training learns from, painted or not; see `Surroundings`."""

    def __init__(
        self, volumes: list[Volume], most: int, rng: np.random.Generator, workers: Workers
    ) -> None:
        self._workers, self._n_cubes = workers, math.ceil(most / TILES_A_CUBE)
        self._cubes: list[Cube] = []
        self._assessments: list[Assessment] = []
        chosen = [volumes[i] for i in np.sort(rng.permutation(len(volumes))[:most])]
        found = list(zip(chosen, workers.map(_measure, chosen), strict=True))
        self.left_out = [(volume.name, why) for volume, why in found if isinstance(why, str)]
        self._volumes = [(volume, own) for volume, own in found if not isinstance(own, str)]
        self.names = [volume.name for volume, _ in self._volumes]

    def cut(self, painted: TrainingSet, rng: np.random.Generator) -> list[Tile]:
        """Cut fresh cubes, and return the sections of them that will be learned from."""

        def read(job: tuple[int, np.random.Generator]) -> Cube | None:
            try:
                return _cut_cube(*self._volumes[job[0]], painted, job[1])
            except InputError:  # a damaged part of a large file; predicting it will say so
                return None

        turns = np.resize(rng.permutation(len(self._volumes)), self._n_cubes * bool(self._volumes))
        cubes = self._workers.map(read, zip(turns.tolist(), rng.spawn(len(turns)), strict=True))
        self._cubes = [cube for cube in cubes if cube is not None]
        return [tile for cube in self._cubes for tile in cube.tiles.values()]

    def guess(
        self, networks: Sequence[Network], tiles: list[Tile], size: float, confluent: bool
    ) -> Guesses:
        """Segment the cubes, and label their sections by what is sure."""
        some = tiles[:: len(tiles) // N_FOR_GAINS + 1]
        flat = guess_tiles(networks, some, size, confluent, self._workers)

        def label(i: int) -> tuple[list[Example], Assessment]:
            turned = tuple(networks[(i + j) % len(networks)] for j in range(len(networks)))
            detector = Detector(networks=turned, gains=flat.gains)
            return _label_cube(self._cubes[i], detector, size, confluent)

        results = self._workers.map(label, range(len(self._cubes)))
        self._assessments = [assessment for _, assessment in results]
        return flat._replace(examples=[e for own, _ in results for e in own if e.known.any()])

    def assess(
        self, detector: Detector, tiles: list[Tile], painted: TrainingSet
    ) -> list[Assessment]:
        return self._assessments

    def find_magnifications(self, detector: Detector, painted: TrainingSet) -> bool:
        """A volume's voxel size is always known."""
        return False


def _measure(volume: Volume) -> VolumeLevels | str:
    """Return a volume's levels, or why it is left out. One bad file must not stop the rest."""
    try:
        levels = measure_volume(volume)
    except InputError as error:
        return str(error)
    return NOTHING_BUT_NOISE if levels.levels.blank else levels


def _label_cube(
    cube: Cube, detector: Detector, size: float, confluent: bool
) -> tuple[list[Example], Assessment]:
    """Segment a cube in cubic working pixels, so that its labels fit its tiles."""
    found = predict_box(take_turns(detector), cube.colours, cube.spacing, cube.spacing, 1.0, SERIAL)
    maps = combine([found], confluent, np.ones(found.shape[1:], bool))
    graph, regions = build_graph_and_regions(maps, size, False, SERIAL, (1.0, 1.0, 1.0))
    verdicts, examples = judge_basins(regions, GUESS_CUT), []
    for (axis, place), tile in cube.tiles.items():
        at = min(int((place + 0.5) * cube.spacing[axis]), found.shape[axis + 1] - 1)
        contours, objectness = facing(found[:2], axis)[:, at]
        section = Maps(contours, objectness, (contours,), tile.usable)
        examples.append(label_tile(tile, section, facing(regions.basins, axis)[at], verdicts))
    return examples, assess(graph, regions, VOLUME_CUT, size, True)


def _cut_cube(
    volume: Volume, levels: VolumeLevels, painted: TrainingSet, rng: np.random.Generator
) -> Cube:
    spacing = tuple(painted.scale * side for side in volume.voxel)
    sides = np.minimum(np.maximum(CUBE / np.array(spacing), 3), volume.shape)
    sides = np.maximum(sides * min(1, MOST_VOXELS / sides.prod()) ** (1 / 3), 1).astype(int)
    boxes, contrasts = [], []
    for _ in range(N_CANDIDATES):
        starts = rng.integers(0, volume.shape - sides + 1).tolist()
        boxes.append([slice(a, a + n) for a, n in zip(starts, sides.tolist(), strict=True)])
        middle = starts[0] + int(sides[0]) // 2
        box = (slice(middle, middle + 1), *boxes[-1][1:])
        contrasts.append(float(read_box(volume, levels, painted.mixing, box)[0].var()) + 1e-12)
    # Most of a large volume may be empty.
    box = tuple(boxes[rng.choice(len(boxes), p=np.divide(contrasts, sum(contrasts)))])
    (colours, valid), tiles = read_box(volume, levels, painted.mixing, box), {}
    for axis, side in enumerate(sides):
        places = (np.arange(SECTIONS_AN_AXIS) + rng.random()) / SECTIONS_AN_AXIS * side
        for place in np.unique(places.astype(int)).tolist():
            usable = facing(valid, axis)[place, None].astype(np.float32)
            usable = stretch(usable, in_plane(spacing, axis))[0] > 0.99
            tiles[Slice(axis, place)] = Tile(working_section(colours, spacing, axis, place), usable)
    return Cube(colours, spacing, tiles)
