"""Image layers as input: which of them are channels of one image."""

import re
from collections.abc import Sequence

from napari.layers import Image, Labels

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.pixels import Array

# What napari appends to a name when it splits channels: "a [1]" and "a layer 1".
_SPLIT = re.compile(r" (\[\d+\]|layer \d+)$")
_N_CHANNEL_COLOURS = 6  # after these, napari's colours repeat


def level_data(layer: Image | Labels, level: int = 0) -> Array:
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
