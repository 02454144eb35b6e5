"""Non-maximum suppression."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

ORIENTATION_SIGMA = 1.5
SLACK = 1.01  # a flat crest would otherwise lose all its pixels to rounding
STEEP = 1.2  # a neighbour this much higher marks a flank, where the bend tells no direction


def suppress(contours: NDArray[np.floating]) -> NDArray[np.float32]:
    """Return the (h, w) map `contours` with zero wherever it is higher across the line nearby."""
    contours = np.asarray(contours, np.float32)
    smooth = ndi.gaussian_filter(contours, 0.6)
    # Across a line the map bends down most. The gradient may run along a line that fades.
    orders = (2, 0), (1, 1), (0, 2)
    yy, xy, xx = (-ndi.gaussian_filter(contours, ORIENTATION_SIGMA, order=o) for o in orders)
    across = np.arctan2(2 * xy, xx - yy) / 2
    step = np.stack([np.sin(across), np.cos(across)])
    grid = np.indices(contours.shape, np.float32)
    ahead, behind = (
        ndi.map_coordinates(smooth, grid + sign * step, order=1, mode="nearest") for sign in (1, -1)
    )
    flank = smooth * STEEP < ndi.maximum_filter(smooth, 3)
    crest = (smooth * SLACK >= np.maximum(ahead, behind)) & ~flank
    return np.where(crest, contours, np.float32(0))
