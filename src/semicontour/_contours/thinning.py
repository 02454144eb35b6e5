"""Non-maximum suppression."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

ORIENTATION_SIGMA = 2.0
SLACK = 1.01  # a flat crest would otherwise lose all its pixels to rounding


def suppress(contours: NDArray[np.floating]) -> NDArray[np.float32]:
    """Return the (h, w) map `contours` with zero wherever it is higher across the line nearby."""
    contours = np.asarray(contours, np.float32)
    smooth = ndi.gaussian_filter(contours, 0.6)
    yy, xy, xx = (
        ndi.gaussian_filter(contours, ORIENTATION_SIGMA, order=order)
        for order in ((2, 0), (1, 1), (0, 2))
    )
    across = np.arctan2(2 * xy, xx - yy) / 2 + np.pi / 2  # the most negative curvature
    step = np.stack([np.sin(across), np.cos(across)])
    grid = np.indices(contours.shape, np.float32)
    ahead, behind = (
        ndi.map_coordinates(smooth, grid + sign * step, order=1, mode="nearest") for sign in (1, -1)
    )
    return np.where(smooth * SLACK >= np.maximum(ahead, behind), contours, np.float32(0))
