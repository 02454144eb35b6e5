"""A named array, and the checks that need only its shape and type."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from semicontour._errors import InputError

MAX_AXES = 8
MAX_CHANNELS = 256
MAX_PLANES = 100_000
MAX_SIDE = 2**20
MAX_PLANE_PIXELS = 2**35
MAX_PLANE_PIXELS_IN_MEMORY = 2**30


@dataclass(frozen=True, eq=False)
class Source:
    """An image or paint, with a name for messages.

    Parameters
    ----------
    data : array-like
        Needs only ``shape``, ``dtype`` and slicing. Nothing is read until it is asked for.
    name : str
        The layer or file that it came from.
    channel_axis : "auto", None or int
        None says that there is no channel axis, so all axes before the last two are a stack.
    """

    data: Any
    name: str
    channel_axis: Literal["auto"] | int | None = "auto"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(size) for size in self.data.shape)


def as_source(value: Any, name: str) -> Source:
    """Wrap `value` as a source called `name` unless it is one, and check that it holds pixels."""
    source = value if isinstance(value, Source) else Source(value, name)
    data, name = source.data, source.name
    if data is None or isinstance(data, str | bytes | os.PathLike):
        raise InputError(f"{name} is {data!r}, not an array. Read the image and pass its pixels.")
    if not (hasattr(data, "shape") and isinstance(getattr(data, "dtype", None), np.dtype)):
        try:
            data = np.asarray(data)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"{name} is not an array ({error}). Pass a numpy array.") from error
    if data.dtype.kind not in "buif":
        raise InputError(
            f"{name} holds values of type {data.dtype}. Convert it to integers or real numbers."
        )
    if not 2 <= len(data.shape) <= MAX_AXES or not all(size > 0 for size in data.shape):
        raise InputError(
            f"{name} has shape {tuple(data.shape)}. "
            f"Pass an array of 2 to {MAX_AXES} axes, none of them empty or of unknown length."
        )
    return replace(source, data=data)


def shape_without(shape: tuple[int, ...], axis: int | None) -> tuple[int, ...]:
    """Return `shape` less one axis, or whole if `axis` is None."""
    return tuple(size for i, size in enumerate(shape) if axis is None or i != axis % len(shape))


def ends_in_channels(shape: tuple[int, ...]) -> bool:
    """Tell whether the last axis is too short, beside the two before it, to be X."""
    return len(shape) > 2 and shape[-1] <= 64 and 2 * shape[-1] <= min(shape[-3:-1])


def check_size(source: Source, channel_axis: int | None) -> None:
    """Refuse an image past the limits, from its shape alone."""
    *stack, height, width = shape_without(source.shape, channel_axis)
    n_channels = 1 if channel_axis is None else source.shape[channel_axis]
    limits = [
        (n_channels, MAX_CHANNELS, "channels", "Keep the channels that show the contours"),
        (math.prod(stack), MAX_PLANES, "slices", "Split the stack"),
        (max(height, width), MAX_SIDE, "pixels along one side", "Crop it"),
        (height * width, MAX_PLANE_PIXELS, "pixels in a plane", "Crop it"),
    ]
    if isinstance(source.data, np.ndarray) and not isinstance(source.data, np.memmap):
        advice = "Pass it as a dask or zarr array"
        limits.append((height * width, MAX_PLANE_PIXELS_IN_MEMORY, "pixels in a plane", advice))
    for found, limit, what, advice in limits:
        if found > limit:
            raise InputError(
                f"{source.name}, of shape {source.shape}, has {found:,} {what}; "
                f"the limit is {limit:,}. {advice}."
            )
