"""TIFF of every flavour: plain, BigTIFF, ImageJ, OME and slide scanners'."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, TiffFile

from semicontour._errors import InputError
from semicontour._files.limits import MAX_PAGES, check_chunk, check_limit
from semicontour._files.readers.stored import Key, Stored, read_decoded
from semicontour._files.readers.tiff_metadata import count_ome_pages, read_axes, read_geometry

SMALL = 2**25  # bytes up to which decoding a file whole beats reading windows


def open_tiff(path: Path) -> Stored:
    """Read a TIFF's header. Of a pyramid, the finest level is the image."""
    with _opened(path) as (tiff, series):
        _check_complete(path, tiff, series)
        shape, dtype, page = tuple(series.shape), np.dtype(series.dtype), series.keyframe
        if _is_indexed_colour(tiff, series):
            check_chunk(path, 3 * series.nbytes)
            colours = partial(read_decoded, _decode_colours, path.absolute())
            geometry, indices = read_geometry(tiff, series), partial(_decode, path.absolute())
            return Stored((*shape, 3), dtype, "YXS", colours, geometry, read_indices=indices)
        read: Callable[[Key], Any]
        if series.dataoffset is not None and series.transform is None and not series.is_multifile:
            on_disk = dtype.newbyteorder(tiff.byteorder)
            read = partial(_read_mapped, path.absolute(), on_disk, series.dataoffset, shape)
        else:
            check_chunk(path, math.prod(page.chunks) * dtype.itemsize)
            if series.nbytes <= SMALL or series.size == math.prod(page.chunks):
                read = partial(read_decoded, _decode, path.absolute())
            else:
                read = partial(_read_window, path.absolute(), 0)
        axes = read_axes(tiff, series)
        coarser = tuple(
            Stored(tuple(level.shape), dtype, axes, partial(_read_window, path.absolute(), number))
            for number, level in enumerate(series.levels)
            if number and level.ndim == len(shape)
        )
        return Stored(shape, dtype, axes, read, read_geometry(tiff, series), coarser)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[TiffFile, Any]]:
    # Read as Micro-Manager's own format, each file of a set would hold every position.
    with TiffFile(path, is_mmstack=False) as tiff:
        # tifffile makes room for every page that the metadata promises, before it looks for one.
        check_limit(path, count_ome_pages(tiff), MAX_PAGES, "pages by its metadata", "Split it.")
        images = _full_size_series(tiff)
        if len(images) == 1:
            yield tiff, images[0]
            return
    if images and all(s.kind == "shaped" and s.shape == images[0].keyframe.shape for s in images):
        with TiffFile(path, is_shaped=False) as tiff:  # a stack that was written page by page
            if len(merged := _full_size_series(tiff)) == 1:
                yield tiff, merged[0]
                return
    if not images:
        raise _cut_short(path)
    shapes = ", ".join(str(series.shape) for series in images[:3])
    raise InputError(
        f"{path} holds {len(images)} separate images ({shapes}). Save each to a file of its own."
    )


def _full_size_series(tiff: TiffFile) -> list[Any]:
    """Return the images in this very file, less thumbnails and slide labels."""
    found = [s for s in tiff.series if s.keyframe.parent is tiff] or tiff.series
    areas = [s.keyframe.imagelength * s.keyframe.imagewidth for s in found]
    return [s for s, area in zip(found, areas, strict=True) if 3 * area > max(areas)]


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
            raise _cut_short(path)
    if series.dataoffset is not None:
        if series.dataoffset + series.nbytes > series.keyframe.parent.filehandle.size:
            raise _cut_short(path)
        return
    if any(page is None for page in series):
        raise InputError(
            f"{path} lacks some of the slices that its metadata lists. Put the other files of "
            "its set beside it, or export it again."
        )
    last = series[len(series) - 1]
    ends = [a + b for a, b in zip(last.dataoffsets, last.databytecounts, strict=True)]
    if len(ends) < math.prod(series.keyframe.chunked) or max(ends) > last.parent.filehandle.size:
        raise _cut_short(path)


def _cut_short(path: Path) -> InputError:
    return InputError(f"{path} is cut short: it ends before its pixels do. Copy it again.")


def _read_mapped(
    path: Path, dtype: np.dtype[Any], offset: int, shape: tuple[int, ...], key: Key
) -> NDArray[Any]:
    return np.array(np.memmap(path, dtype, "r", offset, shape)[key])


def _read_window(path: Path, level: int, key: Key) -> Any:
    import zarr

    with _opened(path) as (_, series), series.aszarr(level=level) as store:
        return zarr.open_array(store, mode="r")[key]


def _decode(path: Path) -> NDArray[Any]:
    with _opened(path) as (_, series):
        return np.asarray(series.asarray())


def _decode_colours(path: Path) -> NDArray[Any]:
    with _opened(path) as (_, series):
        palette = series.keyframe.colormap.T
        palette = palette >> 8 if palette.max() > 255 else palette  # not all writers use 16 bits
        return np.asarray(palette.astype(np.uint8)[series.asarray()])
