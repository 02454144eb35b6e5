"""Several files as the channels of one image."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.readers.stored import Key, Stored


def join_stored(channels: Mapping[Path, Stored]) -> Stored:
    """Stack images of one shape and one channel each along a new first axis."""
    (first_path, first), stored = next(iter(channels.items())), list(channels.values())
    for path, channel in channels.items():
        if any(n > 1 for n, axis in zip(channel.shape, channel.axes, strict=True) if axis in "CS"):
            raise InputError(
                f"{path} has channels of its own, so it is no channel of another image."
            )
        if channel.shape != first.shape:
            raise InputError(
                f"{path} has shape {channel.shape} and {first_path} has {first.shape}, so they "
                "are not the channels of one image. Give each by itself."
            )
    dtype = np.result_type(*(channel.dtype for channel in stored))
    axes = "YX" if len(first.shape) == 2 else first.axes
    geometry = next((c.geometry for c in stored if c.geometry.steps), first.geometry)
    read = partial(_read, [replace(channel, coarser=()) for channel in stored])
    return Stored((len(stored), *first.shape), dtype, "C" + axes, read, geometry)


def _read(channels: list[Stored], key: Key) -> NDArray[Any]:
    return np.stack([channel.read(key[1:]) for channel in channels[key[0]]])
