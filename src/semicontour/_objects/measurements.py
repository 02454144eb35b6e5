"""A table of objects: size, shape, neighbours and brightness."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._objects.labelled_image import LabelledImage
from semicontour._objects.mask_objects import read_objects
from semicontour._objects.perimeter import Crofton

Table = dict[str, NDArray[Any]]

_SUMS = ("perimeter", "pixels", "y", "x", "yy", "xx", "yx", "edge")


def measure(
    labels: Any,
    image: Any = None,
    *,
    pixel_size: float | Sequence[float] | None = None,
    channel_axis: int | None = None,
) -> Table:
    """Measure every object. Large and lazy inputs are read a tile at a time.

    Parameters
    ----------
    labels : (..., Y, X) array of int
        One id an object, 0 for background. In a mask of two values, black on white or white on
        black, each connected piece is an object. Each slice of a stack is measured by itself.
    image : array, optional
        The image to take mean intensities from: the labels' shape, with or without a channel axis.
    pixel_size : float or (float, float), optional
        A pixel's height and width. By default that of the file that `image` or `labels` was
        opened from, or else 1.
    channel_axis : int, optional
        Needed only where the two shapes do not tell.

    Returns
    -------
    dict of (n,) ndarray
        Columns with one row for each object and slice, as ``pandas.DataFrame`` takes them:
        ``label``, ``slice`` (stacks; ``slice_0``, ``slice_1``... with several stack axes), ``y``,
        ``x``, ``area``, ``perimeter``, ``circularity``, ``major_axis``, ``minor_axis``,
        ``eccentricity``, ``neighbours``, ``on_edge``, and ``mean_intensity_0``... for each channel.
        Lengths are in the unit of `pixel_size`. Means leave out NaN and infinite pixels.
    """
    if pixel_size is None:
        pixel_size = getattr(image, "pixel_size", None) or getattr(labels, "pixel_size", None) or 1
    size = check_pixel_size(pixel_size)
    data = LabelledImage(read_objects(labels, image, channel_axis)[0], image, channel_axis)
    stack = data.shape[:-2]
    names = ["slice"] if len(stack) == 1 else [f"slice_{axis}" for axis in range(len(stack))]
    tables = []
    for index in np.ndindex(stack):
        ids, columns = _measure_plane(data, index, size)
        where = {name: np.full(len(ids), i) for name, i in zip(names, index, strict=True)}
        tables.append({"label": ids, **where, **columns})
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def check_pixel_size(value: float | Sequence[float]) -> tuple[float, float]:
    """Return a pixel's height and width, given as one number or two."""
    size = np.ravel(value)
    if (
        size.dtype.kind not in "iuf"
        or size.size not in (1, 2)
        or not all((size > 0) & (size < np.inf))
    ):
        raise InputError(
            f"The pixel size is {value}; give one positive number, or two for y and x."
        )
    return float(size[0]), float(size[-1])


def _measure_plane(
    data: LabelledImage, index: tuple[int, ...], size: tuple[float, float]
) -> tuple[NDArray[np.int64], Table]:
    crofton = Crofton(size)
    tiles = [_sum_tile(data, index, rows, cols, crofton) for rows, cols in data.tiles()]
    tile_ids, tile_sums, contacts = (np.concatenate(part) for part in zip(*tiles, strict=True))
    ids, row = np.unique(tile_ids, return_inverse=True)
    totals = np.zeros((len(ids), tile_sums.shape[1]))
    np.add.at(totals, row, tile_sums)
    sums = dict(zip(_SUMS, totals.T, strict=False))

    n, (height, width) = sums["pixels"], size
    y, x, area = sums["y"] / n, sums["x"] / n, n * height * width
    # A pixel is a rectangle, not a point: the twelfths make the moments independent of the grid.
    yy = (sums["yy"] / n - y * y + 1 / 12) * height**2
    xx = (sums["xx"] / n - x * x + 1 / 12) * width**2
    yx = (sums["yx"] / n - y * x) * height * width
    middle, spread = (yy + xx) / 2, np.hypot((yy - xx) / 2, yx)
    touching = np.searchsorted(ids, np.unique(contacts, axis=0).ravel())
    columns = {
        "y": y * height,
        "x": x * width,
        "area": area,
        "perimeter": sums["perimeter"],
        "circularity": np.minimum(1, 4 * np.pi * area / sums["perimeter"] ** 2),
        "major_axis": 4 * np.sqrt(middle + spread),
        "minor_axis": 4 * np.sqrt(np.maximum(0, middle - spread)),
        "eccentricity": np.sqrt(np.minimum(1, 2 * spread / (middle + spread))),
        "neighbours": np.bincount(touching, minlength=len(ids)),
        "on_edge": sums["edge"] > 0,
    }
    light = totals[:, len(_SUMS) :]
    for channel in range(data.n_channels):
        with np.errstate(invalid="ignore"):  # NaN for an object without one finite pixel
            columns[f"mean_intensity_{channel}"] = light[:, 2 * channel] / light[:, 2 * channel + 1]
    return ids, columns


def _sum_tile(
    data: LabelledImage, index: tuple[int, ...], rows: slice, cols: slice, crofton: Crofton
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """Return a tile's ids, sums over them that add up across tiles, and the pairs that touch."""
    shifted = _Shifted(data, index, rows, cols, crofton.reach)
    own = shifted(0, 0)
    # Sums over a run of one id within a row have a closed form, and runs are far fewer than pixels.
    starts = np.flatnonzero(np.diff(own, prepend=-1))
    n = np.diff(starts, append=own.size).astype(np.float64)
    y, left = np.divmod(starts, own.shape[1])
    ids, row = np.unique(own[y, left], return_inverse=True)
    y, left = y + rows.start, left + cols.start
    x = left + (n - 1) / 2
    edge = (y == 0) | (left == 0) | (y == data.shape[-2] - 1) | (left + n == data.shape[-1])
    by_run = [n, n * y, n * x, n * y * y, n * (x * x + (n * n - 1) / 12), n * y * x, edge]
    for channel in data.pixels(index, rows, cols) if data.n_channels else ():
        finite = np.isfinite(channel)
        for values in np.where(finite, channel, 0), finite:
            by_run.append(np.add.reduceat(values.ravel(), starts, dtype=np.float64))

    perimeter = np.zeros(len(ids))
    for step, length in crofton.steps:
        leaving = np.searchsorted(ids, own[own != shifted(*step)])
        perimeter += length * np.bincount(leaving, minlength=len(ids))
    sums = np.column_stack([perimeter, *(np.bincount(row, values) for values in by_run)])

    contacts = []
    for other in shifted(0, 1), shifted(1, 0):
        differ = own != other
        pairs = np.sort(np.column_stack([own[differ], other[differ]]), axis=1)
        repeated = (np.diff(pairs, axis=0, prepend=0) == 0).all(axis=1)
        contacts.append(pairs[(pairs[:, 0] > 0) & ~repeated])
    return ids[ids > 0], sums[ids > 0], np.unique(np.concatenate(contacts), axis=0)


class _Shifted:
    """A tile of labels seen from up to `reach` pixels away. Beyond the image lies background."""

    def __init__(
        self, data: LabelledImage, index: tuple[int, ...], rows: slice, cols: slice, reach: int
    ) -> None:
        spans = list(zip((rows, cols), data.shape[-2:], strict=True))
        wide = [slice(max(0, s.start - reach), min(n, s.stop + reach)) for s, n in spans]
        missing = [(max(0, reach - s.start), max(0, s.stop + reach - n)) for s, n in spans]
        self._padded = np.pad(data.labels(index, *wide), missing)
        self._reach = reach

    def __call__(self, dy: int, dx: int) -> NDArray[np.int64]:
        (height, width), reach = self._padded.shape, self._reach
        return self._padded[reach + dy : height - reach + dy, reach + dx : width - reach + dx]
