"""A picture of objects' outlines on their image, to check a result at a glance."""

import math
from typing import Any

import imageio.v3 as iio
import numpy as np
from numpy.typing import NDArray
from skimage.segmentation import find_boundaries

from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._objects import LabelledImage

MAX_SIDE = 4096
OUTLINE = (255, 214, 0)
# Grey first, as that is often transmitted light, on which the outlines must still show.
_TINTS = np.array([(0.7, 0.7, 0.7), (0.8, 0, 0.8), (0, 0.5, 1), (0, 0.7, 0)], np.float32)


def write_overlay(path: PathLike, image: Any, labels: Any) -> None:
    """Write a PNG of the outlines of `labels` on `image`.

    Of a stack it shows the middle slice. A plane longer than 4096 pixels is reduced.
    """
    data = LabelledImage(labels, image)
    index = tuple(n // 2 for n in data.shape[:-2])
    step = math.ceil(max(data.shape[-2:]) / MAX_SIDE)
    shape = [math.ceil(n / step) for n in data.shape[-2:]]
    ids, pixels = np.zeros(shape, np.int64), np.zeros((data.n_channels, *shape), np.float32)
    for tile in data.tiles():
        taken = tuple(slice(-span.start % step, None, step) for span in tile)
        place = tuple(slice(math.ceil(s.start / step), math.ceil(s.stop / step)) for s in tile)
        ids[place] = data.labels(index, *tile)[taken]
        with np.errstate(over="ignore"):
            pixels[:, *place] = data.pixels(index, *tile)[:, *taken]
    picture = np.rint(255 * _colour(pixels)).astype(np.uint8)
    picture[find_boundaries(ids, mode="inner")] = OUTLINE
    with atomic_path(path) as partial:
        partial.write_bytes(iio.imwrite("<bytes>", picture, extension=".png"))


def _colour(pixels: NDArray[np.float32]) -> NDArray[Any]:
    """Return (Y, X, 3) colours in 0..1: grey for one channel, RGB for three, else a mix."""
    if len(pixels) in (2, 4) and pixels[-1].min() == pixels[-1].max():  # alpha, or empty
        pixels = pixels[:-1]
    if len(pixels) == 3 and pixels.min() >= 0 and pixels.max() <= 255:  # keep a stain's hues
        return np.moveaxis(_stretch(pixels), 0, -1)
    channels = np.stack([_stretch(channel) for channel in pixels], axis=-1)
    if len(pixels) in (1, 3):
        return np.broadcast_to(channels, (*channels.shape[:2], 3))
    tints = np.resize(_TINTS, (len(pixels), 3))
    return np.asarray(np.clip(channels @ tints / math.ceil(len(pixels) / len(_TINTS)), 0, 1))


def _stretch(values: NDArray[np.float32]) -> NDArray[Any]:
    finite = np.isfinite(values)
    low, high = np.percentile(values[finite], [0.5, 99.5]) if finite.any() else (0, 1)
    return np.where(finite, np.clip((values - low) / ((high - low) or 1), 0, 1), 0)
