"""Find dust and saturated patches: a few spots that are far brighter or darker than the rest."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.noise import some
from semicontour._inputs.overlays import in_few_places

PEAK_GRID = 32  # peaks are sought among this many squares along a side
PEAK_SIGMAS = 3  # a peak differs from the median by this many times the noise
FEWEST_PEAKS = 3  # with fewer beside the glare, it may as well be the specimen
MOST_SPOTS = 0.5  # the share of the peaks that may be glare
USUAL_PEAK = 0.3  # this share of the peaks is higher than the usual one
MOST_GLARE = 0.2  # and its share of the field
OBJECTS_SHARE = 0.015  # of the field; see `Glare.many`
SPECIMEN_FOOT = 0.3  # a specimen covers what is above this share of its top, or half its usual peak
PLAIN_SIGMAS = 50  # peaks this many times the noise are no mere unevenness of the ground
HALO = 1.1  # a spot reaches as far as it stays above this multiple of the specimen's top

# The brightness of real objects varies widely, but without a gap, and shadows are common.
GAP = 2.2  # bright glare is this many times as far from the median as any other peak
SATURATED_GAP = 1.3  # or this many, if it has one value
FAR = 5  # other glare is this many times as far as the usual peak
BRIGHT_STRETCH, FAR_STRETCH = 2, 4  # see `Glare.least_stretch`

# One saturated patch needs no gap, since a few of the specimen's own peaks may saturate too.
SMALLEST_PATCH, LARGEST_PATCH = 0.01, 0.6  # shares of the field; the second is with its halo
LONE_PATCH = 0.85  # it has this share of all saturated pixels
SOLID_PATCH = 0.5  # and fills this share of the box around it
PATCH_RIM = 0.5  # the specimen is looked for this many of its radii away from it
PATCH_STRETCH = 1.3  # see `Glare.least_stretch`
SPECIMEN_TOP = 99  # the percentile of that specimen down to which the halo reaches


class Glare(NamedTuple):
    """Spots that stand far out from the other peaks of an image."""

    mask: NDArray[np.bool_]
    least_stretch: float  # they are no specimen if they widen the range by more than this factor

    @property
    def many(self) -> bool:
        """Whether they cover as much of the field, in several places, as objects would."""
        return bool(self.mask.mean() > OBJECTS_SHARE and ndi.label(self.mask)[1] > 1)


def find_glare(calm: NDArray[np.float32], median: float, noise: float) -> Glare | None:
    """Find the glare in `calm`, an image without hot pixels."""
    if min(calm.shape) < PEAK_GRID:
        return None
    height = np.abs(calm - np.float32(median))
    peaks = np.sort(_peaks(height))[::-1]
    peaks = peaks[peaks > PEAK_SIGMAS * noise]
    most = min(int(np.ceil(MOST_SPOTS * len(peaks))), len(peaks) - FEWEST_PEAKS)
    if most < 1:
        return None
    # The specimen's top is the peak below the lowest gap.
    gaps = np.flatnonzero(peaks[:most] > GAP * peaks[1 : most + 1])
    top = peaks[gaps[-1] + 1 if gaps.size else 0]
    usual = peaks[min(most, int(np.ceil(USUAL_PEAK * len(peaks))))]
    spots = partial(_spots, height, noise, usual)
    if top > FAR * usual:  # specks of every brightness leave no gap
        return spots(GAP * usual, HALO, FAR_STRETCH)
    if (below := _below_saturation(height, peaks[: most + 1])) and below <= top:
        return spots(below, SATURATED_GAP, SATURATED_GAP)
    if gaps.size:
        bright = np.nanmax(calm) - median > GAP * top
        return spots(top, GAP, BRIGHT_STRETCH if bright else FAR_STRETCH)
    return None


def find_patch(calm: NDArray[np.float32]) -> Glare | None:
    """Find a single large patch in which `calm` is saturated, with its halo."""
    top = np.fmax.reduce(calm, axis=None)
    flat = calm == top
    n_flat = np.count_nonzero(flat)
    if min(calm.shape) < PEAK_GRID or not SMALLEST_PATCH < n_flat / calm.size < LARGEST_PATCH:
        return None
    pieces = ndi.label(flat)[0]
    core = pieces == np.bincount(pieces[flat]).argmax()
    area, box = np.count_nonzero(core), ndi.find_objects(core.view(np.uint8))[0]
    if area < max(LONE_PATCH * n_flat, SOLID_PATCH * core[box].size):
        return None
    near = ndi.distance_transform_edt(~core) <= PATCH_RIM * np.sqrt(area / np.pi)
    if not (specimen := some(calm[~near])).size:
        return None
    spots = ndi.label(core | (calm > np.percentile(specimen, SPECIMEN_TOP)))[0]
    mask = ndi.maximum_filter(spots == spots[core][0], 5)
    return Glare(mask, PATCH_STRETCH) if mask.mean() <= LARGEST_PATCH else None


def _below_saturation(height: NDArray[np.float32], peaks: NDArray[np.float32]) -> float | None:
    """Return the highest of the other `peaks`, if the first are flat patches well above them."""
    others = peaks[peaks < peaks[0]]
    if not others.size or peaks[0] <= SATURATED_GAP * others[0]:
        return None
    n_flat = np.count_nonzero(height == peaks[0])
    flat = 2 * n_flat > np.count_nonzero(height > (peaks[0] + others[0]) / 2)
    return float(others[0]) if flat else None


def _spots(
    height: NDArray[np.float32], noise: float, usual: float, top: float, gap: float, stretch: float
) -> Glare | None:
    """Mark what rises to `gap` times the specimen's `top`, with its halo."""
    cores = height > gap * top
    if not in_few_places(cores):
        return None
    spots, n = ndi.label(height > HALO * top)
    glaring = np.bincount(spots[cores], minlength=n + 1) > 0
    mask = ndi.maximum_filter(glaring[spots], 5)
    # Where the spots outweigh a faint rest, they are the objects of a sparse field.
    others = np.count_nonzero((height > min(SPECIMEN_FOOT * top, usual / 2)) & ~mask)
    plain = gap == SATURATED_GAP or top > PLAIN_SIGMAS * noise or others > np.count_nonzero(cores)
    return Glare(mask, stretch) if plain and mask.mean() <= MOST_GLARE else None


def _peaks(height: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the heights of the squares that top their neighbours; a plateau counts once."""
    for _ in range(2):
        side = max(4, len(height) // PEAK_GRID)
        highest = height[::side].copy()
        for start in range(1, side):
            rows = height[start::side]
            np.fmax(highest[: len(rows)], rows, out=highest[: len(rows)])
        height = highest.T
    height = np.nan_to_num(height)
    tops, n = ndi.label(height == ndi.maximum_filter(height, 3), np.ones((3, 3)))
    peaks = np.zeros(n + 1, np.float32)
    peaks[tops] = height
    return peaks[1:]
