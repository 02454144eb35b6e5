"""What the readers that need the extra "formats" share."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from semicontour._errors import InputError
from semicontour._files.formats import HDF5_SUFFIXES, MRC_SUFFIXES

_FORMATS = {"h5py": "an HDF5", "mrcfile": "an MRC", "nibabel": "a NIfTI"}


def missing_library(suffix: str) -> str | None:
    """Return the library that files with one of the `EXTRA_SUFFIXES` need, unless it is there."""
    library = (
        "h5py" if suffix in HDF5_SUFFIXES else "mrcfile" if suffix in MRC_SUFFIXES else "nibabel"
    )
    return None if find_spec(library) else library


def ask_for(library: str, path: Path) -> str:
    """Say that `path` needs `library`, and how to get it."""
    return (
        f"{path} is {_FORMATS[library]} file, which needs {library}. "
        'Run `pip install "napari-semicontour[formats]"`, or export it as TIFF.'
    )


@contextmanager
def reading_with(library: str, path: Path) -> Iterator[Any]:
    """Yield the module `library`. A file that it refuses may be sound, so is not called damaged."""
    try:
        module = import_module(library)
    except ImportError as error:
        raise InputError(ask_for(library, path)) from error
    try:
        yield module
    except (InputError, MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} is {_FORMATS[library]} file that {library} cannot read ({cause}). "
            "Copy it again, or export it as TIFF."
        ) from error
