"""One reader for each family of formats. Each turns a header into a `Stored`."""

from pathlib import Path

from semicontour._errors import InputError
from semicontour._files.names import VENDOR_SUFFIXES, is_zarr
from semicontour._files.readers.ome_zarr import open_zarr
from semicontour._files.readers.picture import open_picture
from semicontour._files.readers.stored import Stored, reading
from semicontour._files.readers.tiff import open_tiff
from semicontour._files.readers.vendor import open_vendor

__all__ = ["Stored", "open_stored", "reading"]


def open_stored(path: Path) -> Stored:
    """Read the header of `path`. The content decides the format, since suffixes can be wrong."""
    if path.is_dir():
        if not is_zarr(path):
            raise InputError(f"{path} is a folder, not an image. Give the files in it.")
        return open_zarr(path)
    with path.open("rb") as stream:
        start = stream.read(4)
    if not start:
        raise InputError(f"{path} is empty. Copy or export it again.")
    if start in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return open_tiff(path)
    if path.suffix.lower() in VENDOR_SUFFIXES:
        return open_vendor(path)
    return open_picture(path)
