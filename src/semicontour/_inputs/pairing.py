"""Lay paint on its image: the paint's shape tells the image's axes apart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from semicontour._errors import InputError
from semicontour._inputs.layout import stated_axis
from semicontour._inputs.plane import Plane
from semicontour._inputs.source import Source, check_size, shape_without


class Pair(NamedTuple):
    """An image and its paint, with the axis of each that is not space or stack."""

    image: Source
    channel_axis: int | None
    paint: Source
    colour_axis: int | None

    def image_plane(self, place: int) -> Plane:
        """Return one slice of the image, with all its stored channels."""
        axis, shape = self.channel_axis, self.image.shape
        index = np.unravel_index(place, shape_without(shape, axis)[:-2])
        channels = range(1 if axis is None else shape[axis])
        return Plane(self.image, axis, tuple(channels), tuple(map(int, index)))

    def paint_planes(self) -> Iterator[Plane]:
        """Yield the paint of each slice of the image in turn."""
        n_colours = 1 if self.colour_axis is None else self.paint.shape[self.colour_axis]
        for index in np.ndindex(shape_without(self.paint.shape, self.colour_axis)[:-2]):
            yield Plane(self.paint, self.colour_axis, tuple(range(n_colours)), index)


def pair_up(image: Source, paint: Source, given_axis: int | None) -> Pair:
    """Find the axes with which `image` and `paint` cover the same pixels."""
    channel_axes = stated_axis(image, given_axis)
    if not channel_axes:
        others = sorted(range(-2, -len(image.shape) - 1, -1), key=lambda axis: axis == -2)
        channel_axes = [None, -1, *others]
    colour_axes: list[int | None] = [None]
    if len(paint.shape) > 2 and paint.shape[-1] in (1, 3, 4):
        colour_axes.insert(0, -1)
    for colour_axis in colour_axes:
        for axis in channel_axes:
            if _extent(image, axis) == _extent(paint, colour_axis):
                check_size(image, axis)
                return Pair(image, axis, paint, colour_axis)
    stated = channel_axes[0]
    detail = "" if stated is None else f" with channels along axis {stated}"
    raise InputError(
        f"{paint.name} has shape {paint.shape}, but {image.name} has shape {image.shape}{detail}. "
        "Give paint of the image's shape, less its channel axis."
    )


def _extent(source: Source, axis: int | None) -> tuple[int, ...]:
    """Return the shape less `axis`, and less any stack axes of length one."""
    *stack, height, width = shape_without(source.shape, axis)
    return (*(size for size in stack if size > 1), height, width)
