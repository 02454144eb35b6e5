"""What the outputs of a batch are called."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from semicontour._files import files_of
from semicontour._files.names import distinct_names


class Outputs(NamedTuple):
    """Every file that one image can give."""

    contours: Path
    segments: Path
    overlay: Path
    table: Path
    rois: Path
    geojson: Path


def name_outputs(images: Sequence[Path], out: Path) -> dict[Path, Outputs]:
    """Give each of the distinct `images` outputs of its own in `out`.

    Images of one name are told apart by their suffix (``a_png``) or their folders (``day1_a``).
    """
    return {image: _outputs(image, name, out) for image, name in distinct_names(images).items()}


def _outputs(image: Path, name: str, out: Path) -> Outputs:
    suffix = "ome.zarr" if os.path.isdir(files_of(image)[0]) else "tif"
    arrays = (f"contours.{suffix}", f"segments.{suffix}")
    ends = (*arrays, "overlay.png", "objects.csv", "rois.zip", "outlines.geojson")
    return Outputs(*(out / f"{name}_{end}" for end in ends))
