"""Image layers as input: which of them are channels of one image, and that image's pixels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from napari.layers import Image, Labels

from napari_semicontour._layers.grid import Grid

if TYPE_CHECKING:
    from semicontour._inputs import Source

# What napari appends to a name when it splits channels: "a [1]" and "a layer 1".
_SPLIT = re.compile(r" (\[\d+\]|layer \d+)$")
_N_CHANNEL_COLOURS = 6  # after these, napari's colours repeat

MAX_PLANE = 4096**2
MAX_PIXELS = 2**26


def is_large(shape: Sequence[int]) -> bool:
    """Tell whether results of this shape belong on disk, not in memory."""
    return shape[-2] * shape[-1] > MAX_PLANE or np.prod(shape, dtype=float) > MAX_PIXELS


def level_data(layer: Image | Labels, level: int = 0) -> Any:
    """Return one resolution of a layer, unread. ``np.asarray`` would give the coarsest."""
    return layer.data[min(level, len(layer.data) - 1)] if layer.multiscale else layer.data


def stem(name: str) -> str:
    """Return a channel's name without the number that napari gave it."""
    return _SPLIT.sub("", name)


def is_next_channel(layer: Image, channels: Sequence[Image]) -> bool:
    """Tell whether `layer`, lying right above `channels`, is one more channel of their image.

    napari keeps no record of a split. What shows is that the layers are made to shine through
    each other, each in a colour of its own.
    """
    first = channels[0]
    shines_through = layer.blending in ("additive", "minimum", "multiplicative")
    same_name = stem(layer.name) == stem(first.name)
    if layer.rgb or first.rgb or not (shines_through or (same_name and " layer " in layer.name)):
        return False
    if not Grid.of(layer).coincides(Grid.of(first)):
        return False
    if layer.colormap.name not in {channel.colormap.name for channel in channels}:
        return True
    base = getattr(layer.data, "base", None)
    same_array = base is not None and base is getattr(first.data, "base", None)
    one_colour = len({channel.colormap.name for channel in channels}) == 1
    return (same_name or same_array) and (one_colour or len(channels) >= _N_CHANNEL_COLOURS)


@dataclass(frozen=True)
class Pixels:
    """An image's unread arrays, one for each layer, for a thread to work on."""

    name: str
    arrays: tuple[Any, ...]
    channel_axis: int | None  # of a single array

    def source(self) -> "Source":
        """Join the channels. Lazy and large arrays are not read."""
        from semicontour._inputs import Source

        first = self.arrays[0]
        if len(self.arrays) == 1:
            return Source(first, self.name, self.channel_axis)
        if all(isinstance(array, np.ndarray) for array in self.arrays) and not is_large(
            first.shape
        ):
            return Source(np.stack(self.arrays), self.name, 0)
        import dask.array as da

        return Source(da.stack([as_dask(array) for array in self.arrays]), self.name, 0)


def as_dask(array: Any) -> Any:
    """Wrap anything that can be sliced, in tiles of single planes, without reading it."""
    import dask.array as da

    if isinstance(array, da.Array):
        return array
    chunks = [1 if size <= 4 or k < array.ndim - 2 else 2048 for k, size in enumerate(array.shape)]
    if array.ndim > 2 and array.shape[-1] <= 4:  # colour
        chunks[-3:] = 2048, 2048, array.shape[-1]
    meta = np.empty((0,) * array.ndim, array.dtype)
    return da.from_array(_Sliced(array), tuple(chunks), name=False, fancy=False, meta=meta)


class _Sliced:
    """Hides all but slicing from dask, which copies any array that has a `copy` method."""

    def __init__(self, array: Any) -> None:
        self.shape, self.ndim, self.dtype, self._array = array.shape, array.ndim, array.dtype, array

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self._array[key])
