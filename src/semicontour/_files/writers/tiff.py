"""Writing TIFF: ImageJ's flavour where it can hold the array, else tiled OME-TIFF."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffWriter

from semicontour._files.atomic import atomic_path
from semicontour._files.geometry import Geometry, long_name, unit_ratio

TILE = 512
BAND = 2048  # rows of a lazy array that are computed at once, unless its chunks are taller
MAX_IMAGEJ_PLANE = 2**24  # pixels; ImageJ's flavour has no tiles
MAX_CLASSIC = 2**31  # bytes; even data that does not compress then stays within 32-bit offsets


def write_tiff(path: Path, array: Any, geometry: Geometry) -> None:
    """Write a (..., Y, X) array with its calibration, holding one band of it at a time."""
    shape = tuple(array.shape)
    dtype = np.dtype(np.uint8 if array.dtype == bool else array.dtype).newbyteorder("=")
    axes = geometry.name_axes(len(shape))
    big = math.prod(shape) * dtype.itemsize > MAX_CLASSIC
    imagej = (
        axes in ("YX", "ZYX", "TYX", "TZYX")
        and dtype.name in ("uint8", "uint16", "float32")
        and math.prod(shape[-2:]) <= MAX_IMAGEJ_PLANE
        and not (big or path.stem.lower().endswith(".ome"))
    )
    data: Iterator[NDArray[Any]]
    if imagej:
        data = (np.asarray(array[(*index, ...)], dtype) for index in np.ndindex(shape[:-2]))
        options = _imagej_options(geometry)
    else:
        data = _tiles(array, dtype)
        options = {"tile": (TILE, TILE), **_ome_options(geometry)}
    options["metadata"] = {"axes": axes, **options["metadata"]} if axes else {}
    with (
        atomic_path(path) as partial,
        TiffWriter(partial, imagej=imagej, ome=bool(axes) and not imagej, bigtiff=big) as tiff,
    ):
        tiff.write(
            data,
            shape=shape,
            dtype=dtype,
            photometric="minisblack",
            compression="zlib",
            compressionargs={"level": 1},
            buffersize=2**25,
            **options,
        )


def _tiles(array: Any, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    height, width = array.shape[-2:]
    chunk = getattr(array, "chunksize", (0, 0))[-2]
    rows = TILE * math.ceil((chunk * max(1, BAND // chunk) if chunk else BAND) / TILE)
    for index in np.ndindex(array.shape[:-2]):
        for top in range(0, height, rows):
            band = np.asarray(array[(*index, slice(top, top + rows), slice(None))], dtype)
            for y in range(0, len(band), TILE):
                for x in range(0, width, TILE):
                    yield band[y : y + TILE, x : x + TILE]


def _imagej_options(geometry: Geometry) -> dict[str, Any]:
    steps = geometry.steps
    notes = {"unit": geometry.unit, "spacing": steps.get("Z"), "finterval": steps.get("T")}
    notes["tunit"] = geometry.time_unit if "T" in steps else None
    metadata = {key: _ascii(value) for key, value in notes.items() if value}
    if geometry.pixel_size is None:
        return {"metadata": metadata}
    return {"metadata": metadata, "resolution": (1 / steps["X"], 1 / steps["Y"])}


def _ascii(value: str | float) -> str | float:
    if not isinstance(value, str):
        return value
    value = {"µm": "um", "Å": "angstrom"}.get(value, value)
    return " ".join(value.encode("ascii", "replace").decode().split())


def _ome_options(geometry: Geometry) -> dict[str, Any]:
    steps = geometry.steps
    metadata: dict[str, Any] = {}
    for axis in set(steps) & set("ZYX"):
        metadata[f"PhysicalSize{axis}"] = steps[axis]
        metadata[f"PhysicalSize{axis}Unit"] = geometry.unit if long_name(geometry.unit) else "pixel"
    if "T" in steps and long_name(geometry.time_unit):
        metadata |= {"TimeIncrement": steps["T"], "TimeIncrementUnit": geometry.time_unit}
    options: dict[str, Any] = {"metadata": dict(sorted(metadata.items()))}
    if geometry.pixel_size and (cm := unit_ratio(geometry.unit, "cm")):  # for readers without OME
        per_cm = (1 / (steps["X"] * cm), 1 / (steps["Y"] * cm))
        if max(per_cm) < 2**32:
            options |= {"resolution": per_cm, "resolutionunit": "centimeter"}
    return options
