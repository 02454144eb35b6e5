"""What the outputs of a batch are called."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from semicontour._files import image_name
from semicontour._files.names import fold_name, is_zarr


class Outputs(NamedTuple):
    """Every file that one image can give."""

    contours: Path
    segments: Path
    overlay: Path
    table: Path
    rois: Path


def name_outputs(images: Sequence[Path], out: Path) -> dict[Path, Outputs]:
    """Give each of the distinct `images` outputs of its own in `out`.

    Images of one name are told apart by their suffix (``a_png``) or their folders (``day1_a``).
    """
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
                for option in _longer_names(group)
                if len(set(map(fold_name, option)) - taken) == len(group)
            )
            taken.update(map(fold_name, chosen))
        names.update(zip(group, chosen, strict=True))
    return {image: _outputs(image, names[image], out) for image in images}


def _longer_names(images: list[Path]) -> Iterator[list[str]]:
    folders = [Path(os.path.abspath(image)).parts[1:-1] for image in images]
    for depth in range(max(map(len, folders)) + 1):
        names = [
            "_".join([*parts[::-1][:depth][::-1], image_name(image)])
            for image, parts in zip(images, folders, strict=True)
        ]
        yield names
        yield [f"{name}_{image.suffix[1:]}" for name, image in zip(names, images, strict=True)]
    for first in count(1):  # they differ only in case, say
        yield [f"{image_name(image)}_{n}" for n, image in enumerate(images, first)]


def _outputs(image: Path, name: str, out: Path) -> Outputs:
    suffix = "ome.zarr" if os.path.isdir(image) and is_zarr(image) else "tif"
    ends = (f"contours.{suffix}", f"segments.{suffix}", "overlay.png", "objects.csv", "rois.zip")
    return Outputs(*(out / f"{name}_{end}" for end in ends))
