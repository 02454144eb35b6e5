"""A map of what the model is least sure of."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._hierarchy import Hierarchy

LINE_WIDTH = 5  # pixels; how far votes spread across a line
NEAR_CUT = 0.2  # of the default cut; borders this close to it could go either way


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


def _spread(values: NDArray[np.float32]) -> NDArray[np.float32]:
    return ndi.maximum_filter(values, LINE_WIDTH, axes=(-2, -1))


def _doubt(probability: NDArray[np.float32]) -> NDArray[np.float32]:
    """1 at even odds. Squared, so that a wide haze of stray votes does not outweigh a tie."""
    return np.square(4 * probability * (1 - probability), dtype=np.float32)
