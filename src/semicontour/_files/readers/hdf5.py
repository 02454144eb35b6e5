"""The datasets in an HDF5 file, through the optional h5py."""

import json
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

from semicontour._errors import InputError
from semicontour._files.addresses import name_parts
from semicontour._files.geometry import calibrate
from semicontour._files.limits import check_chunk
from semicontour._files.readers.extras import reading_with
from semicontour._files.readers.stored import Contents, Key, Part, Stored, choose_part

MIN_SIDE = 8  # an array with less along all axes but one is a table, not an image
_COARSER_LEVEL = re.compile(r"t\d+/s\d+/[1-9]\d*/cells")  # of BigDataViewer's pyramids


def list_hdf5(path: Path) -> Contents:
    """Return the datasets that may be images."""
    with reading_with("h5py", path) as h5py, h5py.File(path, "r") as file:
        parts = [*map(Part, _datasets(file, h5py))]
    return Contents(parts, [] if parts else ["No image was found in"])


def open_hdf5(path: Path, part: str | None) -> Stored:
    """Open one dataset, with the axes that ilastik and the voxel size that Fiji would note."""
    with reading_with("h5py", path) as h5py, h5py.File(path, "r") as file:
        datasets = _datasets(file, h5py)
        if not datasets:
            raise InputError(f"{path} is an HDF5 file without an image in it. Give another file.")
        dataset = [*datasets.values()][choose_part(path, [*datasets], part)]
        check_chunk(path, math.prod(dataset.chunks or ()) * dataset.dtype.itemsize)
        sizes = list(dataset.attrs.get("element_size_um", ()))
        steps = dict(zip("XYZ", sizes[::-1], strict=False))
        geometry = calibrate(steps, dict.fromkeys("ZYX", "µm"))
        axes = _axes(dataset) or ("ZYX" if dataset.ndim == len(sizes) == 3 else "Q" * dataset.ndim)
        read = partial(_read, path.absolute(), dataset.name)
        return Stored(dataset.shape, dataset.dtype, axes, read, geometry)


def _datasets(file: Any, h5py: Any) -> dict[str, Any]:
    found = {}

    def visit(name: str, node: Any) -> None:
        if not isinstance(node, h5py.Dataset) or node.external or _COARSER_LEVEL.fullmatch(name):
            return
        if node.dtype.kind in "buif" and sum(n >= MIN_SIDE for n in node.shape or ()) >= 2:
            found[name] = node

    file.visititems(visit)
    return dict(zip(name_parts([*found]), found.values(), strict=True))


def _axes(dataset: Any) -> str | None:
    names = [dimension.label for dimension in dataset.dims]
    if "axistags" in dataset.attrs:
        names = [axis["key"] for axis in json.loads(dataset.attrs["axistags"])["axes"]]
    letters = "".join(name.upper() if name.upper() in [*"TZCYX"] else "Q" for name in names)
    return letters if len(letters) == dataset.ndim and {"Y", "X"} <= set(letters) else None


def _read(path: Path, name: str, key: Key) -> Any:
    with reading_with("h5py", path) as h5py, h5py.File(path, "r") as file:
        return file[name][key]
