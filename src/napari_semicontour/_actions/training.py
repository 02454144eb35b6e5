"""Training a model, with a first result on the way, and loading and saving one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from napari_semicontour._actions.segmenting import (
    draw_contours_in_view,
    result_in_memory,
    segment_all,
)
from napari_semicontour._actions.stacks import refuse_side_paint, require_volume
from napari_semicontour._actions.uneven_folders import split_uneven_folders
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._jobs.warm_up import stop_warming_up
from napari_semicontour._layers.pixels import Pixels
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.snapshot import PaintFacts, Snapshot, training_digest
from napari_semicontour._settings import Training
from napari_semicontour._workspace import Workspace
from semicontour import InputError

if TYPE_CHECKING:
    from semicontour import SemiContour

FIRST_FITTED, FIRST_SHOWN, FITTED = 0.08, 0.1, 0.85  # shares of the progress bar
MAX_FIRST_RESULT = 2**22  # pixels; a larger image would take too long, and gets the part in view


class TrainingData(NamedTuple):
    painted: list[tasks.Painted]
    unlabeled: list[Pixels]
    digest: str


def train(workspace: Workspace) -> None:
    """Start to learn from all the paint, and then to segment every image."""
    project = workspace.project
    if not any(project.paint_of(image) for image in project.used_images()):
        raise _no_paint([paint.layer.name for paint in project.paint_of(None)], "tied to no image")
    workspace.outdated.mark(Derived.CHECKSUM)  # a script may have written to the arrays
    project.say("")
    stop_warming_up()
    workspace.jobs.start(partial(_train, workspace), "Starting")


async def _train(workspace: Workspace, job: Job) -> None:
    project, training = workspace.project, workspace.project.training
    notes = await split_uneven_folders(workspace, job)
    images, ndim = workspace.snapshots(), project.ndim
    if ndim == 3 and training.preset == "paper":
        raise InputError("The paper's method is for planes. Choose another under Settings.")
    data = await job.in_thread(gather, images, training, ndim)
    fit = partial(tasks.fit, data.painted, data.unlabeled, training, ndim)
    with _taking_back_first_results(workspace):
        progress = job.part(0, FITTED)
        if training.preset != "quick":
            quick = await job.in_worker(
                fit, "quick", progress=job.part(0, FIRST_FITTED, "For a first result: {}")
            )
            shown = await _show_first_result(workspace, quick, job)
            stage = "This is a first result. Improving it: {}" if shown else "{}"
            progress = job.part(FIRST_SHOWN, FITTED, stage)
        model = await job.in_worker(fit, training.preset, progress=progress)
        project.use_model(model, trained_on=data.digest)
        await segment_all(workspace, job, FITTED, notes)


def gather(images: Sequence[Snapshot], training: Training, ndim: int = 2) -> TrainingData:
    """Copy the paint and lay it on its images. This reads arrays, so it is for a thread."""
    painted: list[tasks.Painted] = []
    unlabeled, facts = [], []
    for image in images:
        before = len(painted)
        for paint in image.paint:
            data = paint.data.copied()
            if checksum := data.checksum():
                labels = image.on_grid(data)
                if ndim == 3:
                    require_volume(image, painted=True)
                else:
                    refuse_side_paint(labels, data.name)
                painted.append(tasks.Painted(image.pixels, data.name, labels, paint.complete))
                facts.append(PaintFacts(image.key, image.grid, data.grid, checksum, paint.complete))
        is_film = image.pixels.axes.endswith("T") and image.pixels.voxel is None
        if len(painted) == before and not (ndim == 3 and is_film):
            unlabeled.append(image.pixels)
    if not painted:
        raise _no_paint([paint.data.name for image in images for paint in image.paint], "empty")
    return TrainingData(painted, unlabeled, training_digest(facts, training, ndim))


async def _show_first_result(workspace: Workspace, model: "SemiContour", job: Job) -> bool:
    """Segment the image in view with a quick model, which does not become the project's."""
    image = workspace.project.current
    progress = job.part(FIRST_FITTED, FIRST_SHOWN, "For a first result: {}")
    if image is None or image.left_out:
        return False
    with suppress(InputError):  # the image does not fit, as the real model will say
        if np.prod(image.grid.shape, dtype=float) > MAX_FIRST_RESULT:
            return model.ndim == 2 and await draw_contours_in_view(workspace, model, job, progress)
        snapshot = workspace.project.snapshot(image)
        result = await result_in_memory(workspace, model, snapshot, job, progress)
        image.result = replace(result, first=True)
        return True
    return False


@contextmanager
def _taking_back_first_results(workspace: Workspace) -> Iterator[None]:
    """If training does not finish, an earlier result comes back. Else the first stays, so named."""
    project = workspace.project
    earlier = {image: image.result for image in project.images if image.result}
    try:
        yield
    finally:
        for image, result in earlier.items():
            if image.result and image.result.first:
                image.result = result
        workspace.view.show(Output.PREVIEW, False)


def load_model(workspace: Workspace, path: Path) -> None:
    async def load(job: Job) -> None:
        model = await job.in_worker(tasks.load_model, path.absolute())
        workspace.project.use_model(model, name=path.name)
        workspace.project.choose_ndim(model.ndim)
        kind = ", which is for volumes" * (model.ndim == 3)
        workspace.project.say(f"Loaded the model {path.name}{kind}.")

    workspace.jobs.start(load, "Loading the model", needs_layers=False)


def save_model(workspace: Workspace, path: Path) -> None:
    model = workspace.project.need_model()

    async def save(job: Job) -> None:
        await job.in_order(model.save, path)
        workspace.project.say(f"Saved the model as {path.name}.")

    workspace.jobs.start(save)


def _no_paint(layers: list[str], why: str) -> InputError:
    found = f" ({', '.join(f'“{name}”' for name in layers)}: {why})" if layers else ""
    return InputError(f"No image has paint{found}. Press Contour and outline a few objects.")
