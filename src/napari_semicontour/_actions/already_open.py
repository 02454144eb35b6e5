"""Which of a project's images and paint are in the viewer already."""

import os
from typing import NamedTuple

import numpy as np

from napari_semicontour._layers.files import LayerData
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.metadata import path_of
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Array, same_pixels
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._project_file.layers import Contents
from napari_semicontour._project_file.records import PaintRecord
from napari_semicontour._workspace import Workspace


class AlreadyOpen(NamedTuple):
    images: dict[str, ImageItem]  # by the key in the project
    paint: dict[int, PaintItem]  # by the place in the project's list
    same_file: list[ImageItem]  # unpainted, and from one of its files, but with other axes


class _OpenImage(NamedTuple):
    item: ImageItem
    name: str
    shape: tuple[int, ...]  # without colours
    arrays: list[Array]
    path: str | None
    untouched: bool


class OpenLayers:
    """The viewer's layers as taken down on the main thread. `find` reads their arrays."""

    def __init__(self, workspace: Workspace) -> None:
        workspace.sync()
        project = workspace.project
        self._images = [
            _OpenImage(
                image,
                image.channels[0].name,
                image.layer_grid.shape,
                [level_data(layer) for layer in image.channels],
                path_of(image.channels[0]),
                not (project.is_painted(image) or image.edits),
            )
            for image in project.images
        ]
        self._paint = [
            (p, None if p.guessed else p.image, PaintData.of(p.layer)) for p in project.paint
        ]

    def find(self, contents: Contents) -> AlreadyOpen:
        """Match by pixels, never by name alone: another experiment's files may be named alike."""
        images: dict[str, ImageItem] = {}
        free = list(self._images)
        for same_name in (True, False):
            for record, layers in contents.images:
                name, shape = record.channels[0].name, record.channels[0].grid.shape
                candidates = (x for x in free if (x.name == name) == same_name and x.shape == shape)
                found = next((x for x in candidates if _same_image(x.arrays, layers)), None)
                if found is not None and record.key not in images:
                    images[record.key] = found.item
                    free = [other for other in free if other is not found]
        paths = [c.path for record, layers in contents.images if layers for c in record.channels]
        files = {os.path.realpath(path) for path in paths if path}
        again = [
            x.item for x in free if x.untouched and x.path and os.path.realpath(x.path) in files
        ]

        paint: dict[int, PaintItem] = {}
        for number, (saved, layer) in enumerate(contents.paint):
            owners = (None, images.get(saved.image or ""))
            for item, image, data in self._paint:
                if (
                    image in owners
                    and item not in paint.values()
                    and _same_paint(data, saved, layer)
                ):
                    paint[number] = item
                    break
        return AlreadyOpen(images, paint, again)


def _same_image(arrays: list[Array], layers: list[LayerData]) -> bool:
    finest = [layer.data[0] if isinstance(layer.data, list) else layer.data for layer in layers]
    return len(arrays) == len(finest) and all(map(same_pixels, arrays, finest))


def _same_paint(own: PaintData, saved: PaintRecord, layer: LayerData) -> bool:
    if own.labels is not None:
        labels = layer.data
        if isinstance(labels, list) or own.stays_lazy or own.labels.shape != labels.shape:
            return False
        return np.array_equal(np.asarray(own.labels), np.asarray(labels))
    return (saved.dtype, len(saved.outlines)) == (None, len(own.outlines)) and all(
        kind == outline.kind and np.array_equal(vertices, outline.vertices)
        for (kind, vertices), outline in zip(own.outlines, saved.outlines, strict=True)
    )
