"""From the project to its file."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
from napari.layers import Image, Labels, Shapes
from pydantic import ValidationError

from napari_semicontour._layers.files import InFile, find_in_file
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.metadata import is_output, path_of
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Array, CheckedArray
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._project_file.archive import write_project
from napari_semicontour._project_file.records import (
    STORED_TYPES,
    ChannelRecord,
    CheckRecord,
    ImageRecord,
    PaintRecord,
    Patch,
    ProjectRecord,
)
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import modified
from semicontour._bridge.models import model_to_bytes

if TYPE_CHECKING:
    from semicontour import SemiContour

MAX_EMBEDDED = 2**30  # bytes of images that have no file
# In the project and in its record.
_AS_THEY_ARE = ("cut", "filters", "pixel_size", "voxel_size", "ndim", "trained_on")

# Checking a layer against its file reads the file, so it is done once for each image's key.
_found: WeakKeyDictionary[ImageItem, dict[object, InFile | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class _Channel:
    found: dict[object, InFile | None]  # the image's entry in `_found`
    data: Array
    record: ChannelRecord  # not checked yet, and without the pixels


class Draft:
    """A project as taken down on the main thread, which is quick. `write` reads the arrays.

    A draft for `recovery` has no large lazy masks, and it leaves out an image that
    cannot be stored, so that nothing keeps the paint from being saved.
    """

    def __init__(self, workspace: Workspace, *, recovery: bool = False) -> None:
        project, self._recovery = workspace.project, recovery
        for image in project.images:
            image.keep_brushwork()
        self._images = [
            (_image_record(x), [_channel(x, layer) for layer in x.channels]) for x in project.images
        ]
        self._missing = project.missing
        # From the layer list, as the project may not have heard of the newest layer yet.
        items = {paint.layer: paint for paint in project.paint}
        layers = [x for x in workspace.viewer.layers if isinstance(x, Labels | Shapes)]
        layers += [layer for layer in items if layer in project.shelved]
        paints = [items.get(layer) or PaintItem(layer) for layer in layers if not is_output(layer)]
        self._paint = [
            (
                data,
                paint.image.key if paint.image else paint.missing_image,
                paint.complete,
                paint.brushed,
            )
            for paint in paints
            if not ((data := PaintData.of(paint.layer)).stays_lazy and recovery)
        ]
        self._model, self._training = project.model, project.training
        self._fields = {name: getattr(project, name) for name in _AS_THEY_ARE}
        if (checked := project.checked) is not None:
            self._fields["checked"] = CheckRecord(
                sample=checked.sample.to_dict(), images=[*checked.images], of=checked.of
            )

    def write(self, path: Path, room: int = MAX_EMBEDDED) -> list[str]:
        """Write the file, with at most `room` bytes of images in it.

        Returns
        -------
        list of str
            The images that are neither in a file that we can read nor in the project.
        """
        try:
            record = self._record(path.parent, room)
        except ValidationError as error:
            fault = error.errors()[0]["msg"]
            raise InputError(f"A layer cannot be saved in a project ({fault}).") from error
        write_project(path, record, self._model and _packed(self._model))
        channels = [c for image in record.images[: len(self._images)] for c in image.channels]
        return [c.name for c in channels if c.path is None and c.pixels is None]

    def _record(self, folder: Path, room: int) -> ProjectRecord:
        images = []
        for image, channels in self._images:
            try:
                records = []
                for channel in channels:
                    records.append(stored := _stored(channel, image.key, room))
                    room -= 0 if stored.pixels is None else stored.pixels.nbytes
                images.append(ImageRecord.model_validate({**dict(image), "channels": records}))
            except ValidationError:
                if not self._recovery:
                    raise
        relative, unlabeled = partial(_relative, folder), self._training.unlabeled_folder
        return ProjectRecord(
            images=[image.with_paths(relative) for image in (*images, *self._missing)],
            paint=[_paint_record(*paint) for paint in self._paint],
            training=self._training.model_copy(
                update={"unlabeled_folder": unlabeled and relative(unlabeled)}
            ),
            **self._fields,
        )


@lru_cache(maxsize=1)  # the recovery copy needs it after every stroke
def _packed(model: "SemiContour") -> bytes:
    return model_to_bytes(model)


def _relative(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(path).as_posix()


def _image_record(image: ImageItem) -> ImageRecord:
    return ImageRecord.model_construct(
        key=image.key,
        channels=[],
        shape=image.grid.shape,
        channel_axis=image.channel_axis,
        level=image.level,
        left_out=image.left_out,
        threshold=image.threshold,
        edits=[[Patch(origin=at, values=patch) for at, patch in edit] for edit in image.edits],
    )


def _channel(image: ImageItem, layer: Image) -> _Channel:
    data, (low, high) = level_data(layer), layer.contrast_limits
    record = ChannelRecord.model_construct(
        name=layer.name,
        grid=Grid.of(layer),
        colours=layer.data.shape[-1] if layer.rgb else 0,
        colormap=layer.colormap.name,
        blending=layer.blending,
        contrast_limits=(float(low), float(high)),
        path=path_of(layer),
    )
    return _Channel(_found.setdefault(image, {}), data, record)


def _stored(channel: _Channel, key: str, room: int) -> ChannelRecord:
    """Refer to the channel's file; or else hold its pixels, if they fit and can be read."""
    fields, data = dict(channel.record), channel.data
    if found := _find(channel, key):
        fields |= found._asdict()
    else:
        fields["path"] = None
        size = np.prod(data.shape, dtype=float) * data.dtype.itemsize
        if size <= room and data.dtype.name in STORED_TYPES:
            with suppress(InputError):
                fields["pixels"] = np.asarray(CheckedArray(data, channel.record.name))
    return ChannelRecord.model_validate(fields)


def _find(channel: _Channel, key: str) -> InFile | None:
    path = channel.record.path
    if path is None or (times := modified(path)) is None:
        return None
    if (stamp := (key, channel.record.name, path, times)) not in channel.found:
        channel.found[stamp] = find_in_file(path, channel.data)
    return channel.found[stamp]


def _paint_record(
    paint: PaintData, image: str | None, complete: bool, brushed: bool
) -> PaintRecord:
    labels = paint.labels
    return PaintRecord.model_validate(
        {
            "name": paint.name,
            "grid": paint.grid,
            "image": image,
            "complete": complete,
            "brushed": brushed,
            "dtype": None if labels is None else labels.dtype.name,
            "patches": [] if labels is None else list(_patches(labels)),
            "outlines": [{"kind": k, "vertices": at} for k, at in paint.outlines if len(at) > 1],
        }
    )


def _patches(labels: Array) -> Iterator[Patch]:
    """Yield the painted part of each plane."""
    for index in np.ndindex(labels.shape[:-2]):
        plane = np.asarray(labels[index])
        rows, cols = np.flatnonzero(plane.any(axis=1)), np.flatnonzero(plane.any(axis=0))
        if len(rows) and len(cols):
            values = plane[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1].copy()
            yield Patch(origin=(*index, int(rows[0]), int(cols[0])), values=values)
