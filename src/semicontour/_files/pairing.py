"""Matching paint files with their images, by name."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from semicontour._errors import InputError
from semicontour._files.names import ROI_SUFFIXES, find_images, find_paint, fold_name, image_name

# Only these words are dropped from a name: a_2.tif is another image's paint, not a.tif's.
_WORDS = (
    r"(?:(?:cp_)?mask|label|paint|painted|annotation|scribble|stroke|outline|contour|segment"
    r"|segmentation|seg|overlay|roi|roiset|gt|truth)s?"
)
_SUFFIX = re.compile(rf"[ ._-]+{_WORDS}(?: ?\[\d+\])?$", re.IGNORECASE)
_PREFIX = re.compile(rf"^{_WORDS}[ ._-]+", re.IGNORECASE)
_IMAGE_WORD = re.compile(r"[ ._-]+(?:img|image|raw)$|^(?:img|image|raw)[ ._-]+", re.IGNORECASE)
_BY_IMAGEJ = re.compile(r"roiset|\d{4,}(-\d{4,})+(-\d+)?", re.IGNORECASE)


class Pairing(NamedTuple):
    """Which paint belongs to which image. An image may have several paint files."""

    pairs: list[tuple[Path, Path]]  # (image, paint)
    unpainted: list[Path]
    problems: list[str]  # one sentence for each paint file that was left out


def find_pairs(images: Sequence[Path], paint: Sequence[Path]) -> Pairing:
    """List files and folders of images and of paint, and pair them. Both may share a folder."""
    files = find_paint(paint)
    results = _results(files, "contours", "overlay", "rois", "segments") - set(paint)
    pairing = _pair_listed(images, [path for path in files if path not in results], paint)
    if results:
        pairing.problems.append(
            f"{min(results)} and {len(results) - 1} more look like predictions, not paint. "
            "To learn from corrected objects, name them <name>_labels.tif."
        )
    return pairing


def find_labelled(images: Sequence[Path], labels: Sequence[Path]) -> Pairing:
    """Like `find_pairs`, for label images that are to be measured."""
    return _pair_listed(images, find_label_images(labels), labels)


def find_label_images(paths: Sequence[Path]) -> list[Path]:
    """Like `find_images`, less the images, contours and overlays beside label images."""
    files = find_images(paths)
    labelled = {(_folder(path), name) for path in files for name in _shortened(_name(path))}
    others = {path for path in files if (_folder(path), _name(path)) in labelled}
    others = (others | _results(files, "contours", "overlay")) - set(paths)
    return [path for path in files if path not in others]


def pair_paint(images: Sequence[Path], paints: Sequence[Path]) -> Pairing:
    """Pair each paint file with the one image whose name it has, but for a word like "_labels"."""
    index = _Index(images)
    pairs, problems = [], []
    for paint in paints:
        matches = index.find(paint)
        if len(matches) == 1:
            pairs.append((matches[0], paint))
        elif matches:
            problems.append(
                f"{paint} may belong to {' or '.join(map(str, matches[:4]))}. Rename them so that "
                "it fits one."
            )
        else:
            example = f"{image_name(images[0]) if images else 'a'}_labels{paint.suffix}"
            problems.append(f"{paint} matches no image. Name it after its image, as in {example}.")
    painted = {image for image, _ in pairs}
    return Pairing(pairs, [image for image in images if image not in painted], problems)


def split_companions(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Tell images from the paint and results that lie beside them, such as ``a_labels.tif``."""
    names = {(_folder(path), name) for path in paths for name in _image_names(path)}
    images: list[Path] = []
    companions: list[Path] = []
    for path in paths:
        beside = any((_folder(path), name) in names for name in _shortened(_name(path)))
        (companions if beside else images).append(path)
    return images, companions


def _results(files: Sequence[Path], *kinds: str) -> set[Path]:
    """Return the files of these kinds that belong to a prediction, with contours and segments."""
    parts = {path: (_folder(path), *_name(path).rpartition("_")[::2]) for path in files}
    present = set(parts.values())
    return {
        path
        for path, (folder, name, kind) in parts.items()
        if kind in kinds and {(folder, name, "contours"), (folder, name, "segments")} <= present
    }


def _pair_listed(images: Sequence[Path], paints: list[Path], given: Sequence[Path]) -> Pairing:
    """Pair `paints` with `images`, deciding for each file that both list which of the two it is."""
    found = find_images(images)
    for path in *found, *paints:
        if not os.path.lexists(path):
            raise InputError(f"{path} does not exist. Check its name and folder.")
    files, _ = split_companions(found)
    listed, named = set(map(os.path.realpath, paints)), set(map(os.path.realpath, given))
    not_png = {(_folder(path), _name(path)) for path in files if path.suffix.lower() != ".png"}

    def is_paint(path: Path) -> bool:
        beside_namesake = path.suffix.lower() == ".png" and (_folder(path), _name(path)) in not_png
        looks_it = os.path.realpath(path) in named or _SUFFIX.search(_name(path)) or beside_namesake
        return os.path.realpath(path) in listed and bool(looks_it)

    files = [path for path in files if not is_paint(path)]
    taken = set(map(os.path.realpath, files))
    return pair_paint(files, [path for path in paints if os.path.realpath(path) not in taken])


class _Index:
    def __init__(self, images: Sequence[Path]) -> None:
        self._images = images
        self._by_name: dict[tuple[int, str], list[Path]] = defaultdict(list)
        for image in images:
            for rank, name in enumerate(_image_names(image)):
                self._by_name[rank, name].append(image)

    def find(self, paint: Path) -> list[Path]:
        """Return the images that fit `paint` best."""
        name = _name(paint)
        is_roi = paint.suffix.lower() in ROI_SUFFIXES
        unnamed = is_roi and _BY_IMAGEJ.fullmatch(name)
        names = [name, *_shortened(name)]
        if is_roi:
            names += [_name(paint.parent), *_shortened(_name(paint.parent))]
        for key in ((rank, name) for rank in range(3) for name in names):
            if matches := self._by_name.get(key):
                exact = [
                    image for image in matches if image_name(paint).startswith(image_name(image))
                ]
                return _nearest(exact or matches, paint)
        return _nearest(list(self._images), paint) if unnamed else []


def _nearest(images: list[Path], paint: Path) -> list[Path]:
    """Prefer the images whose path shares most with the paint's: day1/paint goes with day1/raw."""
    above = set(Path(os.path.abspath(paint)).parents)
    shared = [len(above.intersection(Path(os.path.abspath(i)).parents)) for i in images]
    return [image for image, n in zip(images, shared, strict=True) if n == max(shared)]


def _image_names(path: Path) -> tuple[str, str, str]:
    """Return what paint may call an image, the likeliest first: a_raw, a_raw.tif, a."""
    return _name(path), fold_name(path.name), _IMAGE_WORD.sub("", _name(path))


def _shortened(name: str) -> Iterator[str]:
    for pattern in _SUFFIX, _PREFIX:
        short = name
        while pattern.search(short):
            short = pattern.sub("", short)
            yield from (short, short.removesuffix(".ome"))


def _name(path: Path) -> str:
    return fold_name(image_name(path))


def _folder(path: Path) -> Path:
    return Path(os.path.abspath(path)).parent
