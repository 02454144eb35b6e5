"""Writing results: the open images' objects, and batches."""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import semicontour
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.messages import Progress
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.pixels import Edit
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem, Result
from napari_semicontour._model.project import Project
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._settings import Cut
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.files import as_objects, write_objects
from semicontour._bridge.models import segment_folder

TABLE = "objects.csv"
ENDINGS = ("_segments.tif", "_rois.zip", "_outlines.geojson")
MAX_GEOJSON_AXES = 4  # QuPath knows only time and depth beside the plane
MAX_STEM = 60  # characters of a layer's name in a file's
MAX_REASONS = 5  # for failures, in a message


class _Export(NamedTuple):
    stem: str
    image: Snapshot
    result: Result
    edits: tuple[Edit, ...]


def export_clashes(project: Project, folder: Path) -> list[Path]:
    """Return the files that `export` would replace."""
    names = [stem + ending for stem in _stems(project).values() for ending in ENDINGS]
    return [folder / name for name in [TABLE, *names] if (folder / name).exists()]


def export(workspace: Workspace, folder: Path) -> None:
    """Start to write each image's objects in every format, and one table of them all."""
    project, exports = workspace.project, []
    for image, stem in _stems(project).items():
        image.keep_brushwork()
        assert image.result is not None
        exports.append(_Export(stem, project.snapshot(image), image.result, image.edits))
    write = partial(_write, exports, project.cut, folder)

    async def run(job: Job) -> None:
        n_objects = await job.in_thread(write, job.progress)
        rough = [
            f" “{x.image.item.name}” has only a first result." for x in exports if x.result.first
        ]
        project.say(f"Wrote {n_objects} objects to {folder / TABLE}.{''.join(rough)}")

    workspace.jobs.start(run, "Exporting")


def run_batch(workspace: Workspace, source: Path, target: Path, *, overwrite: bool) -> None:
    """Start to apply the model, with the present cut, to a folder."""
    project = workspace.project
    arguments = (project.need_model(), source.absolute(), target.absolute())
    options = {**project.cut.model_dump(), "table": True, "overwrite": overwrite}

    async def run(job: Job) -> None:
        summary, failures = await job.in_worker(
            segment_folder, *arguments, **options, progress=job.progress
        )
        (project.fail if failures else project.say)("\n".join([summary, *failures[:MAX_REASONS]]))

    project.say("")
    workspace.jobs.start(run, "Starting", needs_layers=False)


def _write(exports: list[_Export], cut: Cut, folder: Path, progress: Progress) -> int:
    tables = []
    for k, (stem, image, result, edits) in enumerate(exports):
        progress(f"Exporting {stem}", k / len(exports))
        if result.hierarchy is None:
            objects = result.on_disk[Output.SEGMENTS][0]
        else:
            objects = tasks.cut_objects(result.hierarchy, cut, edits)
        source = image.pixels.for_files()
        for ending in ENDINGS if len(objects.shape) <= MAX_GEOJSON_AXES else ENDINGS[:-1]:
            semicontour.export(folder / (stem + ending), as_objects(objects), source)
        table = tasks.measure(objects, image.pixels, image.grid.pixel_size)
        tables.append((image.pixels.name, table, source))
    return write_objects(folder / TABLE, tables)


def _stems(project: Project) -> dict[ImageItem, str]:
    """A file name for each segmented image. Layer names may hold anything, and differ in case."""
    stems: dict[ImageItem, str] = {}
    for image in project.used_images():
        if image.result is not None and image.result.shape == image.grid.shape:
            stem = (
                re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", image.name).strip(". ")[:MAX_STEM] or "image"
            )
            while stem.casefold() in map(str.casefold, stems.values()):
                stem += "_"
            stems[image] = stem
    if not stems:
        raise InputError("No image has objects yet. Press Train first.")
    return stems
