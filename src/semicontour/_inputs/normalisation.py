"""Bring pixels to about 0..1 and mend their defects, the same in any window."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.defects import PADDING_RUN, padding_mask, remove_spikes
from semicontour._inputs.levels import SPIKE_HEIGHT, SPIKE_SIGMAS, Levels
from semicontour._inputs.overlays import overlay_mask

FILL_RADIUS = 18
GLARE_MARGIN = 0.5  # spans beyond the levels, at which dust and saturated patches are cut off
FARTHEST = 1e6  # spans from the low level; what lies farther is no measurement

NORMALISE_REACH = PADDING_RUN + FILL_RADIUS
"""A pixel of `normalise`'s result depends on no pixel farther from it than this."""


def normalise(
    pixels: NDArray[np.float32], levels: Levels
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Scale a window by its plane's levels, level its hot pixels and fill what is missing.

    Parameters
    ----------
    pixels : (C, h, w) ndarray of float32
        From `Plane.read`; left unchanged.
    levels : Levels

    Returns
    -------
    image : (C, h, w) ndarray of float32
        Finite and about 0..1, but clipped only if the plane has glare or overlays.
    valid : (h, w) ndarray of bool
        False in areas of NaN, padding or overlays. Scattered missing pixels are filled and count
        as valid.
    """
    image = np.empty(pixels.shape, np.float32)
    # An empty channel cannot vouch for a pixel that the others lack.
    witnesses = levels.structured | ~levels.structured.any()
    lost = np.ones(pixels.shape[1:], bool)
    for i, channel in enumerate(image):
        with np.errstate(over="ignore", invalid="ignore"):
            np.subtract(pixels[i], levels.low[i], out=channel)
            channel /= levels.span[i]
        missing = ~(np.abs(channel) < FARTHEST)
        if not np.isnan(levels.padding[i]):
            missing |= padding_mask(pixels[i], levels.padding[i])
        if overlaid := not np.isnan(levels.overlay[i]).all():
            missing |= overlay_mask(pixels[i], levels.overlay[i])
        if incomplete := missing.any():
            channel[missing] = np.nan
        remove_spikes(channel, max(SPIKE_HEIGHT, SPIKE_SIGMAS * float(levels.noise[i])))
        if levels.glare[i] or overlaid:
            np.clip(channel, -GLARE_MARGIN, 1 + GLARE_MARGIN, out=channel)
        if incomplete:
            _fill(channel, missing, levels.typical[i])
        if witnesses[i]:
            lost &= missing
    return image, ~(ndi.grey_opening(lost, 3) if lost.any() else lost)


def _fill(channel: NDArray[np.float32], missing: NDArray[np.bool_], typical: float) -> None:
    """Continue the picture into `missing`, in place, fading to `typical` without an edge."""
    channel[missing] = 0
    both = np.stack([channel, (~missing).astype(np.float32)])
    total, weight = ndi.gaussian_filter(both, 1, radius=3, axes=(1, 2))[:, missing]
    if (deep := weight < 0.4).any():
        far = ndi.gaussian_filter(both, FILL_RADIUS / 3, radius=FILL_RADIUS, axes=(1, 2))
        far_total, far_weight = far[:, missing][:, deep]
        total[deep] += 0.1 * far_total + 0.01 * typical
        weight[deep] += 0.1 * far_weight + 0.01
    channel[missing] = total / weight
