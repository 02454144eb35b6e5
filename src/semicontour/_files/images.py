"""Opening an image file."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.geometry import Geometry
from semicontour._files.lazy import FileArray
from semicontour._files.limits import MAX_VALUES, check_limit
from semicontour._files.readers import Stored, open_stored
from semicontour._files.readers.first_release import open_stored_as_first_released
from semicontour._files.readers.stored import SeveralImagesError
from semicontour._files.readers.tiff_series import POSITION_AXES
from semicontour._inputs import Source
from semicontour._inputs.source import as_source, check_size, ends_in_channels


@dataclass(frozen=True, eq=False, kw_only=True)
class ImageFile(Source):
    """An image whose pixels stay in its file until they are needed.

    Use it wherever an image array is taken; slice it, or read all of it with ``np.asarray``.

    Attributes
    ----------
    path : Path
        The address that opens it again.
    axes : str
        A letter an axis, of T, Z, C, Y and X, with Q for an axis that the file does not name.
    geometry : Geometry
        The calibration, which outputs inherit.
    coarser : tuple of lazy arrays
        The further levels of a pyramid, for display.
    orientation : int
        The EXIF tag by which viewers turn a photograph. Its pixels are given as they are stored.
    """

    path: Path
    axes: str
    geometry: Geometry
    coarser: tuple[FileArray, ...] = ()
    orientation: int = 1

    @property
    def dtype(self) -> np.dtype[Any]:
        """The pixels' type."""
        return np.dtype(self.data.dtype)

    @property
    def pixel_size(self) -> tuple[float, float] | None:
        """A pixel's height and width in `unit`, or None if the file does not say."""
        return self.geometry.pixel_size

    @property
    def unit(self) -> str | None:
        """The unit of `pixel_size`, such as "µm"."""
        return self.geometry.unit

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return np.asarray(self.data[key])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.data, dtype)


def open_image(path: PathLike, *, channel_axis: int | Literal["auto"] | None = "auto") -> ImageFile:
    """Open an image, reading only its header.

    Parameters
    ----------
    path : path
        A TIFF, OME-Zarr, PNG or JPEG; with the extras, also MRC, HDF5, NIfTI and vendors'
        formats. Of a file with several images, give one as ``a.ome.tif#name``.
        Without a name, a TIFF's axis of positions is opened as a stack, with a warning.
        ``a_{w1,w2}.tif`` joins two files as the channels of one image.
    channel_axis : int, None or "auto"
        The axis that holds channels, or None for no such axis, where the file's metadata is wrong.

    Returns
    -------
    ImageFile
        A lazy array with ``shape``, ``dtype``, ``axes``, ``pixel_size`` and ``unit``. Axes of
        length one are dropped, but for Y and X.
    """
    path = Path(path).expanduser()
    try:
        return image_file(path, open_stored(path), channel_axis)
    except SeveralImagesError as several:
        try:
            file = image_file(path, open_stored_as_first_released(path), channel_axis)
        except InputError:
            raise several from None
        if not (path.is_dir() or set(file.axes) & set(POSITION_AXES)):
            raise  # the largest scene of a TIFF must not pass for all of it
        warnings.warn(f"{several} Without a name, it opens with shape {file.shape}.", stacklevel=2)
        return file


def image_file(
    path: Path, stored: Stored, channel_axis: int | Literal["auto"] | None = "auto"
) -> ImageFile:
    """Return what a reader found at `path` as an image."""
    kept = _kept_axes(stored)
    axes = "".join(stored.axes[axis] for axis in kept).replace("S", "C")
    data = FileArray(str(path), stored, kept)
    as_source(data, str(path))  # checks its type and shape
    if axes.count("C") > 1:
        raise InputError(f"{path} has channels that each have colours. Save it with only one kind.")
    if len(axes) == 2:
        axes = "YX"
    stated: Literal["auto"] | int | None
    stated = axes.index("C") if "C" in axes else "auto" if "Q" in axes else None
    if isinstance(channel_axis, int):
        if len(axes) == 2 or not -len(axes) <= channel_axis < len(axes):
            raise InputError(f"{path} has shape {data.shape}: no axis {channel_axis} of channels.")
        channel_axis %= len(axes)
    if channel_axis not in ("auto", stated):
        stated, others = channel_axis, ["Q"] * (len(axes) - 2 - (channel_axis is not None))
        letters = [*others, "Y", "X"]
        if isinstance(stated, int):
            letters.insert(stated, "C")
        axes = "".join(letters)
    stack = "" if "Q" in axes else axes.replace("C", "")[:-2]
    file = ImageFile(
        data,
        str(path),
        stated,
        path=path,
        axes=axes,
        geometry=replace(stored.geometry, axes=stack),
        coarser=tuple(FileArray(str(path), level, kept) for level in stored.coarser),
        orientation=stored.orientation,
    )
    check_size(file, likely_channel_axis(file))
    check_limit(path, math.prod(file.shape), MAX_VALUES, "values", "Split it.")
    return file


def likely_channel_axis(source: Source) -> int | None:
    """Return the stated channel axis, or else the last axis if it is too short to be X."""
    if source.channel_axis != "auto":
        return source.channel_axis
    return -1 if ends_in_channels(source.shape) else None


def _kept_axes(stored: Stored) -> list[int]:
    """Return the axes longer than one, and the plane's, with the stack's before the plane's."""
    kept = [a for a, n in enumerate(stored.shape) if n != 1 or stored.axes[a] in "YX"]
    if len(kept) < 2:
        return list(range(len(stored.shape)))[-2:]
    spatial = [axis for axis in kept if stored.axes[axis] not in "CS"]
    ordered = iter(sorted(spatial, key=lambda axis: "YX".find(stored.axes[axis])))
    return [next(ordered) if axis in spatial else axis for axis in kept]
