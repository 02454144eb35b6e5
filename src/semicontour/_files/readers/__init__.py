"""One reader for each family of formats. Each lists a file's images, and opens one as `Stored`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from semicontour._errors import InputError
from semicontour._files.addresses import channels_of, split_part
from semicontour._files.formats import (
    HDF5_SUFFIXES,
    MRC_SUFFIXES,
    NIFTI_SUFFIXES,
    VENDOR_SUFFIXES,
    is_zarr,
    suffix_of,
)
from semicontour._files.readers.hdf5 import list_hdf5, open_hdf5
from semicontour._files.readers.joined import join_stored
from semicontour._files.readers.mrc import open_mrc
from semicontour._files.readers.nifti import open_nifti
from semicontour._files.readers.ome_zarr import open_zarr
from semicontour._files.readers.picture import open_picture
from semicontour._files.readers.stored import Contents, Stored, choose_part, reading
from semicontour._files.readers.tiff import open_tiff
from semicontour._files.readers.tiff_series import list_tiff
from semicontour._files.readers.vendor import list_vendor, open_vendor
from semicontour._files.readers.zarr_layout import list_zarr
from semicontour._files.unread import UNREAD_SUFFIXES, why_unread

__all__ = ["Contents", "Stored", "list_contents", "open_stored", "reading"]

HEADER = 256  # bytes that hold the mark of any format that we know
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class _Reader(NamedTuple):
    list: Callable[[Path], Contents]
    open: Callable[[Path, str | None], Stored]


def list_contents(file: Path) -> Contents:
    """Return the images that `file` holds, from its header."""
    with reading(file):
        return _reader_of(file).list(file)


def open_stored(address: Path) -> Stored:
    """Read the header of the image at `address`."""
    if channels := channels_of(address):
        return join_stored({channel: open_stored(channel) for channel in channels})
    file, part = split_part(address)
    with reading(address):
        return _reader_of(file).open(file, part)


def _reader_of(path: Path) -> _Reader:
    """The content decides the format, since suffixes can be wrong."""
    if os.path.isdir(path):
        if not is_zarr(path):
            raise InputError(f"{path} is a folder, not an image. Give the files in it.")
        return _Reader(list_zarr, open_zarr)
    with path.open("rb") as stream:
        start = stream.read(HEADER)
    if not start:
        raise InputError(f"{path} is empty. Copy or export it again.")
    if start[:4] in TIFF_MARKS:
        return _Reader(list_tiff, open_tiff)
    suffix = suffix_of(path)
    if suffix in VENDOR_SUFFIXES:
        return _Reader(list_vendor, open_vendor)
    if suffix in NIFTI_SUFFIXES:
        return _single(open_nifti)
    if suffix in MRC_SUFFIXES or start.startswith(b"MAP ", 208):
        return _single(open_mrc)
    if suffix in HDF5_SUFFIXES or (start.startswith(b"\x89HDF") and suffix not in UNREAD_SUFFIXES):
        return _Reader(list_hdf5, open_hdf5)
    if reason := why_unread(path, start):
        raise InputError(reason)
    return _single(open_picture)


def _single(open_file: Callable[[Path], Stored]) -> _Reader:
    """Return the reader of a format that holds one image a file."""

    def open_only(path: Path, part: str | None) -> Stored:
        choose_part(path, ["1"], part)
        return open_file(path)

    return _Reader(lambda path: Contents(), open_only)
