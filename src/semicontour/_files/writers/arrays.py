"""Saving an image or labels as TIFF or OME-Zarr."""

from pathlib import Path
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.formats import TIFF_SUFFIXES
from semicontour._files.geometry import Geometry
from semicontour._files.readers.zarr_layout import owner_of_labels
from semicontour._files.writers.ome_zarr import write_zarr
from semicontour._files.writers.tiff import write_tiff
from semicontour._inputs.source import as_source


def write_image(path: PathLike, image: Any, geometry: Geometry | None = None) -> None:
    """Save a (..., Y, X) array in the format of `path`'s suffix. Lazy arrays are streamed."""
    _write(
        Path(path),
        as_source(image, f"The array for {path}").data,
        geometry or Geometry(),
        labels=False,
    )


def write_labels(path: PathLike, labels: Any, geometry: Geometry | None = None) -> None:
    """Like `write_image`. Labels in memory get the narrowest of 16, 32 and 64 bits that fits."""
    array = as_source(labels, f"The array for {path}").data
    if array.dtype.kind not in "biu":
        raise InputError(f"Labels for {path} must be integers, not {array.dtype}.")
    if isinstance(array, np.ndarray) and array.min(initial=0) >= 0:
        narrowest = np.min_scalar_type(int(array.max(initial=0)))
        array = array.astype(np.promote_types(narrowest, np.uint16), copy=False)
    _write(Path(path), array, geometry or Geometry(), labels=True)


def _write(path: Path, array: Any, geometry: Geometry, labels: bool) -> None:
    if path.suffix.lower() == ".zarr" or owner_of_labels(path):
        write_zarr(path, array, geometry, labels)
    elif path.suffix.lower() in TIFF_SUFFIXES:
        write_tiff(path, array, geometry)
    else:
        raise InputError(f"{path} names no format for arrays. End it in .tif or .zarr.")
