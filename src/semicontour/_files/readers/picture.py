"""PNG, JPEG and their like: formats that can only be decoded whole."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import imageio.v3 as iio
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from semicontour._errors import InputError
from semicontour._files.damage import DAMAGE
from semicontour._files.limits import MAX_PICTURE, check_limit
from semicontour._files.readers.sidecars import from_sidecar
from semicontour._files.readers.stored import Stored, read_decoded, without_warnings

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP")
_ADVICE = "Save it as a tiled TIFF or as OME-Zarr, which are read piece by piece."


class _Header(NamedTuple):
    frames: int
    size: tuple[int, int]
    mode: str  # as Pillow names it
    deep: bool  # 16-bit colour, which Pillow would cut down to 8
    indexed: bool
    orientation: int


def open_picture(path: Path) -> Stored:
    """Read a picture's header. Its dpi is about paper, not the specimen, and is left out."""
    header = _read_header(path)
    pixel = np.asarray(Image.new(header.mode, (1, 1)))
    stack = (header.frames,) if header.frames > 1 else ()
    return Stored(
        (*stack, *header.size, *pixel.shape[2:]),
        np.dtype(np.uint16) if header.deep else pixel.dtype,
        "T" * len(stack) + "YXS"[: pixel.ndim],
        partial(read_decoded, _decode, path.absolute()),
        from_sidecar(path, header.size[1]),
        orientation=header.orientation,
        read_indices=partial(_decode, path.absolute(), "P") if header.indexed else None,
    )


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    with without_warnings(Image.DecompressionBombWarning):  # we have our own limit
        try:
            yield
        except Image.DecompressionBombError as error:
            raise InputError(
                f"{path} has more pixels than the limit of {MAX_PICTURE:,}. {_ADVICE}"
            ) from error
        except Image.UnidentifiedImageError as error:
            raise InputError(
                f"{path} is damaged or not an image. Give a TIFF, OME-Zarr, PNG or JPEG."
            ) from error


def _read_header(path: Path) -> _Header:
    with _opening(path), Image.open(path, formats=_FORMATS) as picture:
        # The further frames of a camera's JPEG are previews.
        frames = 1 if picture.format == "MPO" else getattr(picture, "n_frames", 1)
        size, mode, deep = (picture.height, picture.width), picture.mode, False
        orientation = _orientation(picture)
        indexed = mode == "P" and frames == 1
        if mode in ("P", "PA"):
            mode = "RGBA" if picture.has_transparency_data else "RGB"
        elif mode in ("CMYK", "YCbCr"):
            mode = "RGB"
        elif picture.format == "PNG" and frames == 1:
            with path.open("rb") as stream:
                depth, colour_type = stream.read(26)[24:]
            if deep := depth == 16 and colour_type != 0:
                mode = {2: "RGB", 4: "LA", 6: "RGBA"}[colour_type]
    check_limit(path, frames * size[0] * size[1], MAX_PICTURE, "pixels", _ADVICE)
    return _Header(frames, size, mode, deep, indexed, orientation)


def _orientation(picture: Image.Image) -> int:
    exif = Image.Exif()
    # Damaged EXIF does not spoil the pixels. A PNG's own getexif would decode them all.
    with without_warnings(UserWarning), suppress(*DAMAGE, struct.error):
        exif.load(picture.info.get("exif", b""))
        return int(exif.get(ExifTags.Base.Orientation, 1))
    return 1


def _decode(path: Path, mode: str | None = None) -> NDArray[Any]:
    header = _read_header(path)
    if header.deep:
        from imagecodecs import png_decode

        return np.asarray(png_decode(path.read_bytes()))[..., : len(header.mode)]
    # An open stream, since imageio gives some paths a meaning of its own.
    with path.open("rb") as stream:
        with _opening(path):
            picture: Any = iio.imopen(stream, "r", plugin="pillow")
        with picture:
            index = ... if header.frames > 1 else 0
            return np.asarray(picture.read(index=index, mode=mode or header.mode))
