"""Examples: pieces of image at the working scale, with what is known of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._forest.tokens import FULL, UNKNOWN

N_FOLDS = 3
FAR = 99.0


@dataclass(frozen=True, eq=False)
class Example:
    """The label maps are `fineness` times as fine as the image, so that shrinking blurs no line."""

    image: NDArray[np.float32]  # (n_colours, h, w)
    fineness: float
    distance: NDArray[np.float32]  # to the nearest contour, in working pixels; negative if unknown
    inside: NDArray[np.uint8]  # FULL in objects, 0 in background, else UNKNOWN
    objects: NDArray[np.int32]  # the whole objects that are known
    fold: int


def distance_map(
    contour: NDArray[np.bool_], known: NDArray[np.bool_], fineness: float, ring: float
) -> NDArray[np.float32]:
    """Return `Example.distance`. Beside a contour, within `ring`, there is no second one."""
    distance = np.full(contour.shape, FAR, np.float32)
    if contour.any():
        distance[:] = ndi.distance_transform_edt(~contour) / fineness
    return np.where(known | (distance <= ring), distance, np.float32(-1))


def inside_map(objects: NDArray[np.int32], background: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Return `Example.inside`."""
    inside = np.full(objects.shape, UNKNOWN, np.uint8)
    inside[background] = 0
    inside[objects > 0] = FULL
    return inside
