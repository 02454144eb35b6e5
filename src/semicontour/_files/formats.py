"""The suffixes by which a folder's images and paint are told from its other files."""

import os
from pathlib import Path

OWN_KEY = "semicontour"  # of metadata for which a format has no place of its own

TIFF_SUFFIXES = {".tif", ".tiff", ".btf", ".tf8"}
ZARR_MARKS = {"zarr.json", ".zgroup", ".zarray"}
GEOJSON_SUFFIXES = {".geojson", ".json"}
SHAPE_SUFFIXES = {".roi", ".zip", *GEOJSON_SUFFIXES}
HDF5_SUFFIXES = {".h5", ".hdf5"}
MRC_SUFFIXES = {".mrc", ".mrcs", ".rec", ".st", ".ali"}
NIFTI_SUFFIXES = {".nii", ".nii.gz"}
EXTRA_SUFFIXES = HDF5_SUFFIXES | MRC_SUFFIXES | NIFTI_SUFFIXES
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
    *(".bif", ".lsm", ".ndpi", ".qptiff", ".scn", ".stk", ".svs"),  # TIFF by other names
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".webp", ".zarr"),
    *VENDOR_SUFFIXES,
    *EXTRA_SUFFIXES,
}
PAINT_SUFFIXES = IMAGE_SUFFIXES | SHAPE_SUFFIXES


def is_zarr(path: Path) -> bool:
    """Tell whether the folder `path` is one Zarr array or group."""
    return path.suffix.lower() == ".zarr" or any(os.path.isfile(path / m) for m in ZARR_MARKS)


def suffix_of(path: Path) -> str:
    """Return the suffix that names a file's format, in lower case."""
    name = path.name.lower()
    return ".nii.gz" if name.endswith(".nii.gz") else path.suffix.lower()
