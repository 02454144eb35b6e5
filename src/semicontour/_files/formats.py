"""The suffixes by which a folder's images and paint are told from its other files."""

import os
from pathlib import Path

TIFF_SUFFIXES = {".tif", ".tiff", ".btf", ".tf8"}
ZARR_MARKS = {"zarr.json", ".zgroup", ".zarray"}
ROI_SUFFIXES = {".roi", ".zip"}
VENDOR_SUFFIXES = {  # and the bioio plugin that reads each
    ".czi": "bioio-czi",
    ".dv": "bioio-dv",
    ".lif": "bioio-lif",
    ".nd2": "bioio-nd2",
    ".r3d": "bioio-dv",
    **dict.fromkeys((".ims", ".oib", ".oir", ".vsi", ".zvi"), "bioio-bioformats"),
}
IMAGE_SUFFIXES = {
    *TIFF_SUFFIXES,
    *(".lsm", ".ndpi", ".qptiff", ".stk", ".svs"),  # TIFF by other names
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".webp", ".zarr"),
    *VENDOR_SUFFIXES,
}
PAINT_SUFFIXES = IMAGE_SUFFIXES | ROI_SUFFIXES


def is_zarr(path: Path) -> bool:
    """Tell whether the folder `path` is one Zarr array or group."""
    return path.suffix.lower() == ".zarr" or any(os.path.isfile(path / m) for m in ZARR_MARKS)


def suffix_of(path: Path) -> str:
    """Return the suffix that names a file's format, in lower case."""
    name = path.name.lower()
    return ".nii.gz" if name.endswith(".nii.gz") else path.suffix.lower()
