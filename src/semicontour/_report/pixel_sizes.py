"""Pixel sizes that the user gives, for all images or for single ones."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from semicontour._errors import InputError
from semicontour._files.listing import name_some
from semicontour._files.names import image_name
from semicontour._report.measured import calibration_of

Size = float | Sequence[float] | None  # of a pixel, or with three numbers of a voxel, in µm


def assign_sizes(
    images: Sequence[Path], for_all: Size, by_name: Mapping[str, Size]
) -> dict[Path, Size]:
    """Return each image's size. A name is its path, or its file's name with or without suffix."""
    sizes: dict[Path, Size] = dict.fromkeys(images, for_all)
    for size in for_all, *by_name.values():
        calibration_of([], size)  # refuses a bad one before any work
    for name, size in by_name.items():
        named = [
            image
            for image in images
            if name in (image.name, image_name(image), image_name(image).removesuffix("_segments"))
            or Path(name).absolute() == image.absolute()
        ]
        if not named:
            raise InputError(
                f"A pixel size is given for {name}, but that is none of the images: "
                f"{name_some([image.name for image in images])}."
            )
        sizes.update((image, size) for image in named)
    return sizes
