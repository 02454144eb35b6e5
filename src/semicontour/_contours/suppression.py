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
    # The structure tensor points across a line on its crest and flanks alike; curvature does not.
    dy, dx = (ndi.gaussian_filter(contours, 1, order=order) for order in ((1, 0), (0, 1)))
    yy, xy, xx = (ndi.gaussian_filter(p, ORIENTATION_SIGMA) for p in (dy * dy, dy * dx, dx * dx))
    across = np.arctan2(2 * xy, xx - yy) / 2
    step = np.stack([np.sin(across), np.cos(across)])
    grid = np.indices(contours.shape, np.float32)
    ahead, behind = (
        ndi.map_coordinates(smooth, grid + sign * step, order=1, mode="nearest") for sign in (1, -1)
    )
    return np.where(smooth * SLACK >= np.maximum(ahead, behind), contours, np.float32(0))
