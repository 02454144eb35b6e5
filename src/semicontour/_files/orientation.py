"""Paint for a photograph that viewers turn by its EXIF tag, while we take it as it is stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.segmentation import find_boundaries

MAX_SIDE = 1024  # pixels at which the two readings are compared
MIN_ADVANTAGE = 1.1  # by which the turned paint must follow the picture's edges better

# For each EXIF orientation: whether to swap the axes of what is shown, and which to flip then.
_UNDO = {
    2: (False, (1,)),
    3: (False, (0, 1)),
    4: (False, (0,)),
    5: (True, ()),
    6: (True, (0,)),
    7: (True, (0, 1)),
    8: (True, (1,)),
}


def turned_to_fit(paint: NDArray[Any], image: Any, orientation: int) -> NDArray[Any] | None:
    """Return (Y, X) `paint` turned onto the stored (Y, X[, C]) `image`, or None if it fits as is.

    Paint programs show the picture turned, and napari and ImageJ do not. So the shapes decide, or
    else which reading lies on the picture's edges.
    """
    if orientation not in _UNDO:
        return None
    swap, flips = _UNDO[orientation]
    turned = np.flip(paint.T if swap else paint, flips)
    if turned.shape != image.shape[:2]:
        return None
    if paint.shape != turned.shape:
        return turned
    step = -(-max(paint.shape) // MAX_SIDE)
    grey = np.atleast_3d(image[::step, ::step]).mean(axis=2)
    edges = ndimage.gaussian_gradient_magnitude(grey, 1.5)
    as_is, as_turned = (edges[find_boundaries(p[::step, ::step])].sum() for p in (paint, turned))
    return turned if as_turned > MIN_ADVANTAGE * as_is else None
