"""Paths that mean one image within a file, or several files as one image."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from semicontour._files.formats import IMAGE_SUFFIXES, suffix_of

PathLike = str | os.PathLike[str]

MAX_PART_NAME = 60  # leaves room in a file name for the file's own name and "_contours.ome.zarr"
CHANNEL_LIST = re.compile(r"\{([^{},]*(?:,[^{},]*)+)\}")
_UNFIT = re.compile(r'\s*(?:[<>:"/\\|?*#{},.\x00-\x1f]\s*)+')  # in file names or in addresses


def part_address(file: Path, part: str) -> Path:
    """Return the address of the image called `part` in `file`."""
    file = file if file.name not in ("", "..") else Path(os.path.abspath(file))
    return file.with_name(f"{file.name}#{part}")


def split_part(address: Path) -> tuple[Path, str | None]:
    """Undo `part_address`. A file that really has "#" in its name stays whole."""
    name, _, part = address.name.rpartition("#")
    if name.strip(".") and part and "." not in part and not os.path.lexists(address):
        file = address.with_name(name)
        if suffix_of(file) in IMAGE_SUFFIXES or os.path.lexists(file):
            return file, part
    return address, None


def channels_of(address: Path) -> list[Path]:
    """Return the addresses that ``a_{w1,w2}.tif`` joins, or nothing if `address` joins none."""
    found = CHANNEL_LIST.search(address.name)
    if not found or os.path.lexists(split_part(address)[0]):
        return []
    before, after = address.name[: found.start()], address.name[found.end() :]
    return [address.parent / (before + channel + after) for channel in found[1].split(",")]


def files_of(address: PathLike) -> list[Path]:
    """Return the files or Zarr folders that `address` names: one, unless it joins channels."""
    address = Path(address)
    return [split_part(each)[0] for each in channels_of(address) or [address]]


def name_parts(names: Sequence[str | None]) -> list[str]:
    """Return distinct names, fit for files, for the images in a file. Unnamed ones count from 1."""
    clean = [_UNFIT.sub("_", name or "")[:MAX_PART_NAME].strip("_ ") for name in names]
    clean = [name or str(number) for number, name in enumerate(clean, 1)]
    uses = Counter(name.casefold() for name in clean)
    numbered = [f"{name}_{number}" for number, name in enumerate(clean, 1)]
    chosen = [a if uses[a.casefold()] == 1 else b for a, b in zip(clean, numbered, strict=True)]
    return chosen if len({name.casefold() for name in chosen}) == len(chosen) else numbered
