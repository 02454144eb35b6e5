"""What every reader returns, and what they share."""

import os
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.addresses import files_of, part_address
from semicontour._files.geometry import Geometry

Key = tuple[slice, ...]

PREVIEW_NAME = re.compile(
    r"^(?:label|macro)$|\b(?:label|macro) image$|\b(?:thumbnail|preview)(?: image)?$", re.IGNORECASE
)
PREVIEWS = "Previews, thumbnails or slide labels were passed over in"


class SeveralImagesError(InputError):
    """A file holds several images, and none was named."""


class Part(NamedTuple):
    """One of the images in a file."""

    name: str
    shared: Hashable = None  # if it lies in several files, what they all have in common


class Contents(NamedTuple):
    """What a file holds. Each of the `remarks` starts a sentence that ends in a list of files."""

    parts: Sequence[Part] = (Part("1"),)
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Stored:
    """An array as it lies in a file.

    `axes` has a letter an axis: Y, X, Z, T, C for channels, S for the colours of a pixel, and Q
    where the file does not say. `read` takes a forward slice for every axis.
    It holds no open file and can be pickled. `coarser` has the further levels of a pyramid.
    `read_indices` gives the (Y, X) palette indices, where the colours came from a palette.
    `orientation` is the EXIF tag by which viewers turn the picture.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    axes: str
    read: Callable[[Key], Any]
    geometry: Geometry = field(default_factory=Geometry)
    coarser: tuple["Stored", ...] = ()
    read_indices: Callable[[], NDArray[Any]] | None = None
    orientation: int = 1


def choose_part(path: Path, names: Sequence[str], part: str | None) -> int:
    """Return the index of the image called `part`, or of the file's only image."""
    if part in names:
        return names.index(part)
    if part is None and len(names) == 1:
        return 0
    listed = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
    found = f"has no image {part}, but" if part else f"holds {len(names)} separate images:"
    error = InputError if part else SeveralImagesError
    raise error(f"{path} {found} {listed}. Give one, as in {part_address(path, names[0])}.")


def take(stored: Stored, axis: int, index: int) -> Stored:
    """Return one position along an axis, which stays with a length of one."""
    return replace(
        stored,
        shape=(*stored.shape[:axis], 1, *stored.shape[axis + 1 :]),
        read=partial(_read_at, stored.read, axis, index),
        coarser=tuple(take(level, axis, index) for level in stored.coarser),
    )


def _read_at(read: Callable[[Key], Any], axis: int, index: int, key: Key) -> Any:
    return read((*key[:axis], slice(index, index + 1), *key[axis + 1 :]))


@contextmanager
def reading(name: Path | str) -> Iterator[None]:
    """Turn whatever a decoder raises on a damaged file into an `InputError` that names it."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        present = all(map(os.path.exists, files_of(name)))
        found = "is damaged: a part is missing" if present else "does not exist"
        raise InputError(f"{name} {found}. Check its name and folder.") from error
    except PermissionError as error:
        raise InputError(f"{name} may not be read. Check its permissions.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{name} is damaged ({cause}). Copy or export it again.") from error


def read_mapped(
    path: Path, dtype: np.dtype[Any], offset: int, shape: tuple[int, ...], key: Key
) -> NDArray[Any]:
    """Return a window of an array that lies in one uncompressed piece."""
    return np.array(np.memmap(path, dtype, "r", offset, shape)[key])


def read_decoded(
    decode: Callable[..., NDArray[Any]], path: Path, key: Key, arguments: tuple[Hashable, ...] = ()
) -> NDArray[Any]:
    """Return a window of ``decode(path, *arguments)``. The last two results are remembered."""
    status = path.stat()
    stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return np.array(_decoded(decode, path, arguments, stamp)[key])


@lru_cache(maxsize=2)
def _decoded(
    decode: Callable[..., NDArray[Any]], path: Path, arguments: tuple[Hashable, ...], stamp: object
) -> NDArray[Any]:
    return decode(path, *arguments)
