"""PNG, JPEG and their like: formats that can only be decoded whole."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageSequence
from PIL.BmpImagePlugin import BmpImageFile
from PIL.GifImagePlugin import GifImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.WebPImagePlugin import WebPImageFile

from semicontour._errors import InputError
from semicontour._files.limits import MAX_PICTURE, check_limit
from semicontour._files.readers.sidecars import from_sidecar
from semicontour._files.readers.stored import Stored, read_decoded

# By how a file starts. The further frames of a camera's JPEG are previews, and stay unread.
_FORMATS: dict[bytes, Any] = {
    rb"\x89PNG": PngImageFile,
    rb"\xff\xd8\xff": JpegImageFile,
    rb"BM": BmpImageFile,
    rb"GIF8": GifImageFile,
    rb"RIFF.{4}WEBP": WebPImageFile,
}
_EXIF_ENTRY = 12  # bytes: a tag, its type, a count and the value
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
def _opened(path: Path) -> Iterator[Image.Image]:
    """Open a picture without `Image.open`, which warns of sizes that are within our own limit."""
    with path.open("rb") as stream:
        start = stream.read(12)
        stream.seek(0)
        found = [kind for mark, kind in _FORMATS.items() if re.match(mark, start, re.DOTALL)]
        try:
            if not found:
                raise SyntaxError  # as Pillow's classes do for a header that they cannot read
            yield found[0](stream)
        except Image.DecompressionBombError as error:
            raise InputError(
                f"{path} has more pixels than the limit of {MAX_PICTURE:,}. {_ADVICE}"
            ) from error
        except SyntaxError as error:
            raise InputError(
                f"{path} is damaged or not an image. Give a TIFF, OME-Zarr, PNG or JPEG."
            ) from error


def _read_header(path: Path) -> _Header:
    with _opened(path) as picture:
        frames = getattr(picture, "n_frames", 1)
        size, mode, deep = (picture.height, picture.width), picture.mode, False
        orientation = _orientation(picture.info.get("exif", b""))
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


def _orientation(exif: bytes) -> int:
    """Read this one tag. Pillow would warn of damage to any other, which spoils no pixel."""
    exif = exif.removeprefix(b"Exif\0\0")
    order = "<" if exif.startswith(b"II") else ">"
    with suppress(struct.error):
        (start,) = struct.unpack_from(order + "I", exif, 4)
        for k in range(struct.unpack_from(order + "H", exif, start)[0]):
            tag, _, _, value = struct.unpack_from(order + "HHIH", exif, start + 2 + k * _EXIF_ENTRY)
            if tag == ExifTags.Base.Orientation:
                return int(value)
    return 1


def _decode(path: Path, mode: str | None = None) -> NDArray[Any]:
    header = _read_header(path)
    if header.deep:
        from imagecodecs import png_decode

        return np.asarray(png_decode(path.read_bytes()))[..., : len(header.mode)]
    with _opened(path) as picture:
        each = ImageSequence.Iterator(picture) if header.frames > 1 else [picture]
        frames = [np.asarray(frame.convert(mode or header.mode)) for frame in each]
    return np.stack(frames) if header.frames > 1 else frames[0]
