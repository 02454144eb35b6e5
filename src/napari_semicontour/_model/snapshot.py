"""An image and its paint at one moment. A thread reads this, whatever happens to the layers."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Array, Pixels
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._settings import Training


@dataclass(frozen=True, eq=False)
class PaintSnapshot:
    item: PaintItem  # only to say what a result is about
    data: PaintData
    complete: bool


@dataclass(frozen=True, eq=False)
class Snapshot:
    item: ImageItem  # only to say whom a result is for
    key: str
    grid: Grid
    channel_axis: int | None
    pixels: Pixels
    paint: tuple[PaintSnapshot, ...]

    def on_grid(self, paint: PaintData) -> Array:
        """Return `paint` as an array of the shape of the image's results."""
        return paint.on(self.grid, self.pixels.name, self.channel_axis)


class PaintFacts(NamedTuple):
    """Which paint lies where on which pixels."""

    image_key: str
    image_grid: Grid
    paint_grid: Grid
    checksum: str
    complete: bool


def training_digest(paint: Iterable[PaintFacts], training: Training, ndim: int) -> str:
    """Sum up what a model learns from. Project files hold this, so its form must not change."""
    lines = [training.model_dump_json(exclude={"unlabeled_folder"})]
    lines += ["volumes"] * (ndim == 3)
    for key, image, own, checksum, complete in paint:
        to_image = (
            np.linalg.pinv(image.matrix[-3:, -3:]) @ own.in_units(image.units).matrix[-3:, -3:]
        )
        place = (np.round(to_image, 4) + 0.0).tolist()
        lines.append(repr((key, image.shape, place, checksum, complete)))
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()
