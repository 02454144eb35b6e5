"""Where a drawn shape lies in its image, for ImageJ's ROIs and QuPath's objects alike."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from semicontour._errors import InputError

BACKGROUND_NAME = re.compile(r"(background|bg)(?![a-z])", re.IGNORECASE)


def check_overlap(name: str, rings: Sequence[Any], shape: tuple[int, ...]) -> None:
    """Refuse (n, 2) vertices that lie wholly beside an image of `shape`."""
    points = np.concatenate(rings)
    if (points.min(axis=0) + 0.5 > shape[-2:]).any() or (points.max(axis=0) < -0.5).any():
        raise InputError(f"{name} is outside its image, of shape {shape}. Was it drawn there?")


def slice_index(z: int, t: int, stack: tuple[int, ...], axes: str) -> tuple[int, ...]:
    """Return the index in `stack` of a depth and a time, from 0.

    Programs disagree on which of the two a single stack axis is. An index that `stack` does not
    have is returned all the same, for `draw_paint` to refuse.
    """
    if len(stack) >= 2 or (z and t):
        return (z, t) if axes == "ZT" else (t, z)
    return (z + t,) if stack or z or t else ()


def z_and_t(index: tuple[int, ...], axes: str) -> tuple[int, int]:
    """Undo `slice_index`, for the `axes` of an output."""
    where = dict(zip(axes, index, strict=False))
    return where.get("Z", 0), where.get("T", 0)
