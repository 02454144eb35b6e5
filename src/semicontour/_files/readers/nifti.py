"""NIfTI, the format of CT and MRI, through the optional nibabel."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._files.geometry import calibrate
from semicontour._files.limits import MAX_CHUNK
from semicontour._files.readers.extras import reading_with
from semicontour._files.readers.stored import Key, Stored, read_decoded


def open_nifti(path: Path) -> Stored:
    """Read a NIfTI header. Its axes i, j, k become X, Y, Z, whichever way the specimen lay."""
    with reading_with("nibabel", path) as nibabel:
        image = nibabel.load(path)
        shape, letters = tuple(image.shape), "XYZTCQQ"[: len(image.shape)]
        dtype = np.asarray(image.dataobj[(slice(0, 1),) * len(shape)]).dtype  # once it is scaled
        length, time = (None if u == "unknown" else u for u in image.header.get_xyzt_units())
        zooms = zip(letters, image.header.get_zooms(), strict=True)
        steps = {axis: float(f"{zoom:.6g}") for axis, zoom in zooms if axis != "T" or time}
    geometry = calibrate(steps, {**dict.fromkeys("ZYX", length), "T": time})
    # Each window of a gzipped file is unpacked from the file's start.
    whole = path.suffix.lower() == ".gz" and math.prod(shape) * dtype.itemsize <= MAX_CHUNK
    read = (
        partial(read_decoded, _read, path.absolute()) if whole else partial(_read, path.absolute())
    )
    return Stored(shape[::-1], dtype, letters[::-1], read, geometry)


def _read(path: Path, key: Key = ()) -> NDArray[Any]:
    with reading_with("nibabel", path) as nibabel:
        return np.array(nibabel.load(path).dataobj[key[::-1] or ...]).T
