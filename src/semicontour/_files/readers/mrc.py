"""MRC, the format of electron microscopy, through the optional mrcfile."""

import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._files.geometry import Geometry, calibrate
from semicontour._files.readers.extras import reading_with
from semicontour._files.readers.stored import Stored, read_mapped

_CELL_AXES = {1: "x", 2: "y", 3: "z"}


def open_mrc(path: Path) -> Stored:
    """Read an MRC header. Rows stay in their stored order, which IMOD shows from the bottom up."""
    with reading_with("mrcfile", path) as mrcfile:
        header = _read_header(path, mrcfile)
        dtype = mrcfile.utils.data_dtype_from_header(header)
        shape = tuple(map(int, mrcfile.utils.data_shape_from_header(header)))
        offset = header.nbytes + int(header.nsymbt)
        end = offset + math.prod(shape) * dtype.itemsize
        if min(shape) < 1 or header.nsymbt < 0 or end > path.stat().st_size:
            raise ValueError("its header does not fit its pixels")
        steps = _steps(header)
        if len(shape) == 2 or header.ispg == mrcfile.constants.IMAGE_STACK_SPACEGROUP:
            del steps["Z"]
    # IMOD and others write 1 Å where they know no size.
    geometry = Geometry() if steps["X"] == 1 else calibrate(steps, dict.fromkeys("ZYX", "Å"))
    axes = ("QZYX" if "Z" in steps else "QQYX")[-len(shape) :]
    read = partial(read_mapped, path.absolute(), dtype, offset, shape)
    return Stored(shape, dtype, axes, read, geometry)


def _read_header(path: Path, mrcfile: Any) -> Any:
    """Read the header in the byte order that makes sense of it.

    Many programs leave out or miswrite its marks, of which mrcfile's own `open` would warn.
    """
    layout = mrcfile.dtypes.HEADER_DTYPE
    with path.open("rb") as stream:
        content = stream.read(layout.itemsize)
    orders = "<>"
    with suppress(ValueError):
        stamp = np.frombuffer(content, layout)["machst"][0]
        orders = mrcfile.utils.byte_order_from_machine_stamp(stamp) + orders
    for order in orders:
        header = np.frombuffer(content, layout.newbyteorder(order)).reshape(()).view(np.recarray)
        with suppress(ValueError):
            mrcfile.utils.dtype_from_mode(header.mode)
            return header
    raise ValueError("its pixels are of no known type")


def _steps(header: Any) -> dict[str, float]:
    """Return the size of a voxel along columns, rows and sections, or 0 where there is none."""
    order = [_CELL_AXES.get(int(header[key])) for key in ("mapc", "mapr", "maps")]
    steps = {}
    for axis, along in zip("XYZ", order if all(order) else "xyz", strict=True):
        length, n = float(header.cella[along]), int(header[f"m{along}"])
        steps[axis] = float(f"{length / n:.6g}") if n else 0.0
    return steps
