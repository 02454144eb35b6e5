"""Writing TIFF that plain ImageJ opens, unless a plane is too large for it."""

import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffWriter

from semicontour._files.atomic import atomic_path
from semicontour._files.geometry import Geometry
from semicontour._files.writers.tiff_metadata import describe

TILE = 512
STRIP = (
    2**18
)  # pixels; ImageJ reads strips and no tiles, and small ones keep a window quick to read
BAND = 2048  # rows of a lazy array that are computed at once, unless its chunks are taller
MAX_IMAGEJ_PLANE = 2**31 - 1  # pixels, as in any Java array
MAX_CLASSIC = 2**32 - 2**26  # bytes that 32-bit offsets reach, less room for the tags
# ImageJ reads no such types. Values of 64 bits are stored in 32 if none of them changes by it.
_STORED_AS = {
    "bool": "uint8",
    "int8": "int16",
    "float16": "float32",
    "float64": "float32",
    "int64": "int32",
    "uint64": "uint32",
}


class _TooManyBytesError(Exception):
    """The compressed pixels outgrow a classic TIFF."""


class _LossOfValuesError(Exception):
    """The values do not survive in the type that ImageJ could read."""


def write_tiff(path: Path, array: Any, geometry: Geometry) -> None:
    """Write a (..., Y, X) array with its calibration, holding one band of it at a time.

    Whether it fits ImageJ's limits may only show on the way, and it is then written again.
    """
    as_ome = path.stem.lower().endswith(".ome")
    own = np.dtype(array.dtype).newbyteorder("=")
    with atomic_path(path) as partial:
        try:
            _write(partial, array, np.dtype(_STORED_AS.get(own.name, own)), geometry, as_ome)
        except _LossOfValuesError:
            _write(partial, array, own, geometry, as_ome)


def _write(path: Path, array: Any, dtype: np.dtype[Any], geometry: Geometry, as_ome: bool) -> None:
    shape, n_pixels = tuple(array.shape), math.prod(array.shape[-2:])
    common: dict[str, Any] = {"shape": shape, "dtype": dtype, "photometric": "minisblack"}
    if n_pixels <= MAX_IMAGEJ_PLANE:
        flavour, options = describe(shape, geometry, as_ome)
        rows = min(TILE, 2 ** max(0, (STRIP // shape[-1]).bit_length() - 1))  # divides each band
        try:
            with TiffWriter(path, ome=flavour == "ome") as tiff:
                strips = _strips(array, dtype, rows)
                tiff.write(strips, rowsperstrip=rows, compression="zlib", **common, **options)
            return
        except _TooManyBytesError:
            if (
                flavour == "imagej"
                and dtype.name in ("uint8", "uint16", "float32")
                and len(shape) > 2
            ):
                return _write_uncompressed(path, array, dtype, common | options)
    flavour, options = describe(shape, geometry, as_ome=True)
    with TiffWriter(path, ome=flavour == "ome", bigtiff=True) as tiff:
        options |= {"compression": "zlib", "compressionargs": {"level": 1}, "buffersize": 2**25}
        tiff.write(_tiles(array, dtype), tile=(TILE, TILE), **common, **options)
    return None


def _write_uncompressed(path: Path, array: Any, dtype: np.dtype[Any], options: Any) -> None:
    """Write a stack past 4 GiB as ImageJ does: one page's tags, and then all the pixels."""
    with TiffWriter(path, ome=False) as tiff:
        place = tiff.write(None, **options | {"shape": array.shape[-2:]}, returnoffset=True)
    assert place is not None
    with path.open("rb+") as stream:
        stream.seek(place[0])
        for band in _bands(array, dtype):
            stream.write(band.tobytes())


def _bands(array: Any, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    chunk = getattr(array, "chunksize", (0, 0))[-2]
    rows = TILE * math.ceil((chunk * max(1, BAND // chunk) if chunk else BAND) / TILE)
    for index in np.ndindex(array.shape[:-2]):
        for top in range(0, array.shape[-2], rows):
            band = np.asarray(array[(*index, slice(top, top + rows), slice(None))])
            with np.errstate(over="ignore"):
                stored = band.astype(dtype, copy=False)
            if dtype.itemsize < band.dtype.itemsize and not np.array_equal(
                stored, band, equal_nan=True
            ):
                raise _LossOfValuesError
            yield stored


def _strips(array: Any, dtype: np.dtype[Any], rows: int) -> Iterator[bytes]:
    n_bytes = 0
    for band in _bands(array, dtype):
        for top in range(0, len(band), rows):
            strip = zlib.compress(band[top : top + rows].tobytes(), 1)
            n_bytes += len(strip)
            if n_bytes > MAX_CLASSIC:
                raise _TooManyBytesError
            yield strip


def _tiles(array: Any, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    for band in _bands(array, dtype):
        for y in range(0, len(band), TILE):
            for x in range(0, band.shape[1], TILE):
                yield band[y : y + TILE, x : x + TILE]
