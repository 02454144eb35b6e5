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
from napari_semicontour._layers.pixels import Array, Pixels
from napari_semicontour._settings import Training
from semicontour import InputError
from semicontour._bridge.files import (
    Settings,
    as_objects,
    channels_of,
    join_channel_files,
    list_images,
    make_source,
    measure_image,
)
from semicontour._bridge.models import hierarchy_in, thin_contours_in, with_geometry_of

if TYPE_CHECKING:
    from semicontour import Hierarchy, SemiContour
    from semicontour._bridge.files import ImageFile, Measured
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
    ndim: int,
    preset: str,
    *,
    progress: Progress,
) -> "SemiContour":
    """Fit a model of `preset`. Only the preset that the user chose reads the unlabeled folder."""
    sources = {
        one.image: one.image.source(ndim) for one in painted
    }  # one for all paint of an image
    others = [image.source(ndim) for image in unlabeled]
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
        ndim=ndim,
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
    return model.hierarchy(image.source(model.ndim), progress=progress)


def thin_contours(
    model: "SemiContour",
    image: Pixels,
    index: tuple[int, ...],
    window: tuple[slice, slice],
    *,
    progress: Progress,
) -> NDArray[np.float32]:
    return thin_contours_in(model, image.source(), index, window, progress)


def segment_window(
    model: "SemiContour",
    image: Pixels,
    index: tuple[int, ...],
    window: tuple[slice, slice],
    *,
    progress: Progress,
) -> "Hierarchy":
    return hierarchy_in(model, image.source(), index, window, progress)


def measure(objects: Array, image: Pixels, pixel_size: tuple[float, float], ndim: int = 2) -> Table:
    if ndim == 3:
        size = image.voxel or 1
        return semicontour.measure(as_objects(objects), image.source(3), ndim=3, voxel_size=size)
    return semicontour.measure(as_objects(objects), image.source(), pixel_size=pixel_size)


def write_image(
    stem: Path,
    endings: Sequence[str],
    objects: Array,
    image: Pixels,
    settings: Settings,
    confidence: float | None,
    warning: str,
    ndim: int,
) -> "Measured":
    """Write an image's objects to a file for each ending, and return its share of the results."""
    source = image.for_files(ndim)
    for ending in endings:
        semicontour.export(stem.with_name(stem.name + ending), as_objects(objects), source)
    own = with_geometry_of(source, image.source())  # a script may have changed the file's pixels
    return measure_image(
        image.name, objects, own, settings, confidence=confidence, warning=warning, ndim=ndim
    )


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
