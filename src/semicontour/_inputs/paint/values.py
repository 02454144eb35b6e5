"""Turn paint of any type, or in colour, into integer labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._inputs.paint.drawings import is_shaded, sharpen
from semicontour._paint_terms import INSIDE


def as_labels(paint: NDArray[Any], name: str) -> NDArray[np.int32]:
    """Return (Y, X) labels, 0 where unpainted, from (Y, X) values or (Y, X, 1, 3 or 4) colours."""
    if paint.dtype.kind == "f":
        paint = np.nan_to_num(paint.astype(np.float64), nan=0, posinf=0, neginf=0)
    picture = paint
    if paint.ndim == 3:
        paint = _merge_colours(paint)
    if paint.dtype.kind in "if":
        paint = np.maximum(paint, 0)  # -1 is the usual mark for "unlabeled"
    if paint.dtype.kind == "f":
        paint = _whole_numbers(paint, name)
    if paint.max() >= 2**31:
        ranks = np.unique(paint, return_inverse=True)[1].reshape(paint.shape) + INSIDE + 1
        paint = np.where(paint > INSIDE, ranks, paint)
    labels = paint.astype(np.int32)
    return sharpen(picture, name) if is_shaded(labels) else labels


def _merge_colours(paint: NDArray[Any]) -> NDArray[Any]:
    """Give each colour a number. Transparent, or else black or white paper, is unpainted."""
    if paint.shape[2] == 1:
        return paint[..., 0]
    colours, opacity = paint[..., :3], paint[..., -1]
    transparent = paint.shape[2] == 4 and opacity.min() < opacity.max() / 2
    painted = np.asarray(opacity > opacity.max() / 2 if transparent else colours.any(axis=2))
    grey = colours[..., 0]
    if (colours == grey[..., None]).all() and grey[painted].all():
        return np.where(painted, grey, 0)
    white = (colours == colours.max()).all(axis=2)
    if white.mean() > 0.5 and not transparent:
        painted = ~white
    code = np.zeros(np.count_nonzero(painted), np.int64)
    for channel in colours[painted].T:
        values, ranks = np.unique(channel, return_inverse=True)
        code = np.unique(code * len(values) + ranks, return_inverse=True)[1]
    labels = np.zeros(painted.shape, np.int64)
    labels[painted] = code + INSIDE + 1  # a colour does not say which label it is
    return labels


def _whole_numbers(paint: NDArray[np.float64], name: str) -> NDArray[np.float64]:
    """Undo a conversion to floats, which may have divided the labels by a constant."""
    if not paint.any():
        return paint
    smallest, largest = float(paint[paint > 0].min()), float(paint.max())
    for unit in (1, 1 / 255, smallest):
        if smallest > unit / 2 and largest / 2**62 < unit:
            whole = np.rint(paint / unit)
            if np.abs(paint / unit - whole).max() < 0.01:
                return whole
    raise InputError(
        f"{name} holds fractions, from {smallest:.3g} to {largest:.3g}, like an image or a "
        "probability map. Give whole numbers: 0 unpainted, 1 contour, 2 background."
    )
