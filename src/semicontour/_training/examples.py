"""Examples: pieces of image, with what is known of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._forest.tokens import FULL, UNKNOWN

FAR = 99.0
UNPAINTED = -1  # the `source` of an example whose labels were guessed


@dataclass(frozen=True, eq=False)
class Example:
    """An image and its labels. Those stay at full resolution, so shrinking blurs no line.

    The image is stored shrunk to the working scale, but is enlarged to it only piece by piece.
    """

    image: NDArray[np.float32]  # (n_colours, h, w)
    label_scale: float  # label pixels for each working pixel
    distance: NDArray[np.float32]  # to the nearest contour, in working pixels
    known: NDArray[np.bool_]  # where the distance can be trusted
    inside: NDArray[np.uint8]  # FULL in objects, 0 in background, else UNKNOWN
    objects: NDArray[np.int32]  # the painted objects
    valid: NDArray[np.bool_]  # where the image has data
    source: int  # the same for all examples of one image
    window: tuple[slice, slice]  # the labels that count; those outside belong to other folds
    fold: int = 0
    dabs: NDArray[np.bool_] | None = None  # in objects that are not closed

    @property
    def image_scale(self) -> float:
        """The pixels of `image` for each working pixel."""
        return min(self.label_scale, 1.0)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape at the working scale."""
        h, w = (scaled_length(n, 1 / self.image_scale) for n in self.image.shape[1:])
        return h, w

    def cut(self, rows: slice, cols: slice) -> NDArray[np.float32]:
        """Return a (n_colours, m, n) window of the image at the working scale."""
        spans = zip((rows, cols), self.image.shape[1:], strict=True)
        y, x = (axis_taps(span, 1 / self.image_scale, n) for span, n in spans)
        return resample(self.image[:, y.span, x.span], y, x)


def make_example(
    image: NDArray[np.float32],
    label_scale: float,
    contour: NDArray[np.bool_],
    known: NDArray[np.bool_],
    objects: NDArray[np.int32],
    background: NDArray[np.bool_],
    valid: NDArray[np.bool_],
    source: int,
) -> Example:
    """Make an example of (h, w) label maps."""
    distance = np.full(contour.shape, FAR, np.float32)
    if contour.any():
        distance[:] = ndi.distance_transform_edt(~contour) / label_scale
    inside = np.full(objects.shape, UNKNOWN, np.uint8)
    inside[background & valid] = 0
    inside[(objects > 0) & valid] = FULL
    window = slice(0, contour.shape[0]), slice(0, contour.shape[1])
    return Example(
        image, label_scale, distance, known & valid, inside, objects, valid, source, window
    )


def resize_nearest(values: NDArray[np.generic], factor: float, shape: tuple[int, ...]) -> NDArray:
    """Return the (h, w) `values`, enlarged by `factor` to `shape`."""
    rows, cols = (
        np.minimum((np.arange(n) + 0.5) / factor, m - 1).astype(int)
        for n, m in zip(shape, values.shape, strict=True)
    )
    return values[rows][:, cols]
