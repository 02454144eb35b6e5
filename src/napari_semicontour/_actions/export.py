"""Writing results: the open images' objects, and batches."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from napari_semicontour._actions.objects import objects_in_memory, objects_on_disk
from napari_semicontour._actions.segmenting import result_on_disk
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._jobs.runner import Job, Waiting
from napari_semicontour._layers.pixels import Array, Voxel
from napari_semicontour._layers.tables import Table
from napari_semicontour._layers.units import symbol
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.notices import FIRST_RESULT
from napari_semicontour._model.project import Project
from napari_semicontour._model.results import Checked
from napari_semicontour._settings import Range
from napari_semicontour._wording import named
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import (
    RESULT_FILES,
    Check,
    Filter,
    Settings,
    write_results,
)
from semicontour._bridge.models import segment_folder

if TYPE_CHECKING:
    from semicontour._bridge.files import Measured

REPORT = next(name for name in RESULT_FILES if name.endswith(".html"))
ENDINGS = ("_segments.tif", "_rois.zip", "_outlines.geojson")
MAX_GEOJSON_AXES = 4  # QuPath knows only time and depth beside the plane
MAX_STEM = 60  # characters of a layer's name in a file's
MAX_REASONS = 5  # for failures, in a message


def export_clashes(project: Project, folder: Path) -> list[Path]:
    """Return the files that `export` would replace."""
    names = [stem + ending for stem in _stems(project).values() for ending in ENDINGS]
    return [folder / name for name in [*RESULT_FILES, *names] if (folder / name).exists()]


def export(workspace: Workspace, folder: Path) -> None:
    """Start to write each image's objects in every format, and the tables and report of all."""
    project = workspace.project
    stems = _stems(project)

    async def run(job: Job) -> None:
        for image in stems:
            image.keep_brushwork()
        await Waiting(workspace.outdated.when_drawn())  # the last stroke may outline an object
        measured, before = [], project.results_digest()
        for k, (image, stem) in enumerate(stems.items()):
            progress = job.part(k / len(stems), (k + 1) / len(stems), f"Exporting {stem}")
            progress("", 0)
            measured.append(
                await _export_image(workspace, image, folder.absolute() / stem, job, progress)
            )
        check = await job.in_thread(_as_check, project.current_check())
        written = await job.in_thread(
            write_results, folder, measured, model=project.model, check=check
        )
        project.report = (folder / REPORT).absolute()
        doubts = [*written.warnings, *_doubts(project, stems, before)]
        project.say(
            " ".join([str(written), f"The tables and the report are in {folder}.", *doubts])
        )

    project.say("")
    workspace.jobs.start(run, "Exporting")


def run_batch(
    workspace: Workspace,
    source: Path,
    target: Path,
    *,
    pixel_size: float | Voxel | None,
    overwrite: bool,
) -> None:
    """Start to apply the model to a folder, with the present cut and filters, and sizes in µm."""
    project = workspace.project
    model = project.need_model()
    options = project.cut.model_dump() | dict.fromkeys(("table", "rois", "geojson", "report"), True)
    options |= {"keep": _as_filters(project.filters), "pixel_size": pixel_size}
    options["link"] &= model.ndim == 2
    batch = partial(segment_folder, model, source.absolute(), target.absolute(), **options)

    async def run(job: Job) -> None:
        summary, failures = await job.in_worker(batch, overwrite=overwrite, progress=job.progress)
        if (target / REPORT).exists():
            project.report = (target / REPORT).absolute()
        (project.fail if failures else project.say)("\n".join([summary, *failures[:MAX_REASONS]]))

    project.say("")
    workspace.jobs.start(run, "Starting", needs_layers=False)


async def _export_image(
    workspace: Workspace, image: ImageItem, stem: Path, job: Job, progress: Progress
) -> "Measured":
    project, pixels, grid = workspace.project, image.pixels(), image.grid
    cut, filters, n_corrections = project.cut_of(image), project.filters, len(image.edits)
    objects: Array
    if (segmentation := project.segmentation(image)) and (result := image.result):
        objects = await objects_in_memory(project, image, segmentation, job)
        table = image.measured and image.measured.table
    elif result := image.large_result:
        if not project.disk_is_current(image):
            snapshot = project.snapshot(image)
            image.result = result = await result_on_disk(
                workspace, result.model, snapshot, job, progress
            )
        objects, table, cut = (
            (await objects_on_disk(image, result, job))[0][0],
            None,
            result.cut or cut,
        )
        n_corrections *= image.ndim == 2
        if filters:
            columns = await job.in_thread(
                tasks.measure, objects, pixels, grid.pixel_size, image.ndim
            )
            table = Table(columns, image.unit)
            objects = table.drop_failing(objects, filters)
    else:
        raise InputError(f"“{image.name}” changed during the export. Export again.")
    unusable = table.unusable(filters) if table else []
    used = _as_filters([one for one in filters if one not in unusable])
    settings = Settings(**cut.model_dump(), filters=used, n_corrections=n_corrections)
    warning = "a filter could not be applied to it" if unusable else result.warning
    facts = (
        settings,
        result.confidence,
        FIRST_RESULT if result.first else warning,
        result.model.ndim,
    )
    return await job.in_worker(
        tasks.write_image, stem, _endings(grid.shape), objects, pixels, *facts
    )


def _endings(shape: tuple[int, ...]) -> tuple[str, ...]:
    return ENDINGS if len(shape) <= MAX_GEOJSON_AXES else ENDINGS[:-1]


def _as_filters(filters: Sequence[Range]) -> tuple[Filter, ...]:
    return tuple(Filter(x.measurement, x.low, x.high, symbol(x.unit)) for x in filters)


def _as_check(checked: Checked | None) -> Check | None:
    if checked is None or not (sample := checked.sample).answers:
        return None
    precision, recall = sample.precision, sample.recall
    return Check(
        len(sample.answers),
        precision and precision.value,
        precision and (precision.low, precision.high),
        recall and recall.value,
        recall and (recall.low, recall.high),
    )


def _doubts(project: Project, written: Collection[ImageItem], before: str) -> list[str]:
    """Say what the files lack, or hold that they should not."""
    doubts = [
        f"“{x.name}” has only a first result." for x in written if x.result and x.result.first
    ]
    if absent := [image.name for image in project.images if image not in written]:
        doubts.append(f"Not in them, as left out or not segmented: {named(absent)}.")
    if project.results_digest() != before:
        doubts.append("The cut, filter or images changed meanwhile, so export again.")
    if project.checked and not project.current_check():
        doubts.append("Your check of a sample was of other results, so the report leaves it out.")
    return doubts


def _stems(project: Project) -> dict[ImageItem, str]:
    """A file name for each segmented image. Layer names may hold anything, and differ in case."""
    stems: dict[ImageItem, str] = {}
    taken: set[str] = set()
    for image in project.used_images():
        if image.result is not None and image.result.shape == image.grid.shape:
            stem = (
                re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", image.name).strip(". ")[:MAX_STEM] or "image"
            )
            while stem.casefold() in taken:
                stem += "_"
            taken.add(stem.casefold())
            stems[image] = stem
    if not stems:
        raise InputError("No image has objects yet. Press Train first.")
    return stems
