"""napari's own Open Folder stacks files unread, so a stack's slices may differ in size.

No result fits such a layer. Its files are opened one by one instead, each with its slice's paint.
"""

import glob
import os
import re
from pathlib import Path

import numpy as np
from napari.layers import Labels
from numpy.typing import NDArray

import semicontour
from napari_semicontour._actions.files import MAX_OPENED, add_image, images_by_file
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.files import layers_of_file
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.pixels import same_pixels
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import list_images

_WHY = "Its files differ in size, so each is opened as an image of its own, with its paint."


async def split_uneven_folders(workspace: Workspace, job: Job) -> list[str]:
    """Replace each uneven stack by its files, and return a sentence about each."""
    notes = []
    for stack in workspace.snapshots():
        folder = stack.item.channels[0].source.path
        if not folder or not os.path.isdir(folder) or len(stack.grid.shape) < 3:
            continue
        if files := await job.in_thread(_uneven_files, folder, stack.grid.shape[0], job.progress):
            notes.append(await _split(workspace, job, stack, files))
    return notes


async def _split(workspace: Workspace, job: Job, stack: Snapshot, files: list[Path]) -> str:
    """What is open or copied already is passed over, so that this can go on after Cancel."""
    paint = await job.in_thread(lambda: [np.asarray(stack.on_grid(p.data)) for p in stack.paint])
    images = set((await job.in_thread(list_images, files)).images)
    painted = [k for k in range(len(files)) if any(labels[k].any() for labels in paint)]
    others = [k for k, file in enumerate(files) if k not in painted and file in images]
    opened = []
    for k in sorted(painted + others[: max(0, MAX_OPENED - len(painted))]):
        job.progress(f"Opening {files[k].name}", 0)
        if (image := images_by_file(workspace.project).get(os.path.realpath(files[k]))) is None:
            try:
                layers = await job.in_thread(layers_of_file, files[k])
            except InputError:
                if k in painted:
                    raise
                continue
            image = add_image(workspace, layers, visible=False)
        for labels, source in zip(paint, stack.paint, strict=True):
            _copy_paint(workspace, labels[k], image, source.complete)
        opened.append(image)
    stack.item.left_out, stack.item.problem = True, f"Left out. {_WHY}"
    workspace.sync()
    shown = [image for image in opened if image in workspace.project.images]
    if shown:
        workspace.view.choose(next(filter(workspace.project.paint_of, shown), shown[0]))
    share = f" {len(opened)} of its {len(files)} files are open." * (len(opened) < len(files))
    return f"“{stack.item.name}” is left out. {_WHY}{share}"


def _copy_paint(
    workspace: Workspace, labels: NDArray[np.integer], image: ImageItem, complete: bool
) -> None:
    if labels.any():
        own = _cut_to(labels, image)
        layers = [p.layer for p in workspace.project.paint_of(image) if isinstance(p.layer, Labels)]
        if not any(same_pixels(level_data(layer), own) for layer in layers):
            workspace.view.add_paint(image, f"{image.name} paint", own).complete = complete


def _uneven_files(folder: str, n_slices: int, progress: Progress) -> list[Path]:
    """List the folder as napari does. Return nothing if its files make a sound stack."""
    names = [name for name in glob.glob(os.path.join(folder, "*.*")) if not os.path.isdir(name)]
    names.sort(key=lambda name: [int(x) if x.isdigit() else x for x in re.split("([0-9]+)", name)])
    shapes: set[tuple[int, ...]] = set()
    for name in names if len(names) == n_slices else ():
        progress("Checking the folder", 0)
        try:
            shapes.add(semicontour.open_image(name).shape)
        except InputError:
            shapes.add(())
    return [Path(name).absolute() for name in names] if len(shapes) > 1 else []


def _cut_to(labels: NDArray[np.integer], image: ImageItem) -> NDArray[np.integer]:
    """napari shows each slice from the top left corner, whatever its size."""
    shape = image.grid.shape
    if labels.ndim != len(shape):
        raise InputError(f"“{image.name}” has other axes than its paint. Paint it again there.")
    result, shared = (
        np.zeros(shape, labels.dtype),
        tuple(map(slice, np.minimum(shape, labels.shape))),
    )
    result[shared] = labels[shared]
    return result
