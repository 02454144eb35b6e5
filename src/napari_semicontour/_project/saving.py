"""From the state to a project."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from napari.layers import Image
from pydantic import ValidationError

from napari_semicontour._layers.files import Channel, find_in_file
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.marks import notes_on, path_of
from napari_semicontour._layers.paint import Paint
from napari_semicontour._project.archive import write_project
from napari_semicontour._project.records import (
    ChannelRecord,
    ImageRecord,
    Outline,
    PaintRecord,
    Patch,
    Project,
)
from napari_semicontour._state.chores import keep_brushwork
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.lane import Step
from napari_semicontour._state.state import State
from semicontour._errors import InputError
from semicontour._workers import Progress

MAX_EMBEDDED = 2**30  # bytes of images that have no file

# Checking a layer against its file reads the file, so it is done once for each entry's key.
_found: WeakKeyDictionary[Image, tuple[object, tuple[bool, Channel | None]]] = WeakKeyDictionary()


def save_project(state: State, path: Path, *, then: Step = lambda: None) -> None:
    """Start to save everything. `then` is called once the file is in place."""
    path, draft, model = path.absolute(), Draft(state), state.model

    def job(progress: Progress) -> Iterator[Step]:
        packed = io.BytesIO()
        if model is not None:
            from semicontour._model.file import write_model

            write_model(model.model_, packed)
        project = draft.finish(path.parent, MAX_EMBEDDED)
        write_project(path, project, packed.getvalue() or None)
        message = f"Saved {path.name}."
        if draft.unsaved:
            message += f" Open {', '.join(draft.unsaved)} in napari yourself when you reopen it."
        yield partial(setattr, state, "project_path", path)
        yield partial(state.say, message)
        yield then

    state.say(f"Saving {path.name}…")
    state.disk.start(job)


@dataclass(frozen=True)
class _Channel:
    layer: Image  # only as a key
    data: Any
    fields: dict[str, Any]


class Draft:
    """A project as taken down on the main thread, which is quick. `finish` reads the arrays.

    Attributes
    ----------
    unsaved : list of str
        After `finish`, the images that are neither in a file that we can read nor embedded.
    """

    def __init__(self, state: State, *, lazy_paint: bool = True) -> None:
        entries = state.catalog.entries
        for entry in entries:
            keep_brushwork(entry)
        self.unsaved: list[str] = []
        self._images = [(_fields(e), [_channel(x) for x in e.channels]) for e in entries]
        self._missing: list[ImageRecord] = list(state.missing)
        ties = {t.layer: {"key": e.key, "complete": t.complete} for e in entries for t in e.ties}
        paints = [
            (Paint.of(layer), ties.get(layer) or notes_on(layer).get("tie") or {})
            for layer in state.catalog.paint_layers
        ]
        self._paints = [(paint, tie) for paint, tie in paints if lazy_paint or not paint.stays_lazy]
        self._training, self._cut, self._trained_on = state.training, state.cut, state.trained_on

    def finish(self, folder: Path, room: int) -> Project:
        """Return the project for a file in `folder`, with at most `room` bytes of images in it."""
        try:
            return self._finish(folder, room)
        except ValidationError as error:
            fault = error.errors()[0]["msg"]
            raise InputError(f"A layer cannot be saved in a project ({fault}).") from error

    def _finish(self, folder: Path, room: int) -> Project:
        images = []
        for fields, channels in self._images:
            records = []
            for channel in channels:
                own, data = dict(channel.fields), channel.data
                found, own["channel"] = _find(channel, fields["key"])
                size = int(np.prod(data.shape)) * data.dtype.itemsize
                if not found and size <= room:
                    own |= {"path": None, "pixels": np.asarray(data)}
                    room -= size
                elif not found:
                    own["path"] = None
                    self.unsaved.append(f"“{own['name']}”")
                records.append(ChannelRecord(**own))
            images.append(ImageRecord(**fields, channels=records))
        unlabeled = self._training.unlabeled_folder
        return Project(
            images=[moved(image, partial(_relative, folder)) for image in images + self._missing],
            paint=[_paint_record(paint, tie) for paint, tie in self._paints],
            training=self._training.model_copy(
                update={"unlabeled_folder": unlabeled and _relative(folder, unlabeled)}
            ),
            cut=self._cut,
            trained_on=self._trained_on,
        )


def moved(image: ImageRecord, change: Any) -> ImageRecord:
    """Return `image` with `change` applied to each path."""
    channels = [c.model_copy(update={"path": c.path and change(c.path)}) for c in image.channels]
    return image.model_copy(update={"channels": channels})


def _relative(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(path).as_posix()


def _fields(entry: Entry) -> dict[str, Any]:
    return {
        "key": entry.key,
        "shape": entry.grid.shape,
        "channel_axis": entry.channel_axis,
        "level": entry.level,
        "left_out": entry.left_out,
        "edits": [[Patch(origin=c.origin, values=c.patch) for c in edit] for edit in entry.edits],
    }


def _channel(layer: Image) -> _Channel:
    data = level_data(layer)
    fields = {
        "name": layer.name,
        "grid": Grid.of(layer),
        "colours": data.shape[-1] if layer.rgb else 0,
        "colormap": layer.colormap.name,
        "blending": layer.blending,
        "contrast_limits": tuple(map(float, layer.contrast_limits)),
        "path": path_of(layer),
    }
    return _Channel(layer, data, fields)


def _find(channel: _Channel, key: str) -> tuple[bool, Channel | None]:
    path = channel.fields["path"]
    if path is None or not os.path.exists(path):
        return False, None
    stamp = (key, path, os.stat(path).st_mtime_ns)
    if _found.get(channel.layer, (None,))[0] != stamp:
        _found[channel.layer] = stamp, find_in_file(path, channel.data)
    return _found[channel.layer][1]


def _paint_record(paint: Paint, tie: dict[str, Any]) -> PaintRecord:
    patches, labels = [], paint.labels
    for index in () if labels is None else np.ndindex(labels.shape[:-2]):
        plane = np.asarray(labels[index])
        rows, cols = np.flatnonzero(plane.any(axis=1)), np.flatnonzero(plane.any(axis=0))
        if len(rows) and len(cols):
            values = plane[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1].copy()
            patches.append(Patch(origin=(*index, int(rows[0]), int(cols[0])), values=values))
    outlines: Any = [(kind, points) for kind, points in paint.outlines if len(points) > 1]
    return PaintRecord(
        name=paint.name,
        grid=paint.grid,
        image=tie.get("key"),
        complete=tie.get("complete", False),
        dtype=None if labels is None else labels.dtype.name,
        patches=patches,
        outlines=[Outline(kind=kind, vertices=points) for kind, points in outlines],
    )
