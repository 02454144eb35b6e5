"""Only for older model files, in which a forest sees the maps of the one before it."""

import numpy as np

from semicontour._channels import filters
from semicontour._channels.bank import GUIDE, name_runs
from semicontour._channels.filters import Bytes, Floats

GUIDE_REACH = 14
# Offsets and gains that fill a byte; blurred contours are low.
SHARP_BYTES, MEDIUM_BYTES, COARSE_BYTES = (0, 255), (0, 400), (0, 600)


def guide_channels(maps: Floats, out: Bytes) -> None:
    """Fill `out`, (N_GUIDE, h, w) and zeroed, from a forest's (2, h, w) contour and object maps."""
    contour, objectness = maps
    fine = filters.smooth(contour, 1)
    medium = filters.smooth(fine, 2)
    own = name_runs(out, GUIDE)
    for level, step, target in ((fine, 1, own["fine"]), (medium, 2, own["medium"])):
        tensor = np.zeros((3, *contour.shape), np.float32)
        filters.add_gradient(level, step, tensor)
        filters.orient(tensor, target)
    filters.quantise(contour, *SHARP_BYTES, own["fine"][0])  # in place of the magnitude
    filters.quantise(medium, *MEDIUM_BYTES, own["medium"][0])
    filters.quantise(filters.smooth(medium, 4), *COARSE_BYTES, own["coarse"][0])
    filters.ridges(fine, 1, own["ridges"])
    blurred = filters.smooth(filters.smooth(objectness, 1), 2)
    levels = objectness, blurred, filters.smooth(blurred, 4)
    for level, target in zip(levels, own["objectness"], strict=True):
        filters.quantise(level, *SHARP_BYTES, target)
