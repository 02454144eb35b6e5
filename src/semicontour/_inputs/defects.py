"""Find pixels that are not the specimen: hot and dead pixels, and padding."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from scipy.spatial import ConvexHull

PADDING_RUN = 9  # padding comes in straight runs at least this long, which dark pixels seldom do

_AROUND = np.array([(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x])


def remove_spikes(image: NDArray[np.float32], height: float) -> None:
    """Level, in place, each pixel more than `height` above or below all neighbours but one.

    Pairs of hot pixels go too, while a line one pixel wide stays. NaN is left alone.
    """
    if min(image.shape) < 3:
        return
    step = image[:, 1:] - image[:, :-1]
    steep = np.abs(step, out=step) > height
    if not steep.any():
        return
    suspect = np.zeros(image.shape, bool)
    suspect[:, 1:] = steep
    suspect[:, :-1] |= steep
    rows, cols = np.divmod(np.flatnonzero(suspect), image.shape[1])
    around = np.pad(image, 1, "reflect")[rows + 1 + _AROUND[:, :1], cols + 1 + _AROUND[:, 1:]].T
    around = np.sort(around, axis=1)
    count, each = np.isfinite(around).sum(axis=1), np.arange(len(rows))
    value = image[rows, cols]
    spike = (value > around[each, count - 2] + height) | (value < around[:, 1] - height)
    spike &= count > 3
    image[rows[spike], cols[spike]] = around[each, count // 2][spike]


def padding_mask(image: NDArray[np.float32], value: float) -> NDArray[np.bool_]:
    """Mark the runs of `value`, along rows or columns, that are long enough to be padding."""
    equal = image == value
    if not equal.any():
        return equal
    runs = (ndi.grey_opening(equal, size) for size in [(1, PADDING_RUN), (PADDING_RUN, 1)])
    return np.logical_or(*runs)


def find_padding(image: NDArray[np.float32], *, mosaic: bool) -> float:
    """Return the constant that surrounds a registered or padded picture, or NaN.

    Zero, or the darkest value, is padding if what it leaves is one convex picture. A background
    that is truly flat leaves separate objects instead. In a `mosaic` of windows, a slanted border
    is a staircase.
    """
    rim = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
    values, counts = np.unique(rim[np.isfinite(rim)], return_counts=True)
    if min(image.shape) < 2 * PADDING_RUN or counts.max(initial=0) < 0.9 * min(image.shape):
        return np.nan
    value = float(values[counts.argmax()])
    if value not in (0, np.nanmin(image)):
        return np.nan
    picture = ~padding_mask(image, value)
    rows = np.flatnonzero(picture.any(axis=1))
    area = picture.sum()
    if not 0.1 * picture.size < area < picture.size or np.mean(image[picture] == value) > 0.1:
        return np.nan
    left = picture[rows].argmax(axis=1)
    right = image.shape[1] - picture[rows, ::-1].argmax(axis=1)
    corners = [np.column_stack([y, x]) for y in (rows, rows + 1) for x in (left, right)]
    box = (rows[-1] + 1 - rows[0]) * (right.max() - left.min())
    convex = area > (0.85 if mosaic else 0.98) * ConvexHull(np.concatenate(corners)).volume
    # One round object on a flat background is convex too, but smaller or flat itself.
    framed = area > 0.97 * box or area > 0.5 * picture.size
    inner = image[ndi.minimum_filter(picture, 5)]
    return value if convex and framed and (inner != inner[:1]).any() else np.nan
