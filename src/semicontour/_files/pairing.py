"""Matching paint files with their images, by name."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from semicontour._errors import InputError
from semicontour._files.addresses import channels_of, files_of, split_part
from semicontour._files.channel_files import channel_sets, join_channels
from semicontour._files.companions import (
    PAINT_WORD,
    by_products,
    folded_name,
    folder_of,
    image_names,
    predictions,
    shortened,
    split_companions,
)
from semicontour._files.formats import SHAPE_SUFFIXES, is_zarr, suffix_of
from semicontour._files.images import ImageFile, likely_channel_axis, open_image
from semicontour._files.listing import Note, find_images, find_paint, name_some, with_inner_labels
from semicontour._files.names import distinct_names, fold_name, image_name, longer_names
from semicontour._files.readers.zarr_layout import folder_of_image, owner_of_labels
from semicontour._files.unread import UNREAD_SUFFIXES, why_unread
from semicontour._inputs.source import shape_without

_BY_IMAGEJ = re.compile(r"roiset|\d{4,}(-\d{4,})+(-\d+)?", re.IGNORECASE)
_BY_ILASTIK = ("_simple segmentation", "_object identities")


class Pairing(NamedTuple):
    """Which paint belongs to which image. An image may have several paint files."""

    pairs: list[tuple[Path, Path]]  # (image, paint)
    unpainted: list[Path]
    problems: list[str]  # one sentence for each paint file that was left out


def find_pairs(images: Sequence[Path], paint: Sequence[Path], note: Note | None = None) -> Pairing:
    """List files and folders of images and of paint, and pair them. Both may share a folder.

    Files of one channel each are joined if paint is named after them all. `note` hears of that,
    and of what is passed over.
    """
    note = note and cache(note)  # a folder of both is listed twice, and remarked on once
    files, named = find_paint(paint, note), set(paint)
    results = predictions(files, "contours", "overlay", "rois", "segments")
    results |= {path for path in predictions(files, "outlines") if path.suffix == ".geojson"}
    results |= {path for path in files if folded_name(path).endswith(_BY_ILASTIK)}
    results -= named
    # Labels of nuclei and of cells in one store are not two people's view of the same objects.
    owners = {path: owner_of_labels(path) for path in files if path not in named}
    n_labels = Counter(owners.values())
    rivals = [path for path, owner in owners.items() if owner and n_labels[owner] > 1]
    unusable = {*results, *rivals}
    pairing = _pair_listed(images, [path for path in files if path not in unusable], paint, note)
    if results:
        more = f" and {len(results) - 1} more look" if len(results) > 1 else " looks"
        pairing.problems.append(
            f"{min(results)}{more} like predictions, not paint. "
            "To learn from corrected objects, name them <name>_labels.tif."
        )
    if rivals:
        pairing.problems.append(
            f"An image holds several labels ({name_some(rivals)}). Give the one to learn from."
        )
    return pairing


def find_labelled(
    images: Sequence[Path], labels: Sequence[Path], note: Note | None = None
) -> Pairing:
    """Like `find_pairs`, for label images that are to be measured."""
    return _pair_listed(images, find_label_images(labels), labels, note)


def find_label_images(paths: Sequence[Path]) -> list[Path]:
    """Like `find_images`, less the images, contours and by-products beside label images."""
    files = with_inner_labels(find_images(paths))
    labelled = {(folder_of(path), name) for path in files for name in shortened(folded_name(path))}
    others = by_products(files) | predictions(files, "contours", "overlay")
    for image, members in [*((path, [path]) for path in files), *channel_sets(files).items()]:
        if (folder_of(image), folded_name(image)) in labelled:
            others.update(members)
    others -= set(paths)
    return [path for path in files if path not in others]


def pair_paint(images: Sequence[Path], paints: Sequence[Path]) -> Pairing:
    """Pair each paint file with the one image whose name it has, but for a word like "_labels"."""
    index = _Index(images)
    pairs, problems = [], []
    for paint in paints:
        matches = _of_its_size(index.find(paint), paint)
        if len(matches) == 1:
            pairs.append((matches[0], paint))
        elif matches:
            problems.append(
                f"{paint} may belong to {' or '.join(map(str, matches[:4]))}. Rename them so that "
                "it fits one."
            )
        elif suffix_of(paint) in UNREAD_SUFFIXES:
            problems.append(str(why_unread(paint)))
        else:
            example = (
                f"{image_name(images[0]) if images else 'a'}_labels{files_of(paint)[0].suffix}"
            )
            problems.append(f"{paint} matches no image. Name it after its image, as in {example}.")
    painted = {image for image, _ in pairs}
    return Pairing(pairs, [image for image in images if image not in painted], problems)


def is_one_file(given: Sequence[Path]) -> bool:
    """Tell whether the user named a single file or image, and not a folder or a wildcard."""
    return len(given) == 1 and all(
        os.path.isfile(file) or (os.path.isdir(file) and is_zarr(file))
        for file in files_of(given[0])
    )


def _pair_listed(
    images: Sequence[Path], paints: list[Path], given: Sequence[Path], note: Note | None
) -> Pairing:
    """Pair `paints` with `images`, deciding for each file that both list which of the two it is."""
    found = find_images(images, note)
    for path in *found, *paints:
        for file in files_of(path):
            if not os.path.lexists(file):
                raise InputError(f"{file} does not exist. Check its name and folder.")
    alone = len(found) == len(paints) == 1 and is_one_file(images) and is_one_file(given)
    if alone and os.path.realpath(found[0]) != os.path.realpath(paints[0]):
        return Pairing([(found[0], paints[0])], [], [])

    extras = by_products([*found, *paints]) - {*images, *given}
    if extras and note:
        note(
            f"Passed over, as previews or other programs' by-products: {name_some(sorted(extras))}."
        )
    paints = [path for path in paints if path not in extras]
    files = _less_paint(split_companions(found)[0], paints, given)
    taken = set(map(os.path.realpath, files))
    paints = [path for path in paints if os.path.realpath(path) not in taken]
    pairing = pair_paint(files, paints)
    return _with_channels_joined(pairing, files, paints, note) if pairing.problems else pairing


def _less_paint(files: list[Path], paints: list[Path], given: Sequence[Path]) -> list[Path]:
    listed, named = set(map(os.path.realpath, paints)), set(map(os.path.realpath, given))
    others = [path for path in files if path.suffix.lower() != ".png"]
    not_png = {(folder_of(path), folded_name(path)) for path in [*others, *channel_sets(others)]}

    def is_paint(path: Path) -> bool:
        name, real = folded_name(path), os.path.realpath(path)
        beside_namesake = path.suffix.lower() == ".png" and (folder_of(path), name) in not_png
        return real in listed and bool(real in named or PAINT_WORD.search(name) or beside_namesake)

    return [path for path in files if not is_paint(path)]


def _with_channels_joined(
    apart: Pairing, images: list[Path], paints: list[Path], note: Note | None
) -> Pairing:
    """Pair again with channels joined, and keep that if more paint then finds its image."""
    painted = {image for image, _ in apart.pairs}
    joined = pair_paint(join_channels(images, painted.isdisjoint), paints)
    if len(joined.pairs) <= len(apart.pairs):
        return apart
    if note:
        sets = [image for image, _ in joined.pairs if channels_of(image)]
        note(f"Joined as the channels of one image: {name_some(sets)}.")
    return joined


class _Index:
    _RANKS = 5

    def __init__(self, images: Sequence[Path]) -> None:
        self._images = images
        self._by_name: dict[tuple[int, str], list[Path]] = defaultdict(list)
        n_scenes = Counter(split_part(image)[0] for image in images)
        for image, in_batch in distinct_names(images).items():
            # A batch of other images may have given it any of its longer names.
            own, with_suffix, bare = image_names(image)
            file = split_part(image)[0]
            of_file = [image_name(file), file.name] if n_scenes[file] > 1 else []
            ranked = [[own, in_batch], [with_suffix], [bare], longer_names(image), of_file]
            for rank, names in enumerate(ranked):
                for name in {*map(fold_name, names)}:
                    self._by_name[rank, name].append(image)
        self._by_folder: dict[str, Path] | None = None

    def find(self, paint: Path) -> list[Path]:
        """Return the images that fit `paint` best."""
        if owner := owner_of_labels(paint):
            return self._stored_at(owner)
        name = folded_name(paint)
        is_roi = paint.suffix.lower() in SHAPE_SUFFIXES
        unnamed = is_roi and _BY_IMAGEJ.fullmatch(name)
        names = [name, *shortened(name)]
        if is_roi:
            names += [folded_name(paint.parent), *shortened(folded_name(paint.parent))]
        for key in ((rank, name) for rank in range(self._RANKS) for name in names):
            if matches := self._by_name.get(key):
                exact = [i for i in matches if image_name(paint).startswith(image_name(i))]
                return _nearest(exact or matches, paint)
        file, part = split_part(paint)
        if part and PAINT_WORD.fullmatch(f"_{part}"):  # a.h5#labels, whatever else a.h5 holds
            return [image for image in self._images if split_part(image)[0] == file]
        return _nearest(list(self._images), paint) if unnamed else []

    def _stored_at(self, folder: Path) -> list[Path]:
        if self._by_folder is None:
            folders = {folder_of_image(image): image for image in self._images}
            self._by_folder = {os.path.realpath(at): image for at, image in folders.items() if at}
        image = self._by_folder.get(os.path.realpath(folder))
        return [image] if image else []


def _of_its_size(images: list[Path], paint: Path) -> list[Path]:
    """Among the scenes of one file, take the only one that has the size of the paint."""
    if len(images) < 2 or len({split_part(image)[0] for image in images}) > 1:
        return images
    try:
        size, *sizes = (_plane_shape(open_image(path)) for path in (paint, *images))
    except InputError:
        return images
    return [images[sizes.index(size)]] if sizes.count(size) == 1 else images


def _plane_shape(file: ImageFile) -> tuple[int, ...]:
    return shape_without(file.shape, likely_channel_axis(file))[-2:]


def _nearest(images: list[Path], paint: Path) -> list[Path]:
    """Prefer the images whose path shares most with the paint's: day1/paint goes with day1/raw."""
    above = set(Path(os.path.abspath(paint)).parents)
    shared = [len(above.intersection(Path(os.path.abspath(i)).parents)) for i in images]
    return [image for image, n in zip(images, shared, strict=True) if n == max(shared)]
