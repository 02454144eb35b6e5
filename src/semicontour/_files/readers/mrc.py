"""MRC, the format of electron microscopy, through the optional mrcfile."""

from functools import partial
from pathlib import Path

from semicontour._files.geometry import Geometry, calibrate
from semicontour._files.readers.extras import reading_with
from semicontour._files.readers.stored import Stored, read_mapped, without_warnings


def open_mrc(path: Path) -> Stored:
    """Read an MRC header. Rows stay in their stored order, which IMOD shows from the bottom up."""
    # Many programs leave out the header's marks, for which mrcfile warns and then reads on.
    with (
        reading_with("mrcfile", path) as mrcfile,
        without_warnings(RuntimeWarning),
        mrcfile.mmap(path, permissive=True) as file,
    ):
        data, header = file.data, file.header
        if data is None or not data.size:
            raise ValueError("its header does not fit its pixels")
        along = {
            1: "x",
            2: "y",
            3: "z",
        }  # which of the cell's axes columns, rows and sections follow
        order = [along.get(int(header[key])) for key in ("mapc", "mapr", "maps")]
        sizes = [file.voxel_size[axis] for axis in (order if all(order) else "xyz")]
        steps = {axis: float(f"{size:.6g}") for axis, size in zip("XYZ", sizes, strict=True)}
        if data.ndim == 2 or file.is_image_stack():
            del steps["Z"]
        # IMOD and others write 1 Å where they know no size.
        geometry = Geometry() if steps["X"] == 1 else calibrate(steps, dict.fromkeys("ZYX", "Å"))
        axes = ("QZYX" if "Z" in steps else "QQYX")[-data.ndim :]
        read = partial(read_mapped, path.absolute(), data.dtype, data.offset, data.shape)
        return Stored(data.shape, data.dtype, axes, read, geometry)
