"""The magnification that an image's pixel size states."""

import math

from semicontour._files.geometry import unit_ratio
from semicontour._inputs import Plane

SAME_PIXELS = 1.05  # pixel sizes closer than this are the same; rescaling would only blur
MOST_STATED = 16  # a larger ratio of pixel sizes is a wrong calibration, not another objective


def pixel_size_of(plane: Plane) -> float | None:
    """Return the side in µm of a square with a pixel's area, if the image states it."""
    geometry = getattr(plane.source, "geometry", None)
    if geometry is None or geometry.pixel_size is None:
        return None
    unit = unit_ratio(geometry.unit, "µm")
    return unit * math.sqrt(math.prod(geometry.pixel_size)) if unit else None


def stated_magnification(plane: Plane, pixel_size: float | None) -> float | None:
    """Return how many of a plane's pixels make one of `pixel_size`; None if that is unknown."""
    own = pixel_size_of(plane)
    if not (own and pixel_size):
        return None
    ratio = max(own / pixel_size, pixel_size / own)
    return None if ratio > MOST_STATED else pixel_size / own if ratio > SAME_PIXELS else 1.0
