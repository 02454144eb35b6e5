"""A table of objects: size, shape, neighbours and brightness."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._objects.crofton import Crofton
from semicontour._objects.feret import feret_diameters
from semicontour._objects.labelled_image import LabelledImage
from semicontour._objects.mask_objects import read_objects
from semicontour._objects.sums import Sums, sum_objects
from semicontour._objects.volumes import as_volumes, find_voxel_size

Table = dict[str, NDArray[Any]]


def measure(
    labels: Any,
    image: Any = None,
    *,
    pixel_size: float | Sequence[float] | None = None,
    channel_axis: int | None = None,
    ndim: int = 2,
    voxel_size: float | Sequence[float] | None = None,
) -> Table:
    """Measure every object. Large and lazy inputs are read a tile at a time.

    Parameters
    ----------
    labels : (..., Y, X) array of int
        One id an object, 0 for background. In a mask of two values, black on white or white on
        black, each connected piece is an object.
    image : array, optional
        The image to take mean intensities from: the labels' shape, with or without a channel axis.
    pixel_size : float or (float, float), optional
        A pixel's height and width. By default that of the file that `image` or `labels` was
        opened from, or else 1.
    channel_axis : int, optional
        Needed only where the two shapes do not tell.
    ndim : {2, 3}
        With 2, each slice of a stack is measured by itself. With 3, `labels` are (..., Z, Y, X),
        and each volume is measured as a whole.
    voxel_size : float or (float, float, float), optional
        With ``ndim=3``, a voxel's depth, height and width. By default that of the file, or else 1.

    Returns
    -------
    dict of (n,) ndarray
        Columns with one row for each object and slice, as ``pandas.DataFrame`` takes them:
        ``label``, ``slice`` (stacks; ``slice_0``, ``slice_1``... with several stack axes), ``y``,
        ``x``, ``area``, ``perimeter``, ``circularity``, ``major_axis``, ``minor_axis``,
        ``eccentricity``, ``feret_min``, ``feret_max``, ``neighbours``, ``on_edge``, and
        ``mean_intensity_0``... for each channel. With ``ndim=3``, there is one row for each object
        and volume: ``label``, ``frame`` (or ``frame_0``...) if there are several volumes, ``z``,
        ``y``, ``x``, ``volume``, ``surface``, ``sphericity``, ``neighbours``, ``on_edge`` and the
        mean intensities. Lengths are in the unit of the pixel or voxel size. Means leave out NaN
        and infinite pixels.
    """
    size: tuple[float, ...]
    if ndim not in (2, 3):
        raise InputError(f"ndim is {ndim!r}. Give 2 for objects in slices, or 3 for volumes.")
    if ndim == 3:
        if pixel_size is not None:
            raise InputError("With ndim=3, give voxel_size=(z, y, x) in place of pixel_size.")
        size = find_voxel_size(voxel_size, [image, labels])
        data = as_volumes(labels, image, channel_axis)
    else:
        if voxel_size is not None:
            raise InputError("voxel_size is for volumes. Add ndim=3, or give pixel_size instead.")
        stated = getattr(image, "pixel_size", None) or getattr(labels, "pixel_size", None) or 1
        size = check_pixel_size(stated if pixel_size is None else pixel_size)
        data = LabelledImage(read_objects(labels, image, channel_axis)[0], image, channel_axis)
    stack, crofton = data.shape[: -len(size)], Crofton(size)
    word = "slice" if ndim == 2 else "frame"
    names = [word] if len(stack) == 1 else [f"{word}_{axis}" for axis in range(len(stack))]
    tables = []
    for index in np.ndindex(stack):
        sums = sum_objects(data, index, crofton)
        where = {name: np.full(len(sums.ids), i) for name, i in zip(names, index, strict=True)}
        tables.append({"label": sums.ids, **where, **_columns(sums, size, data.n_channels)})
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


def _columns(sums: Sums, size: tuple[float, ...], n_channels: int) -> Table:
    totals, axes = sums.totals, "zyx"[-len(size) :]
    columns: Table = {
        a: totals[a] / totals["pixels"] * step for a, step in zip(axes, size, strict=True)
    }
    columns |= (_shapes_in_a_plane if len(size) == 2 else _shapes_in_a_volume)(sums, size)
    touching = np.searchsorted(sums.ids, sums.contacts.ravel())
    columns["neighbours"] = np.bincount(touching, minlength=len(sums.ids))
    columns["on_edge"] = totals["edge"] > 0
    for k in range(n_channels):
        with np.errstate(invalid="ignore"):  # NaN for an object without one finite pixel
            columns[f"mean_intensity_{k}"] = totals[f"light_{k}"] / totals[f"finite_{k}"]
    return columns


def _shapes_in_a_plane(sums: Sums, size: tuple[float, ...]) -> Table:
    totals, (height, width) = sums.totals, size
    n = totals["pixels"]
    y, x, area = totals["y"] / n, totals["x"] / n, n * height * width
    # A pixel is a rectangle, not a point: the twelfths make the moments independent of the grid.
    yy = (totals["yy"] / n - y * y + 1 / 12) * height**2
    xx = (totals["xx"] / n - x * x + 1 / 12) * width**2
    yx = (totals["yx"] / n - y * x) * height * width
    middle, spread = (yy + xx) / 2, np.hypot((yy - xx) / 2, yx)
    feret_min, feret_max = feret_diameters(sums.corners, size)
    return {
        "area": area,
        "perimeter": totals["boundary"],
        "circularity": np.minimum(1, 4 * np.pi * area / totals["boundary"] ** 2),
        "major_axis": 4 * np.sqrt(middle + spread),
        "minor_axis": 4 * np.sqrt(np.maximum(0, middle - spread)),
        "eccentricity": np.sqrt(np.minimum(1, 2 * spread / (middle + spread))),
        "feret_min": feret_min,
        "feret_max": feret_max,
    }


def _shapes_in_a_volume(sums: Sums, size: tuple[float, ...]) -> Table:
    volume, surface = sums.totals["pixels"] * math.prod(size), sums.totals["boundary"]
    sphericity = np.minimum(1, np.cbrt(36 * np.pi * volume**2) / surface)
    return {"volume": volume, "surface": surface, "sphericity": sphericity}
