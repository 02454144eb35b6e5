"""Telling images by name from the paint, results and by-products that lie beside them."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from semicontour._files.channel_files import channel_sets
from semicontour._files.names import fold_name, image_name

# Only these words are dropped from a name: a_2.tif is another image's paint, not a.tif's.
_WORDS = (
    r"(?:(?:cp_)?mask|label|paint|painted|annotation|scribble|stroke|outline|contour|segment"
    r"|(?:simple )?segmentation|seg|overlay|roi|roiset|gt|truth|object identitie)s?"
)
PAINT_WORD = re.compile(rf"[ ._-]+{_WORDS}(?: ?\[\d+\])?$", re.IGNORECASE)
_PREFIX = re.compile(rf"^{_WORDS}[ ._-]+", re.IGNORECASE)
_IMAGE_WORD = re.compile(r"[ ._-]+(?:img|image|raw)$|^(?:img|image|raw)[ ._-]+", re.IGNORECASE)

_GUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_BY_PRODUCT = re.compile(
    r"[ ._-]+(?:"
    r"(?:cp_)?flows?|dp|cellprob|cp_output|cp_outlines"  # Cellpose
    r"|(?:object )?probabilities|uncertainty|object predictions"  # ilastik
    r"|preview|thumb|thumbnail"
    r")$"
)
# MetaMorph and MetaXpress put the word in mid-name, or give the preview an id of its own.
_METAMORPH_PREVIEW = re.compile(rf"_thumb(?:{_GUID}$|(?=_[st]\d))")


def split_companions(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Tell images from the paint, results and by-products beside them, such as ``a_labels.tif``."""
    names, extras = _names_in_folders(paths), by_products(paths)
    images: list[Path] = []
    companions: list[Path] = []
    for path in paths:
        beside = any((folder_of(path), name) in names for name in shortened(folded_name(path)))
        (companions if beside or path in extras else images).append(path)
    return images, companions


def by_products(paths: Sequence[Path]) -> set[Path]:
    """Return the flows, probabilities and previews that belong to another of `paths`."""
    names = _names_in_folders(paths)
    names |= {(folder, re.sub(f"{_GUID}$", "", name)) for folder, name in names}
    for path in paths:  # beside its masks, the image itself need not be there
        names.update((folder_of(path), name) for name in shortened(folded_name(path)))
    found = set()
    for path in paths:
        for pattern in _BY_PRODUCT, _METAMORPH_PREVIEW:
            name, n_words = pattern.subn("", folded_name(path))
            if n_words and any((folder_of(path), n) in names for n in (name, *shortened(name))):
                found.add(path)
    return found


def predictions(files: Sequence[Path], *kinds: str) -> set[Path]:
    """Return the files of these kinds that belong to a prediction, with contours and segments."""
    parts = {path: (folder_of(path), *folded_name(path).rpartition("_")[::2]) for path in files}
    present = set(parts.values())
    return {
        path
        for path, (folder, name, kind) in parts.items()
        if kind in kinds and {(folder, name, "contours"), (folder, name, "segments")} <= present
    }


def image_names(path: Path) -> tuple[str, str, str]:
    """Return what paint may call an image, the likeliest first: a_raw, a_raw.tif, a."""
    name = folded_name(path)
    return name, fold_name(path.name), _IMAGE_WORD.sub("", name)


def shortened(name: str) -> Iterator[str]:
    """Yield `name` less one word for paint after another."""
    for pattern in PAINT_WORD, _PREFIX:
        short = name
        while pattern.search(short):
            short = pattern.sub("", short)
            yield from (short, short.removesuffix(".ome"))


def folded_name(path: Path) -> str:
    """Return an image's name in the form in which names are compared."""
    return fold_name(image_name(path))


def folder_of(path: Path) -> Path:
    """Return the absolute folder that `path` lies in."""
    return Path(os.path.abspath(path)).parent


def _names_in_folders(paths: Sequence[Path]) -> set[tuple[Path, str]]:
    images = [*paths, *channel_sets(paths)]
    return {(folder_of(path), name) for path in images for name in image_names(path)}
