"""From a project file's records to layers, which a thread can prepare."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from napari.utils.colormaps import AVAILABLE_COLORMAPS

from napari_semicontour._layers.files import Keep, LayerData, image_layer, levels_of
from napari_semicontour._layers.metadata import read_from
from napari_semicontour._layers.pixels import Array
from napari_semicontour._layers.styles import paint_colours
from napari_semicontour._project_file.archive import read_project
from napari_semicontour._project_file.records import (
    ChannelRecord,
    ImageRecord,
    PaintRecord,
    ProjectRecord,
)
from semicontour import InputError
from semicontour._bridge.files import open_file

if TYPE_CHECKING:
    from semicontour._guidance import Sample

_BLENDINGS = ("translucent", "translucent_no_depth", "additive", "minimum", "opaque")


@dataclass(frozen=True)
class Contents:
    """A project that is read, and not yet in the viewer."""

    path: Path
    record: ProjectRecord
    model: bytes | None
    images: list[tuple[ImageRecord, list[LayerData]]]  # with absolute paths; no layers if missing
    paint: list[tuple[PaintRecord, LayerData]]
    sample: "Sample | None"


def read_contents(path: Path, keep: Keep | None = None) -> Contents:
    """Read a project and the images that it refers to."""
    path = path.absolute()
    record, model = read_project(path)
    images = []
    for stored in record.images:
        image, layers = stored.with_paths(lambda own: os.path.normpath(path.parent / own)), []
        with suppress(InputError, OSError):
            layers = image_layers(image, keep)
        images.append((image, layers))
    paint = [(one, _paint_layer(one)) for one in record.paint]
    return Contents(path, record, model, images, paint, _sample(record))


def _sample(project: ProjectRecord) -> "Sample | None":
    """A damaged sample does not keep the rest from opening, and is never reported as checked."""
    if project.checked is None:
        return None
    from semicontour._guidance import Sample

    with suppress(InputError):
        return Sample.from_dict(project.checked.sample)
    return None


def image_layers(image: ImageRecord, keep: Keep | None = None) -> list[LayerData]:
    return [
        image_layer(
            _levels(channel, keep),
            name=channel.name,
            rgb=bool(channel.colours),
            colormap=channel.colormap if channel.colormap in AVAILABLE_COLORMAPS else "gray",
            blending=channel.blending if channel.blending in _BLENDINGS else "translucent",
            contrast_limits=channel.contrast_limits,
            metadata=read_from(channel.path),
            **channel.grid.placement(),
        )
        for channel in image.channels
    ]


def _levels(channel: ChannelRecord, keep: Keep | None) -> list[Array]:
    if channel.pixels is not None:
        return [channel.pixels]
    if channel.path is None:
        raise InputError(f"“{channel.name}” has no file.")
    file = open_file(channel.path, channel.reading)
    shape = list(file.shape)
    if channel.channel is not None:
        axis, index = channel.channel
        if axis >= len(shape) or index >= shape.pop(axis):
            shape = []
    if tuple(shape) != channel.data_shape:
        raise InputError(
            f"{file.path.name} has shape {file.shape}, but “{channel.name}” had "
            f"{channel.data_shape}. Choose the file that the project was made with."
        )
    return levels_of(file, channel.channel, keep)


def _paint_layer(paint: PaintRecord) -> LayerData:
    options = {"name": paint.name, **paint.grid.placement()}
    if paint.dtype is None:
        options |= {
            "ndim": len(paint.grid.shape),
            "face_color": "transparent",
            "edge_color": "gold",
            "shape_type": [outline.kind for outline in paint.outlines] or "polygon",
        }
        return LayerData([outline.vertices for outline in paint.outlines], options, "shapes")
    try:
        labels = np.zeros(paint.grid.shape, paint.dtype)  # takes no memory until it is painted
    except MemoryError as error:
        raise InputError(f"The paint “{paint.name}” is too large for this computer.") from error
    for patch in paint.patches:
        (*plane, top, left), (height, width) = patch.origin, patch.values.shape
        labels[tuple(plane)][top : top + height, left : left + width] = patch.values
    return LayerData(labels, {**options, "multiscale": False, **paint_colours()}, "labels")
