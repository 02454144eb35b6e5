"""napari's own Open Folder stacks files unread, so a stack's slices may differ in size.

No result fits such a layer. Its files are opened one by one instead, each with its slice's paint.
"""

import glob
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._actions.files import MAX_OPENED, add_image
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.files import layers_of_file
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
    paint = await job.in_thread(lambda: [np.asarray(stack.on_grid(p.data)) for p in stack.paint])
    images = set((await job.in_thread(list_images, files)).images)
    painted = [k for k in range(len(files)) if any(labels[k].any() for labels in paint)]
    others = [k for k, file in enumerate(files) if k not in painted and file in images]
    chosen = sorted(painted + others[: max(0, MAX_OPENED - len(painted))])
    opened = {}
    for k in chosen:
        job.progress(f"Opening {files[k].name}", 0)
        try:
            opened[k] = await job.in_thread(layers_of_file, files[k])
        except InputError:
            if k in painted:
                raise
    # With no wait from here on, so that Cancel cannot leave the paint half copied.
    stack.item.left_out, stack.item.problem = True, f"Left out. {_WHY}"
    for k, layers in opened.items():
        image = add_image(workspace, layers, visible=k == (painted or chosen)[0])
        for labels, source in zip(paint, stack.paint, strict=True):
            if labels[k].any():
                own = _cut_to(labels[k], image)
                added = workspace.view.add_paint(image, f"{image.name} paint", own)
                added.complete = source.complete
    share = (
        f" {len(opened)} of its {len(files)} files are open." if len(opened) < len(files) else ""
    )
    return f"“{stack.item.name}” is left out. {_WHY}{share}"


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
