"""Where the images and labels lie within a Zarr folder: plates, series and plain groups."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from semicontour._errors import InputError
from semicontour._files.addresses import name_parts, split_part
from semicontour._files.formats import is_zarr
from semicontour._files.names import image_name, natural_order
from semicontour._files.readers.stored import Contents, Part, choose_part, reading

MAX_DEPTH = 8  # of groups within groups, which links could make endless


class Member(NamedTuple):
    """One image in a store."""

    name: str
    folder: Path
    place: dict[str, str]


def list_zarr(path: Path) -> Contents:
    """Return the images in a store."""
    return Contents([Part(member.name) for member in _members(path, None)])


def find_member(path: Path, part: str | None) -> Member:
    """Return the image called `part` in a store, or its only image."""
    members = _members(path, part)
    return members[choose_part(path, [member.name for member in members], part)]


def folder_of_image(address: Path) -> Path | None:
    """Return the folder of the Zarr image at `address`, or None if there is no such image."""
    store, part = split_part(address)
    if not (os.path.isdir(store) and is_zarr(store)):
        return None
    try:
        with reading(store):
            return find_member(store, part).folder
    except InputError:  # opening the image says why
        return None


def labels_within(address: Path) -> list[Path]:
    """Return the folders of the labels that an OME-Zarr image holds."""
    folder = folder_of_image(address)
    if folder is None or not (folder / "labels").is_dir():
        return []
    return _groups(folder / "labels")


def owner_of_labels(path: Path) -> Path | None:
    """Return the image's folder if `path` is, or would be, ``<OME-Zarr image>/labels/<name>``."""
    group = Path(os.path.abspath(path)).parent
    if group.name != "labels" or not is_zarr(group.parent):
        return None
    with reading(group.parent):
        return group.parent if "multiscales" in ome_attributes(group.parent) else None


def ome_attributes(folder: Path) -> dict[str, Any]:
    """Return a group's attributes, wherever its version of OME-Zarr keeps them."""
    notes: dict[str, Any] = {}
    if (folder / "zarr.json").is_file():
        notes = json.loads((folder / "zarr.json").read_bytes()).get("attributes") or {}
    elif (folder / ".zattrs").is_file():
        notes = json.loads((folder / ".zattrs").read_bytes())
    return {**notes, **notes.get("ome", {})}


def inside(folder: Path, path: str) -> Path:
    """Return `folder` / `path`, for a path from a store's metadata."""
    if ".." in Path(path).parts or Path(path).is_absolute():
        raise InputError(f"{folder} points to {path}, outside itself. Export it again.")
    return folder / path


def _members(path: Path, wanted: str | None) -> list[Member]:
    notes = ome_attributes(path)
    if "plate" in notes:
        plate = notes["plate"]
        members = list(_fields(path, plate, wanted)) or list(_fields(path, plate, None))
    else:
        folders = list(_images(path, MAX_DEPTH))
        names = name_parts([folder.relative_to(path).as_posix() for folder in folders])
        members = [Member(name, folder, {}) for name, folder in zip(names, folders, strict=True)]
    if not members:
        raise InputError(f"{path} holds no image. Copy or export it again.")
    return members


def _fields(path: Path, plate: dict[str, Any], wanted: str | None) -> Iterator[Member]:
    """Yield a plate's fields, or only those of the well that `wanted` would be in."""
    paths = [str(well["path"]) for well in plate["wells"]]
    # Row 1 of column 11 must not become the same name as row 11 of column 1.
    wells = [p.replace("/", "" if p.split("/")[0].isalpha() else "-") for p in paths]
    for well, well_path in zip(name_parts(wells), paths, strict=True):
        if wanted is None or wanted.startswith(f"{well}_"):
            folder = inside(path, well_path)
            listed = ome_attributes(folder).get("well", {}).get("images")
            # A well that is missing still counts, so that opening it fails by name.
            fields = [str(image["path"]) for image in listed] if listed is not None else ["0"]
            for name, field in zip(name_parts(fields), fields, strict=True):
                place = {"plate": image_name(path), "well": well, "field": field}
                yield Member(f"{well}_{name}", inside(folder, field), place)


def _images(folder: Path, depth: int) -> Iterator[Path]:
    if _is_array(folder) or "multiscales" in ome_attributes(folder):
        yield folder
    elif depth:
        groups = [group for group in _groups(folder) if group.name != "OME"]
        for group in groups:
            if group.name != "labels" or "labels" not in ome_attributes(group):
                yield from _images(group, depth - 1)


def _groups(folder: Path) -> list[Path]:
    found = [path for path in folder.iterdir() if not path.name.startswith(".") and is_zarr(path)]
    return sorted(found, key=natural_order)


def _is_array(folder: Path) -> bool:
    if (folder / "zarr.json").is_file():
        return bool(json.loads((folder / "zarr.json").read_bytes()).get("node_type") == "array")
    return (folder / ".zarray").is_file()
