"""File names: which files are images, and what an image is called."""

import glob
import os
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from semicontour._errors import InputError

PathLike = str | os.PathLike[str]

TIFF_SUFFIXES = {".tif", ".tiff", ".btf", ".tf8"}
ZARR_MARKS = {"zarr.json", ".zgroup", ".zarray"}
ROI_SUFFIXES = {".roi", ".zip"}
VENDOR_SUFFIXES = {  # and the bioio plugin that reads each
    ".czi": "bioio-czi",
    ".dv": "bioio-dv",
    ".lif": "bioio-lif",
    ".nd2": "bioio-nd2",
    ".r3d": "bioio-dv",
    **dict.fromkeys((".ims", ".oib", ".oir", ".vsi", ".zvi"), "bioio-bioformats"),
}
IMAGE_SUFFIXES = {
    *TIFF_SUFFIXES,
    *(".lsm", ".ndpi", ".qptiff", ".stk", ".svs"),  # TIFF by other names
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".webp", ".zarr"),
    *VENDOR_SUFFIXES,
}


def is_zarr(path: Path) -> bool:
    """Tell whether the folder `path` is one Zarr array or group."""
    return path.suffix.lower() == ".zarr" or any((path / mark).is_file() for mark in ZARR_MARKS)


def image_name(path: PathLike) -> str:
    """Return a file's name without the suffixes of its format: "a.b" for ``a.b.ome.tif``."""
    name = Path(os.path.abspath(path)).name
    for suffixes in IMAGE_SUFFIXES | ROI_SUFFIXES, {".ome"}:
        stem, suffix = os.path.splitext(name)
        name = stem if suffix.lower() in suffixes else name
    return name


def fold_name(name: str) -> str:
    """Return `name` as a file system that ignores case and the form of accents sees it."""
    return unicodedata.normalize("NFC", name).casefold()


def find_images(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Return the files among `paths` and the images in the folders among them, each once.

    Folders are listed in natural order, without subfolders, hidden files or other kinds of file.
    """
    return _find(paths, IMAGE_SUFFIXES, "images (TIFF, OME-Zarr, PNG or JPEG)")


def find_paint(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Like `find_images`, but with ImageJ ROI files, which may also lie one folder down."""
    return _find(paths, IMAGE_SUFFIXES | ROI_SUFFIXES, "paint (images or ImageJ ROI files)")


def _find(paths: PathLike | Iterable[PathLike], suffixes: Collection[str], what: str) -> list[Path]:
    found: dict[str, Path] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        for path in _expand(Path(given).expanduser()):
            files = [path]
            if path.is_dir() and not is_zarr(path):
                files = _list(path, suffixes)
                if not files:
                    raise InputError(f"{path} holds no {what}. Subfolders are not searched.")
            for file in files:
                found.setdefault(os.path.normcase(os.path.abspath(file)), file)
    return list(found.values())


def _expand(path: Path) -> list[Path]:
    """Expand wildcards, which Windows leaves to the program."""
    if path.exists() or not set("*?") & set(str(path)):
        return [path]
    return sorted(map(Path, glob.glob(str(path))), key=_natural) or [path]


def _list(folder: Path, suffixes: Collection[str]) -> list[Path]:
    files = []
    for path in sorted(folder.iterdir(), key=_natural):
        if path.name.startswith(".") or path.name == "__MACOSX":
            continue
        if not os.path.isdir(path):
            files += [path] if path.suffix.lower() in suffixes else []
        elif not os.access(path, os.R_OK | os.X_OK):
            continue
        elif is_zarr(path):
            files += [path] if ".zarr" in suffixes else []
        elif ".roi" in suffixes and ".tif" in suffixes:
            files += _list(path, ROI_SUFFIXES)
    return files


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", str(path).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(path)
