"""Where to paint next: the places that the model is least sure of."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._hierarchy import Hierarchy

LINE_WIDTH = 5  # pixels; how far votes spread across a line
NEAR_CUT = 0.2  # of the default cut; borders this close to it could go either way
LARGEST_OUTLINE = 4  # in object sizes; a wider loop of paint is not one object's outline


class Spot(NamedTuple):
    """A place worth painting."""

    image: int  # the index of its map
    position: tuple[int, ...]  # in that map's axes
    score: float  # the mean uncertainty around it


def map_uncertainty(hierarchy: Hierarchy) -> NDArray[np.float32]:
    """Return how undecided the model is about each border, and between object and background.

    A border is in doubt if a slightly different cut would add or remove it.

    Returns
    -------
    (..., Y, X) ndarray of float32
        From 0, sure, to 1, in the shape of the hierarchy's maps.
    """
    heights = hierarchy.ucm() / np.float32(max(hierarchy.threshold, 1e-3))
    of_borders = np.exp(-np.square((heights - 1) / NEAR_CUT)) * (heights > 0)
    # Objectness passes through one half at every object's rim, which is no sign of doubt.
    of_areas = _doubt(hierarchy.objectness) * (_spread(heights) < 1)
    return np.maximum(_spread(of_borders), of_areas)


def suggest_spots(
    uncertainties: Sequence[NDArray[Any]],
    paints: Sequence[NDArray[Any] | None],
    object_size: float,
    n: int = 1,
) -> list[Spot]:
    """Find the unpainted places, each the size of an object, with the most uncertainty.

    Parameters
    ----------
    uncertainties : list of (..., Y, X) ndarray
        From `map_uncertainty`, one for each image or stack.
    paints : list of (..., Y, X) ndarray or None
        Each image's paint, if it has any.
    object_size : float
        A typical object's diameter in pixels.
    n : int
        How many spots to return at most.

    Returns
    -------
    list of Spot
        Best first, and more than an object apart. Empty if all is sure or painted.
    """
    size = max(3, round(object_size))
    spots = []
    for image, (doubt, paint) in enumerate(zip(uncertainties, paints, strict=True)):
        if paint is not None and paint.shape != doubt.shape:
            raise InputError(
                f"The paint of image {image} has shape {paint.shape} but its results have "
                f"{doubt.shape}. Paint on a layer of the image's size, and train again."
            )
        for index in np.ndindex(doubt.shape[:-2]):
            gain = _gain(doubt[index], None if paint is None else paint[index], size)
            spots += [Spot(image, (*index, y, x), score) for y, x, score in _peaks(gain, size, n)]
    return sorted(spots, key=lambda spot: -spot.score)[:n]


def _spread(values: NDArray[np.float32]) -> NDArray[np.float32]:
    return ndi.maximum_filter(values, LINE_WIDTH, axes=(-2, -1))


def _doubt(probability: NDArray[np.float32]) -> NDArray[np.float32]:
    """1 at even odds. Squared, so that a wide haze of stray votes does not outweigh a tie."""
    return np.square(4 * probability * (1 - probability), dtype=np.float32)


def _gain(doubt: NDArray[Any], paint: NDArray[Any] | None, size: int) -> NDArray[np.float32]:
    """The unpainted uncertainty around each pixel of a plane; 0 on and beside the paint."""
    free = np.ones(doubt.shape, bool)
    if paint is not None and paint.any():
        spaces, _ = ndi.label(paint == 0)
        areas = np.bincount(spaces.ravel())
        areas[0] = 0
        is_open = (areas > (LARGEST_OUTLINE * size) ** 2) | (areas == max(areas.max(), 1))
        free = ndi.minimum_filter(is_open[spaces], size // 2 | 1)
    gain = np.where(free, doubt, 0).astype(np.float32)
    for _ in range(2):  # two boxes make a tent, which peaks in the middle of a patch of doubt
        gain = ndi.uniform_filter(gain, size | 1, mode="constant")
    return gain * free


def _peaks(gain: NDArray[np.float32], spacing: int, n: int) -> list[tuple[int, int, float]]:
    peaks = []
    for _ in range(n):
        y, x = divmod(int(gain.argmax()), gain.shape[1])
        if gain[y, x] < 1e-6:
            break
        peaks.append((y, x, float(gain[y, x])))
        gain[max(0, y - spacing) : y + spacing + 1, max(0, x - spacing) : x + spacing + 1] = 0
    return peaks
