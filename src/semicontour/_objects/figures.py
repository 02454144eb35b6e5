"""Turning polygons and paths into paint."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.draw import line

from semicontour._errors import InputError
from semicontour._paint_terms import BACKGROUND, CONTOUR

MAX_COORDINATE = 2**22


@dataclass(frozen=True)
class Figure:
    """A polygon or a path on one slice.

    Attributes
    ----------
    rings : sequence of (n, 2) ndarray
        (y, x) vertices, with pixel centres at whole numbers. A ring within another is a hole.
    closed : bool
        True for an object's outline, False for a piece of contour.
    index : tuple of int
        The slice, with one number for each axis before Y and X.
    background : bool
        True if the figure marks a place without objects.
    """

    rings: Sequence[NDArray[Any]]
    closed: bool = True
    index: tuple[int, ...] = ()
    background: bool = False


def draw_paint(
    figures: Iterable[Figure], shape: Sequence[int], *, strokes: bool = False
) -> NDArray[Any]:
    """Draw `figures` as paint of `shape` (..., Y, X). What lies outside the image is cut off.

    Outlines alone become filled masks, one id each, the smaller on top where two overlap. Masks
    cannot hold paths or background, so with any of those, or with `strokes`, outlines and paths
    become lines of label 1, and background figures get label 2.
    """
    figures, shape = list(figures), tuple(shape)
    for figure in figures:
        _check(figure, shape)
    if not strokes and all(figure.closed and not figure.background for figure in figures):
        paint = np.zeros(shape, np.min_scalar_type(len(figures)))
        for k in np.argsort([-_extent(figure) for figure in figures], kind="stable"):
            _fill(paint[figures[k].index], figures[k], int(k) + 1)
        return paint
    paint = np.zeros(shape, np.uint8)
    for figure in sorted(figures, key=lambda figure: not figure.background):
        if figure.background and figure.closed:
            _fill(paint[figure.index], figure, BACKGROUND)
        else:
            _stroke(paint[figure.index], figure, BACKGROUND if figure.background else CONTOUR)
    return paint


def _check(figure: Figure, shape: tuple[int, ...]) -> None:
    stack = shape[:-2]
    if len(figure.index) != len(stack) or not all(
        0 <= i < n for i, n in zip(figure.index, stack, strict=True)
    ):
        raise InputError(
            f"An outline lies on slice {figure.index}, which an image of shape {shape} does not "
            "have. Draw it on one of the image's slices."
        )
    if not all((np.abs(ring) < MAX_COORDINATE).all() for ring in figure.rings):
        raise InputError("An outline has a vertex that is not finite or far off. Draw it again.")


def _rings(figure: Figure) -> list[NDArray[np.float64]]:
    rings = [np.asarray(ring, float) for ring in figure.rings if len(ring)]
    return [np.vstack([ring, ring[0] if figure.closed else ring[-1]]) for ring in rings]


def _extent(figure: Figure) -> float:
    return sum(float(np.ptp(ring, axis=0).prod()) for ring in _rings(figure))


def _fill(plane: NDArray[Any], figure: Figure, value: int) -> None:
    """Set the pixels whose centres are inside by the even-odd rule.

    scikit-image's `polygon` has no holes, gives a shared edge to both sides, and tests every pixel
    against every vertex. Here each edge flips the pixels to its right.
    """
    if not (rings := _rings(figure)):
        return
    start, end = np.vstack([r[:-1] for r in rings]), np.vstack([r[1:] for r in rings])
    low = np.clip(np.ceil(start.min(axis=0)), 0, plane.shape).astype(int)
    high = np.clip(np.ceil(start.max(axis=0)), 0, plane.shape).astype(int)
    first, stop = np.clip(np.ceil(np.sort([start[:, 0], end[:, 0]], axis=0)), low[0], high[0])
    flips = np.zeros((high[0] - low[0], high[1] - low[1] + 1), bool)
    for k in np.flatnonzero(stop > first):
        (y0, x0), (y1, x1) = start[k], end[k]
        rows = np.arange(int(first[k]), int(stop[k]))
        cols = np.ceil(x0 + (rows - y0) * (x1 - x0) / (y1 - y0)).clip(low[1], high[1])
        flips[rows - low[0], cols.astype(int) - low[1]] ^= True
    inside = np.logical_xor.accumulate(flips, axis=1)[:, :-1]
    plane[low[0] : high[0], low[1] : high[1]][inside] = value


def _stroke(plane: NDArray[Any], figure: Figure, value: int) -> None:
    for ring in _rings(figure):
        for start, end in pairwise(np.floor(ring + 0.5).astype(int).tolist()):
            rows, cols = line(*start, *end)
            within = (rows >= 0) & (rows < plane.shape[0]) & (cols >= 0) & (cols < plane.shape[1])
            plane[rows[within], cols[within]] = value
