"""What every reader returns, and what they share."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.geometry import Geometry

Key = tuple[int | slice, ...]


@dataclass(frozen=True)
class Stored:
    """An array as it lies in a file.

    `axes` has a letter an axis: Y, X, Z, T, C for channels, S for the colours of a pixel, and Q
    where the file does not say. `read` takes an entry for every axis, with slices that run forward.
    It holds no open file and can be pickled. `coarser` has the further levels of a pyramid.
    `read_indices` gives the (Y, X) palette indices, where the colours came from a palette.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    axes: str
    read: Callable[[Key], Any]
    geometry: Geometry = field(default_factory=Geometry)
    coarser: tuple["Stored", ...] = ()
    read_indices: Callable[[], NDArray[Any]] | None = None


@contextmanager
def reading(name: Path | str) -> Iterator[None]:
    """Turn whatever a decoder raises on a damaged file into an `InputError` that names it."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        found = "is damaged: a part is missing" if os.path.exists(name) else "does not exist"
        raise InputError(f"{name} {found}. Check its name and folder.") from error
    except PermissionError as error:
        raise InputError(f"{name} may not be read. Check its permissions.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{name} is damaged ({cause}). Copy or export it again.") from error


def read_decoded(decode: Callable[[Path], NDArray[Any]], path: Path, key: Key) -> NDArray[Any]:
    """Return a window of a file that is decoded whole. The last two such files are remembered."""
    status = path.stat()
    stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return np.array(_decoded(decode, path, stamp)[key])


@lru_cache(maxsize=2)
def _decoded(decode: Callable[[Path], NDArray[Any]], path: Path, stamp: object) -> NDArray[Any]:
    return decode(path)
