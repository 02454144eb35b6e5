"""Files as the first release read them, for the projects and programs that rely on that.

It took each file for one image: the largest, with all its positions as a stack. It knew no signed
pixels from ImageJ, and read the colours of a CZI lazily. Nothing here may ever change.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from tifffile import TiffFile

from semicontour._errors import InputError
from semicontour._files.addresses import files_of
from semicontour._files.formats import VENDOR_SUFFIXES, is_zarr
from semicontour._files.limits import MAX_PAGES, check_limit
from semicontour._files.readers import TIFF_MARKS, open_stored
from semicontour._files.readers.ome_xml import ome_images
from semicontour._files.readers.ome_zarr import open_zarr
from semicontour._files.readers.stored import Stored, reading
from semicontour._files.readers.tiff import describe_series
from semicontour._files.readers.tiff_metadata import read_geometry
from semicontour._files.readers.tiff_series import Location, opened
from semicontour._files.readers.vendor import describe_scene, load_vendor
from semicontour._files.readers.zarr_layout import ome_attributes

LARGEST_PREVIEW = 3  # a series with at most one part in this many of the largest's area is one


def open_stored_as_first_released(path: Path) -> Stored:
    """Read the header of the one image that the first release saw in `path`."""
    if files_of(path) != [path]:
        return open_stored(path)
    with reading(path):
        if path.is_dir():
            return _open_zarr(path) if is_zarr(path) else open_stored(path)
        with path.open("rb") as stream:
            start = stream.read(4)
        if start in TIFF_MARKS:
            return _open_tiff(path)
        if path.suffix.lower() in VENDOR_SUFFIXES:
            image = load_vendor(path)
            return describe_scene(image) if len(image.scenes) == 1 else open_stored(path)
    return open_stored(path)


def _open_tiff(path: Path) -> Stored:
    location = _locate(path)
    with opened(path, location) as (tiff, series):
        stored = describe_series(path, location, tiff, series)
        plane = series.keyframe.imagelength, series.keyframe.imagewidth
        sized = (
            image
            for image in ome_images(tiff)
            if tuple(int(image.pixels.get(f"Size{axis}", 1)) for axis in "YX") == plane
        )
        return replace(stored, geometry=read_geometry(tiff, series, next(sized, None)))


def _locate(path: Path) -> Location:
    with TiffFile(path, is_mmstack=False) as tiff:
        n_pages = sum(image.n_planes for image in ome_images(tiff))
        check_limit(path, n_pages, MAX_PAGES, "pages by its metadata", "Split it.")
        images = _full_size_series(tiff)
        if len(images) == 1:
            return (), tiff.series.index(images[0])
    if images and all(s.kind == "shaped" and s.shape == images[0].keyframe.shape for s in images):
        with TiffFile(path, is_shaped=False) as tiff:  # a stack that was written page by page
            if len(merged := _full_size_series(tiff)) == 1:
                return (("is_shaped", False),), tiff.series.index(merged[0])
    raise InputError(f"{path} holds {len(images)} images of full size. Choose a file with one.")


def _full_size_series(tiff: TiffFile) -> list[Any]:
    found = [s for s in tiff.series if s.keyframe.parent is tiff] or tiff.series
    areas = [s.keyframe.imagelength * s.keyframe.imagewidth for s in found]
    return [s for s, area in zip(found, areas, strict=True) if LARGEST_PREVIEW * area > max(areas)]


def _open_zarr(path: Path) -> Stored:
    import zarr

    node = zarr.open(path.absolute(), mode="r")
    if isinstance(node, zarr.Group) and not ome_attributes(path).get("multiscales"):
        members = set(node) - {"OME", "labels"}
        if len(members) == 1:
            return _open_zarr(path / members.pop())
    return open_zarr(path, None)
