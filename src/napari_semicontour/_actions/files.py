"""Opening images and paint from files."""

import os
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import semicontour
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.files import FileLayers, Keep, layers_of_file
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.metadata import path_of
from napari_semicontour._layers.pixels import Array, Pixels, as_dask, is_large
from napari_semicontour._layers.styles import narrow
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project
from napari_semicontour._viewer.shelf import IN_VIEWER
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import list_images, open_file

if TYPE_CHECKING:
    from semicontour._bridge.files import ImageFile

MAX_OPENED = 2000  # more would make the list slow; Batch takes any number
AT_ONCE = 16  # files that are added between two turns of the window
MAX_NOTES = 4  # in a message


def add_image(workspace: Workspace, file: FileLayers, *, visible: bool) -> ImageItem:
    layers = tuple(channel.create(visible=visible) for channel in file.channels)
    if not workspace.shelf.takes(layers):
        for layer in layers:
            workspace.view.add(layer)
    image = ImageItem(layers, channels_known=file.names_its_axes)
    workspace.project.images += (image,)
    if visible and workspace.shelf.holds(image):
        workspace.view.choose(image)
    return image


def images_by_file(project: Project) -> dict[str, ImageItem]:
    """Return the open images by the real paths of the files that they were read from."""
    sources = [(path_of(layer), image) for image in project.images for layer in image.channels]
    return {os.path.realpath(path): image for path, image in sources if path}


def open_images(workspace: Workspace, paths: Sequence[Path]) -> None:
    """Start to open the images in files and folders, but for those that are open."""
    workspace.jobs.start(partial(_open_images, workspace, paths), "Opening images")


async def _open_images(workspace: Workspace, paths: Sequence[Path], job: Job) -> None:
    project = workspace.project
    found, notes = await job.in_thread(list_images, paths)
    known = images_by_file(project)
    new = [path for path in found if os.path.realpath(path) not in known]
    n_opened, failures = 0, list[str]()
    waiting = deque(new[:MAX_OPENED])
    while waiting:
        job.progress(f"Opening {waiting[0].name}", 1 - len(waiting) / len(new[:MAX_OPENED]))
        # Adding a layer to the viewer is slow, but for the shelf it is redrawing the list that is.
        n_files = AT_ONCE if len(project.images) >= IN_VIEWER and n_opened else 1
        files = await job.in_thread(_read_some, waiting, n_files, workspace.spill.keep, failures)
        for file in files:
            add_image(workspace, file, visible=n_opened == 0)
            n_opened += 1
    if len(new) < len(found):
        notes.append(f"Open already: {len(found) - len(new)}.")
    if len(new) > MAX_OPENED:
        notes.append(f"Batch takes all {len(found)}, and Settings can use them as unlabeled.")
    sentences = [f"Opened {n_opened} of {len(found)} images.", *failures[:MAX_NOTES], *notes]
    (project.fail if new and not n_opened else project.say)(" ".join(sentences))


def _read_some(paths: deque[Path], most: int, keep: Keep, failures: list[str]) -> list[FileLayers]:
    """Take files off `paths` and read them, for a second at most."""
    files, end = [], time.monotonic() + 1
    for _ in range(min(most, len(paths))):
        try:
            files.append(layers_of_file(paths.popleft(), keep))
        except InputError as error:
            failures.append(str(error))
        if time.monotonic() > end:
            break
    return files


def import_paint(workspace: Workspace, path: Path) -> None:
    """Start to read masks, outlines, ROIs or annotations as paint for the current image."""
    image = workspace.project.need_current()
    # Paint from other programs is in the pixels of the finest level.
    finest, arrays = _finest_grid(image), tuple(level_data(layer) for layer in image.channels)
    own = image.pixels()
    pixels = Pixels(own.name, arrays, own.channel_axis, finest.calibration, own.path)

    async def read(job: Job) -> None:
        labels = await job.in_thread(_read_paint, path, pixels)
        grid = next((g for g in (_finest_grid(image), image.grid) if g.shape == labels.shape), None)
        if grid is None:
            raise InputError(
                f"{path.name} has shape {labels.shape}, but “{image.name}” has {finest.shape}. "
                "Choose the image that this paint was made for."
            )
        workspace.sync()
        if image in workspace.project.images:
            workspace.view.add_paint(image, f"{image.name} imported", labels, grid)
            workspace.project.say(f"{path.name} is paint for “{image.name}” now.")

    workspace.jobs.start(read, "Reading the paint")


def _finest_grid(image: ImageItem) -> Grid:
    axis = image.channel_axis
    return image.layer_grid if axis is None else image.layer_grid.without(axis)


def _read_paint(path: Path, image: Pixels) -> Array:
    if (file := _with_channels_as_slices(image)) is not None:
        flat = np.asarray(semicontour.open_paint(path, file).data)
        if flat.ndim < len(file.shape):
            axis = file.axes.index("C")
            return narrow(np.repeat(np.expand_dims(flat, axis), file.shape[axis], axis))
    data = semicontour.open_paint(path, image.for_files()).data
    lazy = is_large(data.shape) and not isinstance(data, np.ndarray)
    return as_dask(data) if lazy else narrow(np.asarray(data))


def _with_channels_as_slices(image: Pixels) -> "ImageFile | None":
    """Return the image's file if the layer has its channels as slices, as from napari's reader."""
    (data, *others), whole = image.arrays, image.channel_axis is None
    if image.path and whole and not others and not is_large(data.shape):
        with suppress(InputError, OSError):
            file = open_file(image.path)
            if "C" in file.axes and file.shape == data.shape:
                return file
    return None
