"""TIFF of every flavour: plain, BigTIFF, ImageJ, OME and slide scanners'."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, TiffFile

from semicontour._errors import InputError
from semicontour._files.limits import check_chunk
from semicontour._files.readers.stored import (
    Key,
    Stored,
    choose_part,
    read_decoded,
    read_mapped,
    take,
)
from semicontour._files.readers.tiff_metadata import read_axes, read_geometry, read_offset
from semicontour._files.readers.tiff_series import Location, cut_short, find_entries, opened

SMALL = 2**25  # bytes up to which decoding a file whole beats reading windows


def open_tiff(path: Path, part: str | None) -> Stored:
    """Read the header of one image in a TIFF. Of a pyramid, the finest level is the image."""
    entries, _ = find_entries(path)
    entry = entries[choose_part(path, [str(entry.name) for entry in entries], part)]
    location = entry.location()
    with opened(path, location) as (tiff, series):
        if entry.ome and series.kind != "ome" and len(entries) > 1:
            raise cut_short(path)  # tifffile found none of its pages, and offers all the others
        stored = describe_series(path, location, tiff, series)
        stored = replace(stored, geometry=read_geometry(tiff, series, entry.ome))
        if offset := read_offset(tiff, series):
            stored = _with_offset(stored, offset)
    for axis, index in entry.position:
        stored = take(stored, axis, index)
    return stored


def describe_series(name: Path, location: Location, tiff: TiffFile, series: Any) -> Stored:
    """Return a series' pixels as they are stored, without its calibration."""
    _check_complete(name, tiff, series)
    path, page = name.absolute(), series.keyframe
    shape, dtype = tuple(series.shape), np.dtype(series.dtype)
    if _is_indexed_colour(tiff, series):
        check_chunk(name, 3 * series.nbytes)
        colours = partial(read_decoded, _decode_colours, path, arguments=(location,))
        indices = partial(_decode, path, location)
        return Stored((*shape, 3), dtype, "YXS", colours, read_indices=indices)
    read: Callable[[Key], Any]
    in_one_piece = series.dataoffset is not None and series.transform is None
    if in_one_piece and not series.is_multifile:
        on_disk = dtype.newbyteorder(tiff.byteorder)
        read = partial(read_mapped, path, on_disk, series.dataoffset, shape)
    else:
        check_chunk(name, math.prod(page.chunks) * dtype.itemsize)
        if series.nbytes <= SMALL or series.size == math.prod(page.chunks):
            read = partial(read_decoded, _decode, path, arguments=(location,))
        else:
            read = partial(_read_window, path, location, 0)
    axes = read_axes(tiff, series)
    coarser = tuple(
        Stored(tuple(level.shape), dtype, axes, partial(_read_window, path, location, number))
        for number, level in enumerate(series.levels)
        if number and level.ndim == len(shape)
    )
    return Stored(shape, dtype, axes, read, coarser=coarser)


def _is_indexed_colour(tiff: TiffFile, series: Any) -> bool:
    """Tell a palette that holds the picture's colours from a lookup table for its intensities."""
    page = series.keyframe
    if page.photometric != PHOTOMETRIC.PALETTE or series.dtype != np.uint8 or series.ndim != 2:
        return False
    if tiff.is_imagej or tiff.is_ome or tiff.is_lsm or tiff.is_stk:
        return False
    return bool((np.diff(page.colormap.astype(int)) < 0).any())


def _check_complete(path: Path, tiff: TiffFile, series: Any) -> None:
    """Refuse a file that lacks pixels: tifffile would fill in zeros, or return fewer slices."""
    file = tiff.filehandle
    if series.kind in ("generic", "uniform", "shaped"):
        n_pages = len(tiff.pages)
        file.seek(tiff.pages.next_page_offset or 0)
        promised = (tiff.imagej_metadata or {}).get("images", 1)
        end_mark = bytes(tiff.tiff.offsetsize)  # where the last page would point to a next
        if file.read(len(end_mark)) != end_mark or n_pages < promised:
            raise cut_short(path)
    if series.dataoffset is not None:
        if series.dataoffset + series.nbytes > series.keyframe.parent.filehandle.size:
            raise cut_short(path)
        return
    if any(page is None for page in series):
        raise InputError(
            f"{path} lacks some of the slices that its metadata lists. Put the other files of "
            "its set beside it, or export it again."
        )
    last = series[len(series) - 1]
    ends = [a + b for a, b in zip(last.dataoffsets, last.databytecounts, strict=True)]
    if len(ends) < math.prod(series.keyframe.chunked) or max(ends) > last.parent.filehandle.size:
        raise cut_short(path)


def _with_offset(stored: Stored, offset: int) -> Stored:
    dtype = np.dtype(np.int16 if offset == -(2**15) else np.int32)
    return replace(stored, dtype=dtype, read=partial(_read_offset, stored.read, offset), coarser=())


def _read_offset(read: Callable[[Key], Any], offset: int, key: Key) -> NDArray[Any]:
    return np.asarray(read(key), np.int32) + offset


def _read_window(path: Path, location: Location, level: int, key: Key) -> Any:
    import zarr

    with opened(path, location) as (_, series), series.aszarr(level=level) as store:
        return zarr.open_array(store, mode="r")[key]


def _decode(path: Path, location: Location) -> NDArray[Any]:
    with opened(path, location) as (_, series):
        return np.asarray(series.asarray())


def _decode_colours(path: Path, location: Location) -> NDArray[Any]:
    with opened(path, location) as (_, series):
        palette = series.keyframe.colormap.T
        palette = palette >> 8 if palette.max() > 255 else palette  # not all writers use 16 bits
        return np.asarray(palette.astype(np.uint8)[series.asarray()])
