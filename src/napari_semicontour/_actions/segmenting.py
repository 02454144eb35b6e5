"""Applying a model to the open images."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from napari_semicontour._actions.stacks import require_volume
from napari_semicontour._actions.uneven_folders import split_uneven_folders
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._jobs.runner import Job, Waiting
from napari_semicontour._layers.files import result_levels
from napari_semicontour._layers.pixels import as_dask, is_large
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project
from napari_semicontour._model.results import Result
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._settings import Cut
from napari_semicontour._viewer.camera import plane_in_view, window_in_view
from napari_semicontour._wording import counted
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.models import segment_to_files

if TYPE_CHECKING:
    from semicontour import SemiContour

MAX_IN_VIEW = 1024  # pixels along each side of what a preview draws


def apply_model(workspace: Workspace) -> None:
    """Start to segment every image with the present model."""
    workspace.project.need_model()
    workspace.project.need_current()

    async def apply(job: Job) -> None:
        await segment_all(workspace, job, notes=await split_uneven_folders(workspace, job))

    workspace.project.say("")
    workspace.jobs.start(apply, "Starting")


async def segment_all(
    workspace: Workspace, job: Job, start: float = 0, notes: Sequence[str] = ()
) -> None:
    """Segment with the project's model, from `start` of the progress bar, and say how it went."""
    project, model, done = workspace.project, workspace.project.need_model(), []
    workspace.view.show(Output.SPOT, False)
    if project.stacks() and project.ndim != model.ndim:
        project.choose_ndim(model.ndim)
        how = "as volumes" if model.ndim == 3 else "slice by slice"
        notes = [*notes, f"This model segments stacks {how}."]
    # The user waits for the image in view, then for the painted ones. Large ones take longest.
    images = sorted(
        workspace.snapshots(),
        key=lambda x: (is_large(x.grid.shape), x.item is not project.current, not x.paint),
    )
    for k, image in enumerate(images):
        ends = (start + (1 - start) * n / len(images) for n in (k, k + 1))
        progress = job.part(next(ends), next(ends), f"Segmenting image {k + 1} of {len(images)}")
        progress("", 0)
        try:
            if is_large(image.grid.shape):
                result = await result_on_disk(workspace, model, image, job, progress)
            else:
                result = await result_in_memory(workspace, model, image, job, progress)
            image.item.result, image.item.problem = result, ""
            done.append(image.item)
        except InputError as error:
            _leave_out(workspace, image.item, str(error))
    job.progress("Counting the objects", 1)
    await Waiting(workspace.outdated.when_drawn())
    message = " ".join([*_summary(project, model, done, len(images)), *notes])
    found = any(project.count(image) != 0 for image in done)
    (project.say if found else project.fail)(message)


async def result_in_memory(
    workspace: Workspace, model: "SemiContour", image: Snapshot, job: Job, progress: Progress
) -> Result:
    if model.ndim == 3:
        require_volume(image)
    tree = await job.in_worker(tasks.segment, model, image.pixels, progress=progress)
    tree = await job.in_thread(workspace.spill.keep, tree)
    size = image.grid.calibration.pixel_size_in_metres
    facts = (model, image.key, image.grid.shape, size, tree.confidence, tree.warning)
    return Result(*facts, tree, voxel=image.pixels.voxel)


async def result_on_disk(
    workspace: Workspace, model: "SemiContour", image: Snapshot, job: Job, progress: Progress
) -> Result:
    if model.ndim == 3:
        require_volume(image)
    cut = workspace.project.cut_of(image.item).model_copy(update={"link": False})
    return await job.in_thread(_segment_to_disk, model, image, cut, workspace.scratch, progress)


async def draw_contours_in_view(
    workspace: Workspace, model: "SemiContour", job: Job, progress: Progress
) -> bool:
    """Draw the current image's contours in view as the preview. Tell whether any of it is."""
    image = workspace.project.current
    if image is None or (place := part_in_view(workspace, image)) is None:
        return False
    index, rows, cols = place
    grid, pixels = image.grid, image.pixels()
    contours = await job.in_worker(
        tasks.thin_contours, model, pixels, index, (rows, cols), progress=progress
    )
    if image.grid.shape == grid.shape:
        contours = contours[(None,) * len(index)]
        window = image.grid.window((*index, rows.start, cols.start), contours.shape)
        workspace.view.show(Output.PREVIEW, True)
        workspace.view.put(image, Output.PREVIEW, contours, window)
    return True


def part_in_view(
    workspace: Workspace, image: ImageItem
) -> tuple[tuple[int, ...], slice, slice] | None:
    """Return the slice, rows and columns that a preview covers; None if none are in view."""
    index = plane_in_view(workspace.viewer, image.grid)
    rows, cols = window_in_view(workspace.viewer, image.grid, MAX_IN_VIEW)
    empty = rows.stop <= rows.start or cols.stop <= cols.start
    return None if index is None or empty else (index, rows, cols)


def _segment_to_disk(
    model: "SemiContour", image: Snapshot, cut: Cut, folder: Path, progress: Progress
) -> Result:
    paths = {k: folder / f"{image.key}_{k}.zarr" for k in (Output.CONTOURS, Output.SEGMENTS)}
    options = cut.model_dump(exclude={"link"})
    confidence, warning = segment_to_files(
        model, image.pixels.source(model.ndim), *paths.values(), **options, progress=progress
    )
    on_disk = {kind: result_levels(path, image.grid.shape) for kind, path in paths.items()}
    size = image.grid.calibration.pixel_size_in_metres
    count = int(as_dask(on_disk[Output.SEGMENTS][0]).max().compute())
    facts = (model, image.key, image.grid.shape, size, confidence, warning)
    return Result(*facts, on_disk=on_disk, cut=cut, count=count, voxel=image.pixels.voxel)


def _leave_out(workspace: Workspace, image: ImageItem, reason: str) -> None:
    """An earlier model's results must not pass for this one's."""
    image.keep_brushwork()
    image.result, image.objects, image.problem = None, None, reason
    for kind in image.outputs:
        workspace.view.remove(image, kind)


def _summary(
    project: Project, model: "SemiContour", done: Sequence[ImageItem], n_images: int
) -> list[str]:
    counts = [project.count(image) for image in done]
    rest = f"; {n_images - len(done)} left out, as the list shows" if len(done) < n_images else ""
    if done and all(count == 0 for count in counts):
        return [f"No objects were found in {counted(len(done), 'image')}{rest}."]
    total = "" if None in counts else f": {counted(sum(filter(None, counts)), 'object')}"
    kind = "volume" if model.ndim == 3 else "image"
    sentences = [f"Segmented {counted(len(done), kind)}{total if done else ''}{rest}."]
    report = model.report_
    if done and report.quality is not None:
        if report.quality_range:
            low, high = report.quality_range
            estimate = f"the training folder: {report.quality:.0%} ({low:.0%} to {high:.0%})"
        else:
            estimate = f"your own outlines: {report.quality:.0%}; the folder is often worse"
        sentences.append(f"Estimated quality on {estimate}.")
    return sentences
