"""What an image is called, by itself and among others."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from semicontour._files.addresses import CHANNEL_LIST, PathLike, channels_of, files_of, split_part
from semicontour._files.formats import PAINT_SUFFIXES, suffix_of


def image_name(path: PathLike) -> str:
    """Return an image's name, without its format's suffixes: "a.b" for ``a.b.ome.tif``."""
    address = Path(os.path.abspath(path))
    file, part = split_part(address)
    name = file.name
    if suffix_of(file) in PAINT_SUFFIXES:
        name = name[: -len(suffix_of(file))]
    name = re.sub(r"(?<=.)\.ome$", "", name, flags=re.IGNORECASE)
    name = name if part is None else f"{name}_{part}"
    if channels_of(address):
        listed = CHANNEL_LIST.pattern
        name = re.sub(rf"^{listed}[ ._-]*|[ ._-]*{listed}", "", name, count=1) or file.parent.name
    return name


def fold_name(name: str) -> str:
    """Return `name` as a file system that ignores case and the form of accents sees it."""
    return unicodedata.normalize("NFC", name).casefold()


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """Return the key that sorts ``a2`` before ``a10``."""
    parts = re.split(r"([0-9]+)", str(path).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(path)


def distinct_names(images: Sequence[Path]) -> dict[Path, str]:
    """Name each of the distinct `images`. Namesakes take one of their `longer_names`."""
    groups = defaultdict(list)
    for image in images:
        groups[fold_name(image_name(image))].append(image)
    taken = set(groups)
    names: dict[Path, str] = {}
    for group in groups.values():
        chosen = [image_name(group[0])]
        if len(group) > 1:
            chosen = next(
                option
                for option in _options(group)
                if len(set(map(fold_name, option)) - taken) == len(group)
            )
            taken.update(map(fold_name, chosen))
        names.update(zip(group, chosen, strict=True))
    return {image: names[image] for image in images}


def longer_names(image: Path) -> list[str]:
    """Return an image's name with ever more of its path: a, a_png, day1_a, day1_a_png..."""
    folders, suffix = Path(os.path.abspath(image)).parts[1:-1], files_of(image)[0].suffix[1:]
    own = image_name(image)
    names = ["_".join([*folders[start:], own]) for start in range(len(folders), -1, -1)]
    return [name + ending for name in names for ending in ("", f"_{suffix}")]


def _options(namesakes: list[Path]) -> Iterator[list[str]]:
    choices = [longer_names(image) for image in namesakes]
    for k in range(max(map(len, choices))):
        yield [names[k] if k < len(names) else names[k % 2 - 2] for names in choices]
    for first in count(1):  # they differ only in case, say
        yield [f"{image_name(image)}_{n}" for n, image in enumerate(namesakes, first)]
