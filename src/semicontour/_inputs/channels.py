"""Which of an image's stored channels hold anything."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.overlays import find_notes
from semicontour._inputs.plane import Plane
from semicontour._inputs.source import Source, shape_without

PROBED_SLICES = 3


class Content(NamedTuple):
    """What an image's channels hold."""

    n_stored: int
    live: tuple[int, ...]  # the channels that are neither constant nor opacity
    grey: bool  # the live channels are all the same, but for coloured notes
    tint: float | None = None  # see `Plane`


def probe_channels(source: Source, axis: int | None, *, notes: bool = True) -> Content:
    """Look at a bounded sample of `source`, whose channels lie along `axis`.

    With `notes`, a few coloured pixels are taken for a scale bar or text, and do not count.
    """
    if axis is None or source.shape[axis] == 1:
        return Content(1, (0,), True)
    n_stored = source.shape[axis]
    stack = shape_without(source.shape, axis)[:-2]
    places = np.unique(np.linspace(0, math.prod(stack) - 1, PROBED_SLICES).astype(int))
    may_be_rgba = n_stored == 4 and axis % len(source.shape) == len(source.shape) - 1
    live: set[int] = set()
    grey, tint = True, None
    for place in places:
        index = tuple(map(int, np.unravel_index(place, stack)))
        pixels = Plane(source, axis, tuple(range(n_stored)), index).sample()
        found = [i for i, channel in enumerate(pixels) if _varies(channel)]
        if may_be_rgba and 3 in found and _is_opacity(pixels[3]):
            found.remove(3)
        same = all(np.array_equal(pixels[found[0]], pixels[i], equal_nan=True) for i in found[1:])
        may_be_noted = notes and not same and n_stored in (3, 4) and 3 not in found
        if may_be_noted and (noted := find_notes(pixels[:3])):
            same, tint = True, noted.tint
            found = [noted.channel] if tint is None else found
        grey &= same
        live.update(found)
    return Content(n_stored, tuple(sorted(live)), grey, tint)


def _varies(channel: NDArray[np.float32]) -> bool:
    return bool(np.fmax.reduce(channel, axis=None) > np.fmin.reduce(channel, axis=None))


def _is_opacity(channel: NDArray[np.float32]) -> bool:
    """Tell whether a fourth channel is mostly opaque, as around a rotated or cut-out picture."""
    top = channel.max()
    return bool(top in (1, 255, 65535) and np.mean(channel == top) > 0.5)
