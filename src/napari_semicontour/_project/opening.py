"""From a project to layers and state, and finding the images that have gone missing."""

import io
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Layer
from napari.utils.colormaps import AVAILABLE_COLORMAPS

from napari_semicontour._layers.files import LayerData, image_layer, levels_of
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.looks import paint_look
from napari_semicontour._layers.marks import mark
from napari_semicontour._project.archive import read_project
from napari_semicontour._project.records import ChannelRecord, ImageRecord, PaintRecord, Project
from napari_semicontour._project.saving import moved
from napari_semicontour._state.files import add_layer
from napari_semicontour._state.lane import Step
from napari_semicontour._state.state import State
from napari_semicontour._state.training import adopt, apply_model
from semicontour._errors import InputError
from semicontour._workers import Progress

_BLENDINGS = ("translucent", "translucent_no_depth", "additive", "minimum", "opaque")


@dataclass(frozen=True)
class Opened:
    """A project that is read, and not yet in the viewer."""

    path: Path
    project: Project
    model: bytes | None
    layers: list[LayerData]
    missing: list[ImageRecord]  # with absolute paths


def read(path: Path, already_open: frozenset[Any] = frozenset()) -> Opened:
    """Read a project and its images, but for those whose name and shape are `already_open`."""
    path = path.absolute()
    project, model = read_project(path)
    layers: list[LayerData] = []
    missing = []
    for image in project.images:
        image = moved(image, lambda own: os.path.normpath(path.parent / own))
        first, shown = image.channels[0], not layers
        try:
            if (first.name, first.grid.shape) in already_open:
                missing.append(image)  # `link_open_images` does the rest
            else:
                layers += _image_layers(image, shown)
        except InputError:
            missing.append(image)
        layers += [_paint_layer(p, shown) for p in project.paint if p.image == image.key]
    keys = {image.key for image in project.images}
    layers += [_paint_layer(p, not layers) for p in project.paint if p.image not in keys]
    return Opened(path, project, model, layers, missing)


def open_project(state: State, path: Path, *, recovering: bool = False) -> None:
    """Start to add a project to the viewer. Recovered paint goes onto the images that are open."""
    state.catalog.sync()
    firsts = [entry.channels[0] for entry in state.catalog.entries] if recovering else []
    already_open = frozenset((layer.name, Grid.of(layer).shape) for layer in firsts)

    def job(progress: Progress) -> Iterator[Step]:
        opened = read(path, already_open)
        for layer in opened.layers:
            yield partial(add_layer, state, layer)
        yield partial(take_over, state, opened)
        if recovering:
            yield partial(setattr, state, "project_path", None)
            yield partial(state.say, "Recovered the paint. Save it as a project to keep it.")

    state.work.start(job, f"Opening {path.name}")


def take_over(state: State, opened: Opened) -> None:
    """Take a project's settings and missing images, then its model, and segment with that."""
    project, folder = opened.project, opened.project.training.unlabeled_folder
    folder = folder and os.path.normpath(opened.path.parent / folder)
    state.training = project.training.model_copy(update={"unlabeled_folder": folder})
    state.cut, state.project_path = project.cut, opened.path
    state.missing += opened.missing
    state.catalog.recheck()
    state.say(f"Opened {opened.path.name}.")

    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._estimator import SemiContour
        from semicontour._model.file import read_model

        name = f"The model in {opened.path.name}"
        model = SemiContour._from_model(read_model(io.BytesIO(opened.model or b""), name))
        yield partial(adopt, state, model, name=opened.path.name, trained_on=project.trained_on)
        yield partial(_segment_again, state)

    if opened.model is not None:
        state.work.start(job, "Loading the model")


def relink(state: State, path: Path) -> None:
    """Start to read the first missing image from `path`, and any others that lie beside it."""
    first, *others = state.missing

    def job(progress: Progress) -> Iterator[Step]:
        yield from _restore(
            state, first, [c.model_copy(update={"path": str(path)}) for c in first.channels]
        )
        for image in others:
            beside = moved(image, lambda own: str(path.parent / Path(own).name))
            with suppress(InputError):  # it stays on the list
                yield from _restore(state, image, beside.channels)
        yield partial(state.say, f"Found “{first.channels[0].name}”.")
        yield partial(_segment_again, state)

    state.work.start(job, "Looking for the images")


def link_open_images(state: State) -> None:
    """Let an open image with a missing one's name and shape take its place."""
    for image in list(state.missing):
        first = image.channels[0]
        for entry in state.catalog.entries:
            layer = entry.channels[0]
            if (layer.name, Grid.of(layer).shape) == (first.name, first.grid.shape):
                fields = _entry_fields(image)
                fields["edits_by_shape"] |= {k: v for k, v in entry.edits_by_shape.items() if v}
                for name, value in fields.items():
                    setattr(entry, name, value)
                state.missing = [other for other in state.missing if other is not image]
                state.catalog.recheck()
                break


def _restore(state: State, image: ImageRecord, channels: list[ChannelRecord]) -> Iterator[Step]:
    layers = _image_layers(image.model_copy(update={"channels": channels}), True)

    def add() -> None:
        state.missing = [other for other in state.missing if other is not image]
        for k, layer in enumerate(layers):  # below the paint that has been waiting for it
            state.viewer.layers.insert(k, Layer.create(*layer))

    yield add


def _segment_again(state: State) -> None:
    state.catalog.sync()
    if state.model is not None and state.catalog.entries:
        apply_model(state)


def _entry_fields(image: ImageRecord) -> dict[str, Any]:
    edits: list[list[Any]] = []
    if image.edits:
        from semicontour._editing import Correction

        edits = [[Correction(patch.origin, patch.values) for patch in edit] for edit in image.edits]
    plain = {name: getattr(image, name) for name in ("key", "channel_axis", "level", "left_out")}
    return {**plain, "arranged": True, "edits_by_shape": {image.shape: edits}}


def _image_layers(image: ImageRecord, visible: bool) -> list[LayerData]:
    fields = _entry_fields(image)
    return [
        image_layer(
            _levels(channel),
            name=channel.name,
            rgb=bool(channel.colours),
            colormap=channel.colormap if channel.colormap in AVAILABLE_COLORMAPS else "gray",
            blending=channel.blending if channel.blending in _BLENDINGS else "translucent",
            contrast_limits=channel.contrast_limits,
            visible=visible,
            metadata=mark(path=channel.path, entry={"fields": fields, "channel": k > 0}),
            **channel.grid.placement(),
        )
        for k, channel in enumerate(image.channels)
    ]


def _levels(channel: ChannelRecord) -> list[Any]:
    if channel.pixels is not None:
        return [channel.pixels]
    if channel.path is None:
        raise InputError(f"“{channel.name}” has no file.")
    from semicontour._files import open_image

    file = open_image(channel.path)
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
    return levels_of(file, channel.channel)


def _paint_layer(paint: PaintRecord, visible: bool) -> LayerData:
    tie = {"key": paint.image, "complete": paint.complete}
    options = {"name": paint.name, "visible": visible, "metadata": mark(tie=tie, saved=True)}
    options |= paint.grid.placement()
    if paint.dtype is None:
        options |= {
            "ndim": len(paint.grid.shape),
            "face_color": "transparent",
            "edge_color": "gold",
        }
        options["shape_type"] = [outline.kind for outline in paint.outlines] or "polygon"
        return LayerData([outline.vertices for outline in paint.outlines], options, "shapes")
    try:
        labels = np.zeros(paint.grid.shape, paint.dtype)  # takes no memory until it is painted
    except MemoryError as error:
        raise InputError(f"The paint “{paint.name}” is too large for this computer.") from error
    for patch in paint.patches:
        (*plane, top, left), (height, width) = patch.origin, patch.values.shape
        labels[tuple(plane)][top : top + height, left : left + width] = patch.values
    return LayerData(labels, {**options, "multiscale": False, **paint_look()}, "labels")
