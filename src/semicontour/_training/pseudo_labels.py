"""Self-training: labels for unlabeled tiles, from the regions that the networks are sure of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._contours import Maps
from semicontour._contours.detection import predict_image
from semicontour._contours.maps import combine
from semicontour._hierarchy.build import build_regions
from semicontour._hierarchy.hierarchy import Regions
from semicontour._hierarchy.outlines import both_sides, diameters, on_crest
from semicontour._model import Detector
from semicontour._network.unet import Network
from semicontour._training.examples import UNPAINTED, Example, make_example
from semicontour._training.unlabeled import Tile
from semicontour._workers import Workers

SCALES = (0.8, 1.25)  # a network for each; their mean is better than what either then learns
CONTOUR_LEVEL, OBJECT_LEVEL = 0.65, 0.85  # what the gains bring a clear contour and object to
CONTOUR_GAIN_POWER = 0.75  # faint maps are also hazy, and a full gain would cut them too finely
MOST_GAIN = 3.0
CUT = 0.38  # of the guesses; networks that are still learning draw more false contours
DOUBT = 0.2  # a contour is doubted if changing the cut by this share adds or removes it
SURE_OBJECT, SURE_BACKGROUND = 0.6, 0.4  # a region's objectness
MAYBE_MISSED = 0.3  # background with more objectness is not believed
MOST_GUESSED, FEW_OBJECTS = 0.6, 20  # the guesses' share of the views, up to so many outlines
FEWEST_SIZES = 10  # that give a median


class Guesses(NamedTuple):
    """What the networks make of some tiles."""

    examples: list[Example]  # the tiles in which anything is sure
    gains: tuple[float, float]  # see `choose_gains`
    object_size: float | None  # the median diameter, in working pixels


class Verdicts(NamedTuple):
    """What each basin is taken for: its object at three cuts, and whether that is an object."""

    fine: NDArray[np.int32]
    objects: NDArray[np.int32]
    coarse: NDArray[np.int32]
    doubted: NDArray[np.bool_]


def guessed_share(n_objects: float) -> float:
    """Return the share of views for guessed labels. The more paint, the less they have to add."""
    return MOST_GUESSED * (FEW_OBJECTS / max(n_objects, FEW_OBJECTS)) ** 0.25


def guess_tiles(
    networks: Sequence[Network],
    tiles: Sequence[Tile],
    object_size: float,
    confluent: bool,
    workers: Workers,
) -> Guesses:
    """Label the tiles by the mean of the networks, each at a scale and in a pose of its own."""

    def predict(tile: Tile) -> NDArray[np.float32]:
        looks = []
        for i, scale in enumerate(SCALES):
            pose = np.s_[:, :: 1 - 2 * (i % 2), :: 1 - 2 * (i % 2)]
            detector = Detector(networks=(networks[i % len(networks)],))
            maps = predict_image(detector, tile.image[pose], [scale], confluent)
            assert maps.shapes is not None
            looks.append(np.array([maps.contours, maps.objectness, *maps.shapes])[pose])
        return np.asarray(np.mean(looks, 0))

    means = workers.map(predict, tiles)
    gains = workers.run(lambda: choose_gains([mean[:2] for mean in means], confluent))

    def label(i: int) -> Example:
        means[i][:2] *= np.array(gains, np.float32)[:, None, None]
        maps = combine([means[i]], confluent, np.ones(means[i].shape[1:], bool))
        return _sure_labels(tiles[i], maps, object_size)

    examples = [e for e in workers.map(label, range(len(tiles))) if e.known.any()]
    sizes = [size for example in examples for size in diameters(example.objects)]
    return Guesses(examples, gains, float(np.median(sizes)) if len(sizes) >= FEWEST_SIZES else None)


def choose_gains(maps: Sequence[NDArray[np.float32]], confluent: bool) -> tuple[float, float]:
    """Return the factors that give (2, h, w) contour and object `maps` their usual heights.

    The heights depend on the kind of paint. With the gains, one cut suits every kind.
    """
    contour, inside = heights(maps)
    gains = (
        (CONTOUR_LEVEL / contour) ** CONTOUR_GAIN_POWER,
        1 if confluent else OBJECT_LEVEL / inside,
    )
    return float(min(gains[0], MOST_GAIN)), float(min(gains[1], MOST_GAIN))


def heights(maps: Sequence[NDArray[np.float32]]) -> NDArray[np.float64]:
    """Return how high each of two kinds of (2, h, w) `maps` is where it is high; 1 if nowhere."""
    values = np.concatenate([one[:, ::2, ::2].reshape(2, -1) for one in maps], 1).astype(float)
    squares = np.square(values)
    return np.asarray(((squares * values).sum(1) + 1e-9) / (squares.sum(1) + 1e-9))


def _sure_labels(tile: Tile, maps: Maps, object_size: float) -> Example:
    regions = build_regions(maps, object_size, False)
    return label_tile(tile, maps, regions.basins, judge_basins(regions, CUT))


def judge_basins(regions: Regions, cut: float) -> Verdicts:
    """Take closed regions for the truth, so that the networks learn to close weak contours."""
    regions = regions._replace(least_objectness=SURE_OBJECT)
    fine, objects, coarse = (
        regions.number(cut * factor, 0, False) for factor in (1 - DOUBT, 1, 1 + DOUBT)
    )
    objectness = regions.objectness[regions.top(cut)]
    doubted = (objectness > SURE_BACKGROUND) & (objectness < SURE_OBJECT)
    return Verdicts(fine, objects, coarse, doubted)


def label_tile(tile: Tile, maps: Maps, basins: NDArray[np.int32], verdicts: Verdicts) -> Example:
    """Return what is sure of a tile, given its (h, w) `maps` and `basins`."""
    fine, objects, coarse = (ids[basins] for ids in verdicts[:3])
    unsure = verdicts.doubted[basins]
    unsure |= (maps.objectness > MAYBE_MISSED) & ~ndi.maximum_filter(objects > 0, 5)
    unsure |= ndi.maximum_filter(both_sides(fine) & ~both_sides(coarse), 5)
    line, usable = on_crest(objects, maps.contours), tile.usable & ~unsure
    return make_example(tile.image, 1.0, line, usable, objects, objects == 0, usable, UNPAINTED)
