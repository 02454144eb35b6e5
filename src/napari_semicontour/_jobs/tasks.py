"""What jobs have computed: plain functions from arrays to arrays, which call the core.

The worker process runs most of them, so nothing here needs napari. `semicontour` loads each name
on first use, which is why it is imported whole.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._layers.pixels import Array, Edit, Pixels
from napari_semicontour._settings import Cut, Training
from semicontour import InputError
from semicontour._bridge.files import (
    as_objects,
    channels_of,
    join_channel_files,
    list_images,
    make_source,
)
from semicontour._bridge.models import thin_contours_in

if TYPE_CHECKING:
    from semicontour import Hierarchy, SemiContour
    from semicontour._bridge.files import ImageFile
    from semicontour._guidance import Spot

Table = dict[str, NDArray]


class Painted(NamedTuple):
    """One paint layer, on the grid of its image."""

    image: Pixels
    name: str
    labels: Array
    complete: bool


def fit(
    painted: Sequence[Painted],
    unlabeled: Sequence[Pixels],
    training: Training,
    preset: str,
    *,
    progress: Progress,
) -> "SemiContour":
    """Fit a model of `preset`. Only the preset that the user chose reads the unlabeled folder."""
    sources = {one.image: one.image.source() for one in painted}  # one for all paint of an image
    others = [image.source() for image in unlabeled]
    unreadable: list[tuple[str, str]] = []
    if training.unlabeled_folder and training.semi_supervised and preset == training.preset:
        opened = [image.path for image in (*sources, *unlabeled) if image.path]
        found = list_images([Path(training.unlabeled_folder)]).images
        if any(len(image.arrays) > 1 for image in sources):
            found = join_channel_files(found)
        others += _open_the_rest(found, opened, unreadable, progress)
    model = semicontour.SemiContour(
        preset=preset,
        semi_supervised=training.semi_supervised,
        object_size=training.object_size or None,
        random_state=0,
    ).fit(
        [sources[one.image] for one in painted],
        [make_source(one.labels, one.name, None) for one in painted],
        others,
        complete=[one.complete for one in painted],
        paint_style=training.paint_style,
        progress=progress,
    )
    model.report_.left_out.extend(unreadable)
    return model


def load_model(path: Path) -> "SemiContour":
    return semicontour.SemiContour.load(path)


def segment(model: "SemiContour", image: Pixels, *, progress: Progress) -> "Hierarchy":
    return model.hierarchy(image.source(), progress=progress)


def thin_contours(
    model: "SemiContour",
    image: Pixels,
    index: tuple[int, ...],
    window: tuple[slice, slice],
    *,
    progress: Progress,
) -> NDArray[np.float32]:
    return thin_contours_in(model, image.source(), index, window, progress)


def cut_objects(hierarchy: "Hierarchy", cut: Cut, edits: Sequence[Edit]) -> NDArray[np.integer]:
    """Cut a hierarchy as the user asks, with the corrections."""
    objects = hierarchy.cut(cut.threshold, min_size=cut.min_size, drop_edge=cut.drop_edge)
    if edits:
        objects = semicontour.Corrections(edits).apply(objects, min_size=cut.min_size)
    return semicontour.link_slices(objects) if cut.link and objects.ndim > 2 else objects


def measure(objects: Array, image: Pixels, pixel_size: tuple[float, float]) -> Table:
    return semicontour.measure(as_objects(objects), image.source(), pixel_size=pixel_size)


def map_uncertainty(hierarchy: "Hierarchy") -> NDArray[np.float32]:
    from semicontour import _guidance

    return _guidance.map_uncertainty(hierarchy)


def suggest_spots(
    hierarchies: Sequence["Hierarchy"], paint: Sequence[NDArray | None], size: float, n: int
) -> list["Spot"]:
    from semicontour import _guidance

    return _guidance.suggest_spots(hierarchies, paint, size, n)


def _open_the_rest(
    found: list[Path], opened: list[str], unreadable: list[tuple[str, str]], progress: Progress
) -> Iterator["ImageFile"]:
    known = set(map(os.path.realpath, opened))
    for path in found:
        progress("Looking through the unlabeled folder", 0)
        if known.isdisjoint(map(os.path.realpath, [path, *channels_of(path)])):
            try:
                yield semicontour.open_image(path)
            except InputError as error:
                unreadable.append((path.name, str(error)))
