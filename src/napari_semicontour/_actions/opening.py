"""Adding a project to the viewer, without doubling what is open, and finding missing images."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from napari_semicontour._actions.already_open import AlreadyOpen, OpenLayers
from napari_semicontour._actions.files import add_image
from napari_semicontour._actions.segmenting import segment_all
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.files import FileLayers
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.results import Checked
from napari_semicontour._project_file.layers import Contents, image_layers, read_contents
from napari_semicontour._project_file.records import ImageRecord
from napari_semicontour._viewer.missing import link_missing_images, restore
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import relocate
from semicontour._bridge.models import model_from_bytes


def open_project(workspace: Workspace, path: Path, *, recovering: bool = False) -> None:
    """Start to add a project, or a recovery copy, to the viewer."""

    async def run(job: Job) -> None:
        contents = await job.in_thread(read_contents, path, workspace.spill.keep)
        already = await job.in_thread(OpenLayers(workspace).find, contents)
        for _ in _add_contents(workspace, contents, already):
            await job.pause()
        if recovering:
            workspace.project.path = None
        try:
            await _use_model(workspace, contents, job)
        finally:
            if recovering:
                workspace.project.unsaved = True
        if recovering and not workspace.project.message.failed:
            workspace.project.say("Recovered your work. Save it as a project to keep it.")

    workspace.jobs.start(run, f"Opening {path.name}")


def open_project_now(workspace: Workspace, path: Path) -> None:
    """Add a project's layers before returning, as napari expects of a reader."""
    contents = read_contents(path, workspace.spill.keep)
    for _ in _add_contents(workspace, contents, OpenLayers(workspace).find(contents)):
        pass
    workspace.jobs.start(partial(_use_model, workspace, contents), "Loading the model")


def relink(workspace: Workspace, path: Path) -> None:
    """Start to read the first missing image from `path`, and any others that lie beside it."""
    first, *others = workspace.project.missing
    move = partial(relocate, looked_for=first.channels[0].path or "", found=path.absolute())

    async def run(job: Job) -> None:
        channels = [c.model_copy(update={"path": move(c.path or "")}) for c in first.channels]
        await add(first.model_copy(update={"channels": channels}), job, visible=True)
        for image in others:
            with suppress(InputError, OSError):  # it stays on the list
                await add(image.with_paths(move), job, visible=False)
        workspace.project.say(f"Found “{first.channels[0].name}”.")
        if workspace.project.model is not None:
            await segment_all(workspace, job)

    async def add(record: ImageRecord, job: Job, *, visible: bool) -> None:
        channels = await job.in_thread(image_layers, record, workspace.spill.keep)
        layers = tuple(channel.create(visible=visible) for channel in channels)
        if visible or not workspace.shelf.takes(layers):
            for k, layer in enumerate(layers):  # below the paint that has been waiting for it
                workspace.viewer.layers.insert(k, layer)
        workspace.project.images += (image := ImageItem(layers),)
        restore(workspace.project, record, image)

    workspace.jobs.start(run, "Looking for the images")


def _add_contents(workspace: Workspace, contents: Contents, already: AlreadyOpen) -> Iterator[None]:
    """Add images, paint and settings, yielding wherever the window may have its turn."""
    project, shown = workspace.project, None
    for record, layers in contents.images:
        image = already.images.get(record.key)
        if image not in project.images:
            image = (
                add_image(workspace, FileLayers(layers, True), visible=not shown)
                if layers
                else None
            )
        shown = shown or image
        yield
        _add_paint(workspace, contents, already, record.key, image, image is shown)
        if image in project.images and image is not None:
            restore(project, record, image)
        else:
            project.missing = (*(x for x in project.missing if x.key != record.key), record)
        yield
    _add_paint(workspace, contents, already, None, None, shown is None)
    link_missing_images(project)
    for image in already.same_file:
        image.left_out, image.problem = True, "Left out: the project has this file too."
    saved, folder = contents.record.training, contents.record.training.unlabeled_folder
    folder = folder and os.path.normpath(contents.path.parent / folder)
    project.training = saved.model_copy(update={"unlabeled_folder": folder})
    project.cut, project.path = contents.record.cut, contents.path
    project.filters, project.pixel_size = tuple(contents.record.filters), contents.record.pixel_size
    project.voxel_size = contents.record.voxel_size
    if any(len(image.shape) > 2 for image in contents.record.images):
        project.choose_ndim(contents.record.ndim)
    project.checked = None
    if contents.sample is not None and (checked := contents.record.checked) is not None:
        project.checked = Checked(contents.sample, tuple(checked.images), checked.of)
    project.say(f"Opened {contents.path.name}.")
    workspace.tracker.look_again()
    workspace.sync()
    project.copied = project.settings()
    if shown in project.images and shown is not None:
        workspace.view.choose(shown)


def _add_paint(
    workspace: Workspace,
    contents: Contents,
    already: AlreadyOpen,
    image_key: str | None,
    image: ImageItem | None,
    visible: bool,
) -> None:
    """Add the paint of the image with `image_key`, or of no image, unless it is open."""
    project, keys = workspace.project, {record.key for record, _ in contents.images}
    for number, (record, data) in enumerate(contents.paint):
        if (record.image if record.image in keys else None) != image_key:
            continue
        item = already.paint.get(number)
        if item is None or item not in project.paint:
            layer = data.create(visible=visible)
            (workspace.shelf.put if workspace.shelf.holds(image) else workspace.view.add)(layer)
            item = PaintItem(layer, saved_checksum=None, brushed=record.brushed)
            project.paint += (item,)
        if image_key is None:
            item.give_to(None)
        elif item.image is None or item.guessed:
            item.image, item.guessed, item.missing_image = None, False, image_key
        item.complete = record.complete


async def _use_model(workspace: Workspace, contents: Contents, job: Job) -> None:
    if contents.model is None:
        return
    name, project = contents.path.name, workspace.project
    job.progress("Loading the model", 0)
    model = await job.in_worker(model_from_bytes, contents.model, f"The model in {name}")
    project.use_model(model, name=name, trained_on=contents.record.trained_on)
    project.copied = project.settings()
    if project.images:
        await segment_all(workspace, job)
