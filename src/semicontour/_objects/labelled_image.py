"""Reading labels, and the image under them, a window at a time."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._inputs.source import as_source, shape_without

TILE = 2048
BLOCK = (64, 256, 256)  # as many voxels as a tile has pixels, and a multiple of the usual chunks


class LabelledImage:
    """Labels of shape (..., Y, X) and, optionally, their image. Either may be lazy or a `Source`.

    The image has the labels' shape, with or without one more axis for its channels.
    """

    def __init__(self, labels: Any, image: Any = None, channel_axis: int | None = None) -> None:
        self._labels = as_source(labels, "The label image")
        self.shape = self._labels.shape
        self.n_channels = 0
        if image is not None:
            self._image = as_source(image, "The image")
            self._axis = self._find_channel_axis(channel_axis)
            self.n_channels = 1 if self._axis is None else self._image.data.shape[self._axis]

    def tiles(self, ndim: int = 2) -> Iterator[tuple[slice, ...]]:
        """Yield windows that cover one plane or, with ``ndim=3``, one volume."""
        sides = (TILE, TILE) if ndim == 2 else BLOCK
        spans = [
            [slice(start, min(start + side, n)) for start in range(0, n, side)]
            for n, side in zip(self.shape[-ndim:], sides, strict=True)
        ]
        return product(*spans)

    def labels(self, index: tuple[int, ...], *spans: slice) -> NDArray[np.int64]:
        """Return the labels in a window of the plane or volume at `index`."""
        window = np.asarray(self._labels.data[tuple(self._key(index, spans))])
        with np.errstate(invalid="ignore"):
            ids = window.astype(np.int64)
        wrong = (ids != window) | (ids < 0)
        if wrong.any():
            raise InputError(
                f"{self._labels.name} holds the value {window[wrong][0]:g}, but labels are whole "
                "numbers from 0 up. Give the objects, not their image or contours."
            )
        return ids

    def pixels(self, index: tuple[int, ...], *spans: slice) -> NDArray[Any]:
        """Return the image, channels first, in a window of the plane or volume at `index`."""
        key = self._key(index, spans)
        if self._axis is None:
            return np.asarray(self._image.data[tuple(key)])[np.newaxis]
        key.insert(self._axis, slice(None))
        window = np.asarray(self._image.data[tuple(key)])
        return np.moveaxis(window, sum(isinstance(k, slice) for k in key[: self._axis]), 0)

    def _key(self, index: tuple[int, ...], spans: tuple[slice, ...]) -> list[int | slice]:
        return [*index, *spans]

    def _find_channel_axis(self, given: int | None) -> int | None:
        shape = self._image.shape
        stated = self._image.channel_axis if given is None else given
        axes = range(len(shape))
        if isinstance(stated, int):
            axes = range(len(shape))[stated:][:1] if stated >= -len(shape) else range(0)
        elif shape == self.shape:
            return None
        elif stated is None:
            axes = range(0)
        fitting = [axis for axis in axes if shape_without(shape, axis) == self.shape]
        found = f"{self._image.name} has shape {shape}. {self._labels.name} has shape {self.shape}"
        if not fitting:
            raise InputError(f"{found}. Give labels of the image's shape, less its channel axis.")
        if len(fitting) > 1 and shape[fitting[0]] > 1:
            raise InputError(f"{found}, so the channels may be any axis of {fitting}. Say which.")
        return fitting[0]
