"""Which images, and which paint, some files and folders hold."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike, files_of, part_address, split_part
from semicontour._files.formats import (
    EXTRA_SUFFIXES,
    IMAGE_SUFFIXES,
    PAINT_SUFFIXES,
    SHAPE_SUFFIXES,
    is_zarr,
    suffix_of,
)
from semicontour._files.names import natural_order
from semicontour._files.readers import Contents, list_contents
from semicontour._files.readers.extras import ask_for, missing_library
from semicontour._files.readers.zarr_layout import labels_within
from semicontour._files.unread import UNREAD_SUFFIXES, why_unread

Note = Callable[[str], object]
Paths = PathLike | Iterable[PathLike]

MAX_NAMED = 5  # files in one note


def find_images(paths: Paths, note: Note | None = None) -> list[Path]:
    """Return the address of each image in `paths`, files or folders, once.

    Folders are listed in natural order, without subfolders, hidden files or other kinds of file.
    `note` is called with a sentence about previews and other things that are passed over.
    """
    what = "images (TIFF, OME-Zarr, PNG or JPEG)"
    return _unfold(_find(paths, IMAGE_SUFFIXES, what, note), note)


def find_paint(paths: Paths, note: Note | None = None) -> list[Path]:
    """Like `find_images`, but with ROI files and GeoJSON, which may also lie one folder down.

    An OME-Zarr that has labels inside it gives those.
    """
    found = _find(paths, PAINT_SUFFIXES, "paint (images, ImageJ ROIs or GeoJSON)", note)
    return with_inner_labels(_unfold(found, note))


def with_inner_labels(images: Sequence[Path]) -> list[Path]:
    """Replace each OME-Zarr image that holds labels by those, and leave out its plate's others."""
    inner = {image: labels_within(image) for image in images}
    labelled = {split_part(image)[0] for image in images if inner[image]}
    for image in images:
        if split_part(image)[0] not in labelled:
            inner[image] = [image]
    return list(dict.fromkeys(path for paths in inner.values() for path in paths))


def name_some(things: Sequence[object]) -> str:
    """Return the first few of `things`, and how many more there are."""
    more = f" and {len(things) - MAX_NAMED} more" * (len(things) > MAX_NAMED)
    return ", ".join(map(str, things[:MAX_NAMED])) + more


def _unfold(files: list[Path], note: Note | None) -> list[Path]:
    """Turn files into images: several for some, and one for all the files of a set."""
    images: dict[Hashable, Path] = {}
    repeated: list[Path] = []
    remarks: dict[str, list[Path]] = {}
    for file in files:
        contents = _contents(file)
        for remark in contents.remarks:
            remarks.setdefault(remark, []).append(file)
        if not contents.parts and len(files) == 1:  # opening it will say what it lacks
            return files
        for part in contents.parts:
            address = file if len(contents.parts) == 1 else part_address(file, part.name)
            if images.setdefault(part.shared or _identity(address), address) != address:
                repeated += [address] * bool(part.shared)
    if repeated:
        remarks["Counted once, with the other files of their image"] = repeated
    if note:
        for remark, concerned in remarks.items():
            note(f"{remark}: {name_some(concerned)}.")
    return list(images.values())


def _contents(path: Path) -> Contents:
    if files_of(path) != [path] or suffix_of(path) in SHAPE_SUFFIXES:
        return Contents()
    try:
        return list_contents(path)
    except InputError:  # it is raised again when the file is opened, and stops no other file
        return Contents()


def _find(paths: Paths, suffixes: Collection[str], what: str, note: Note | None) -> list[Path]:
    found: dict[str, Path] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        for path in _expand(Path(given).expanduser()):
            files = [path]
            if os.path.isdir(path) and not is_zarr(path):
                files, reasons = _readable(list(_list(path, {*suffixes, *UNREAD_SUFFIXES})))
                if not files:
                    advice = reasons[0] if reasons else "Subfolders are not searched."
                    raise InputError(f"{path} holds no {what}. {advice}")
                if note and reasons:
                    note(f"Passed over: {' '.join(reasons)}")
            for file in files:
                found.setdefault(_identity(file), file)
    return list(found.values())


def _readable(listed: list[Path]) -> tuple[list[Path], list[str]]:
    """Split a folder's files into those to read, and a reason for each kind that is not read."""
    files, reasons = [], defaultdict(list)
    for path in listed:
        suffix = suffix_of(path)
        reason = why_unread(path) if suffix in UNREAD_SUFFIXES else None
        if suffix in EXTRA_SUFFIXES and (library := missing_library(suffix)):
            reason = ask_for(library, path)
        if reason:
            reasons[reason.removeprefix(str(path))].append(reason)
        elif suffix != ".json" or _is_geojson(path):
            files.append(path)
    return files, [
        first + f" So it is with {len(more)} more." * bool(more)
        for first, *more in reasons.values()
    ]


def _is_geojson(path: Path) -> bool:
    """Most JSON files beside images are metadata."""
    with suppress(OSError), path.open("rb") as stream:
        return re.search(rb'"type"\s*:\s*"Feature', stream.read(4096)) is not None
    return False


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.abspath(path))


def _expand(path: Path) -> list[Path]:
    """Expand wildcards, which Windows leaves to the program."""
    if os.path.exists(path) or not set("*?") & set(str(path)):
        return [path]
    return sorted(map(Path, glob.glob(str(path))), key=natural_order) or [path]


def _list(folder: Path, suffixes: Collection[str]) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=natural_order):
        if path.name.startswith(".") or path.name == "__MACOSX":
            continue
        if not os.path.isdir(path):
            yield from [path] * (suffix_of(path) in suffixes)
        elif not os.access(path, os.R_OK | os.X_OK):
            continue
        elif is_zarr(path):
            yield from [path] * (".zarr" in suffixes)
        elif PAINT_SUFFIXES.issubset(suffixes):
            yield from _list(path, SHAPE_SUFFIXES)
