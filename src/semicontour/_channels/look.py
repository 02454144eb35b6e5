"""A few numbers that say what an image looks like, to notice one unlike the painted ones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.filters import smooth

STEPS = (1, 2, 4)  # of the blurs between which structure is measured
MEDIAN_WEIGHT = 2.0  # so that it differs between specimens about as much as the other numbers
FAINT = 0.005  # less structure than this is noise, whatever its amount

Looks = tuple[tuple[float, ...], ...]
"""Those of several images."""


def look_length(n_colours: int) -> int:
    """Return how many numbers `describe_look` gives."""
    return n_colours * (2 * len(STEPS) - 1)


def describe_look(image: NDArray[np.float32]) -> tuple[float, ...]:
    """Describe a (C, h, w) `image` at the working scale, whether it is crowded or nearly empty.

    For each colour its median, and for each band of sizes the logarithm of the contrast where
    there is structure, and how far that structure is bright on dark (1) or dark on bright (-1).
    """
    look = []
    for plane in image:
        blurs = [smooth(np.ascontiguousarray(plane), STEPS[0])]
        look.append(MEDIAN_WEIGHT * float(np.median(blurs[0][::4, ::4]).clip(0, 1)))
        for step in STEPS[1:]:
            blurs.append(smooth(blurs[-1], step))
            band = (blurs[-2] - blurs[-1])[::2, ::2].astype(float)
            energy = band * band
            weight = (energy * np.abs(band)).sum() + FAINT**3 * band.size
            contrast = weight / (energy.sum() + FAINT**2 * band.size)
            look += [float(np.log(contrast)), float((energy * band).sum() / weight)]
    return tuple(round(value, 3) for value in look)


def distance_to_looks(look: Sequence[float], looks: Looks) -> float:
    """Return the root mean square difference from `look` to the nearest of `looks`; 0 to none."""
    return min(
        (float(np.sqrt(np.square(np.subtract(look, one)).mean())) for one in looks), default=0
    )
