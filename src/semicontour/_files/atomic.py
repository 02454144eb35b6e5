"""Writing so that a final name never holds half a file."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden sibling of `path` to write, and move it into place when the block ends.

    The caller creates a file or a folder there. Its name ends in ``.partial``, so tell the writer
    the format. Missing parent folders are made. If the block fails, `path` stays as it was.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        yield partial
        _flush(partial)
        _move(partial, target)
    except OSError as error:
        if error.errno and (error.filename is None or partial.name in str(error.filename)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        _remove(partial)


def _flush(path: Path) -> None:
    for file in path.rglob("*") if path.is_dir() else [path]:
        if not file.is_dir():
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())


def _move(partial: Path, target: Path) -> None:
    if target.exists() and target.is_dir() == partial.is_dir():
        with suppress(OSError):  # some network drives have no modes
            shutil.copymode(target, partial)
    if not (partial.is_dir() and target.is_dir()):
        os.replace(partial, target)
        return
    # No portable call swaps two folders, so the earlier one steps aside until the new one is in.
    earlier = partial.with_suffix(".earlier")
    try:
        target.rename(earlier)
        partial.rename(target)
    finally:
        if not target.exists():
            earlier.rename(target)
        _remove(earlier)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
