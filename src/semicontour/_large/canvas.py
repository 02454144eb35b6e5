"""An output file that is filled tile by tile."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._files import Geometry, create_zarr, write_image

MAX_BYTES_IN_MEMORY = 2**28


@contextmanager
def canvas(path: Path, shape: tuple[int, ...], dtype: type, geometry: Geometry) -> Iterator[Any]:
    """Yield an array to fill. It becomes `path`, a TIFF or OME-Zarr, if the block ends well."""
    if path.suffix.lower() == ".zarr":
        with create_zarr(path, shape, dtype, geometry, labels=np.dtype(dtype).kind != "f") as array:
            yield array
    elif math.prod(shape) * np.dtype(dtype).itemsize <= MAX_BYTES_IN_MEMORY:
        array = np.zeros(shape, dtype)
        yield array
        write_image(path, array, geometry)
    else:
        import zarr

        # A TIFF is written in order. The system's temporary folder may be small, or in memory.
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".partial", ".", path.parent) as folder:
            chunks = (*[1] * (len(shape) - 2), 512, 512)
            array = zarr.create_array(folder, shape=shape, dtype=dtype, chunks=chunks)
            yield array
            write_image(path, array, geometry)
