"""Find an image's magnification: the one at which the networks see its objects most clearly."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._channels.look import Looks, describe_look, distance_to_looks
from semicontour._channels.resample import rescale
from semicontour._contours.detection import predict_image
from semicontour._contours.window import read_colours
from semicontour._hierarchy.build import NETWORK_CUT, build_regions
from semicontour._hierarchy.hierarchy import Regions
from semicontour._inputs import Levels, Plane
from semicontour._model import MAX_SCALE, Detector
from semicontour._workers import Workers

FACTORS = (1.0, 2.0, 0.5, 4.0, 0.25)  # between them, the networks' own tolerance suffices
SIDE = 192  # working pixels of the square that is tried at each
MOST_READ = 2048  # pixels along a side
MARGIN = 1.25  # another factor must score so much more than 1, since shrinking loses small objects
LOOK_WEIGHT = 1.5  # at the right factor, the image also looks most like the painted ones
LEAST_SMALL = 0.45  # of the usual size; no image is shrunk until a quarter of its objects are less
UNCLEAR_OBJECTS = 4  # are counted beside those found, so that a few cannot decide
LARGEST = 0.4  # of the square; a larger region is no sign of an object
N_CELLS = 48  # along a side of the map that finds the busiest place


class Probe:
    """The middle of a plane, from which squares are cut where it shows most."""

    def __init__(self, plane: Plane, levels: Levels, mixing: NDArray[np.float32], scale: float):
        side = min(MOST_READ, int(SIDE * max(FACTORS) / scale))
        rows, cols = (slice(max(0, (n - side) // 2), min(n, (n + side) // 2)) for n in plane.shape)
        self._image, self._scale = read_colours(plane, levels, mixing, rows, cols)[0], scale
        self._step = max(1, max(self._image.shape[1:]) // N_CELLS)
        coarse = self._image[:, :: self._step, :: self._step]
        self._busy = np.abs(coarse - ndi.uniform_filter(coarse, 3, axes=(1, 2))).sum(0)

    def square(self, magnification: float) -> NDArray[np.float32]:
        """Return the busiest square at the working scale, if the plane had that `magnification`."""
        scale = self._scale / magnification
        side = max(1, int(SIDE / scale))
        busy = ndi.uniform_filter(self._busy, max(1, side // self._step), mode="constant")
        middle = np.multiply(np.unravel_index(busy.argmax(), busy.shape), self._step)
        top, left = np.clip(
            middle - side // 2, 0, np.maximum(np.subtract(self._image.shape[1:], side), 0)
        )
        return rescale(self._image[:, top : top + side, left : left + side], scale)

    def magnification(
        self,
        detector: Detector,
        looks: Looks,
        object_size: float,
        confluent: bool,
        workers: Workers,
    ) -> float:
        """Return the best of `FACTORS`; `object_size` is the usual one in working pixels."""
        network = Detector((), detector.networks[:1], detector.gains)

        def attempt(factor: float) -> _Attempt:
            if self._scale / factor > MAX_SCALE:
                return _Attempt(0.0, factor, 1.0)
            square = self.square(factor)
            regions = build_regions(
                predict_image(network, square, [1.0], confluent), object_size, False
            )
            clarity, small = _judge(regions, object_size)
            likeness = math.exp(-LOOK_WEIGHT * distance_to_looks(describe_look(square), looks))
            return _Attempt(clarity * likeness / (1 if factor == 1 else MARGIN), factor, small)

        _, factor, small = max(workers.map(attempt, FACTORS), key=lambda one: one.score)
        # Large objects are clearest when the small ones beside them have been shrunk away.
        while factor > 1 and small < LEAST_SMALL:
            factor, small = factor / 2, small * 2
        return factor


class _Attempt(NamedTuple):
    score: float
    factor: float
    small: float  # see `_judge`


def _judge(regions: Regions, object_size: float) -> tuple[float, float]:
    """Return the objects' clarity, and the lower quartile of their size over the usual one.

    Clarity is the mean range of cuts through which an object lasts. Small ones count less.
    """
    objects = regions.objects(NETWORK_CUT)
    objects = objects[regions.area[objects] < LARGEST * min(SIDE**2, regions.basins.size)]
    formed, merged = regions.lifetimes()
    areas = regions.area[objects] / (np.pi / 4 * object_size**2)
    weights = np.minimum(areas, 1)
    clarity = weights @ (merged - formed)[objects] / (weights.sum() + UNCLEAR_OBJECTS)
    return float(clarity), math.sqrt(np.percentile(areas, 25)) if len(areas) else 1.0
