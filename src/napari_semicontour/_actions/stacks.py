"""What keeps an image from being taken for a volume, or its paint from being read by slices."""

import numpy as np

from napari_semicontour._layers.pixels import Array, Pixels, is_large
from napari_semicontour._layers.stacks import FEWEST_SLICES
from napari_semicontour._model.snapshot import Snapshot
from semicontour import InputError
from semicontour._bridge.paint import is_from_the_side

WHERE_TO_TYPE = "Type its z, y and x beside Voxel, below the list"


def require_volume(image: Snapshot, *, painted: bool = False) -> None:
    """Only a `painted` volume needs a voxel size. Any other may be taken to have theirs."""
    pixels, shape = image.pixels, image.grid.shape
    if len(shape) < 3 or shape[-3] < FEWEST_SLICES:
        advice = (
            "Leave it out with ▾, or choose Slice by slice."
            if painted
            else "This model is for volumes."
        )
        raise InputError(
            f"“{pixels.name}” is no volume: it has fewer than {FEWEST_SLICES} slices. {advice}"
        )
    require_depth_last(pixels)
    if pixels.voxel is None and pixels.axes == "T":
        raise InputError(
            f"“{pixels.name}” is a film by its axes, and no volume. If its frames are really "
            f"slices, give it a voxel size. {WHERE_TO_TYPE}."
        )
    if pixels.voxel is None and painted:
        raise InputError(
            f"“{pixels.name}” has no voxel size. {WHERE_TO_TYPE}, or choose Slice by slice."
        )


def require_depth_last(image: Pixels) -> None:
    if "Z" in image.axes and not image.axes.endswith("Z"):
        raise InputError(
            f"“{image.name}” has another axis between its slices and its rows. Save it as TZYX."
        )


def refuse_side_paint(labels: Array, name: str) -> None:
    """For stacks that are segmented slice by slice. Training checks large paint itself."""
    if isinstance(labels, np.ndarray) and not is_large(labels.shape) and is_from_the_side(labels):
        raise InputError(
            f"“{name}” is painted from the side, which slice by slice is only scraps. "
            "Choose Volumes below the list, or erase those strokes."
        )
