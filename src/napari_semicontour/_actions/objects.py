"""An image's objects as the user has them: cut, corrected and filtered. For jobs to await."""

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.objects import Segmentation, within_rules
from napari_semicontour._jobs.runner import Job
from napari_semicontour._jobs.windows import corrected_levels, edits_in
from napari_semicontour._layers.pixels import Array
from napari_semicontour._layers.styles import Output, narrow
from napari_semicontour._layers.tables import Table
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project
from napari_semicontour._model.results import Measured, Part, Result
from napari_semicontour._settings import Cut

Labels = NDArray[np.integer]


async def objects_in_memory(
    project: Project, image: ImageItem, segmentation: Segmentation, job: Job
) -> Labels:
    filters = project.filters
    objects = await job.in_thread(lambda: narrow(segmentation.objects()))
    if not filters:
        return objects
    table = await measure_in_memory(project, image, segmentation, job, objects)
    return np.asarray(await job.in_thread(table.drop_failing, objects, filters))


async def measure_in_memory(
    project: Project,
    image: ImageItem,
    segmentation: Segmentation,
    job: Job,
    objects: Labels | None = None,
) -> Table:
    """Measure all objects, before any filter, unless that is done. `objects` saves a cut."""
    known, key, grid, pixels = image.measured, image.key, image.grid, image.pixels()
    unit = image.unit
    if known and (known.segmentation, known.key, known.grid) == (segmentation, key, grid):
        return known.table
    if objects is None:
        objects = await job.in_thread(lambda: narrow(segmentation.objects()))
    columns = await job.in_worker(
        tasks.measure, objects, pixels, grid.pixel_size, segmentation.ndim
    )
    table = Table(columns, unit)
    if segmentation == project.segmentation(image):
        image.measured = Measured(segmentation, key, grid, table)
    return table


async def objects_in_part(
    project: Project, image: ImageItem, part: Part, job: Job
) -> tuple[Labels, Table]:
    """Return the (h, w) objects of a large image's part, and their measurements."""
    window, grid, pixels, filters = part.window, image.grid, image.pixels(), project.filters
    outlined, edits = (edits_in(edits, window) for edits in (image.outlined, image.edits))
    segmentation = Segmentation(part.hierarchy, project.cut_of(image), outlined, edits)
    objects = await job.in_thread(lambda: narrow(segmentation.objects()))
    cropped = await job.in_thread(pixels.cropped, window.plane, *window.spans)
    columns = await job.in_worker(tasks.measure, objects, cropped, grid.pixel_size)
    for name, start, step in zip("yx", window.origin[-2:], grid.pixel_size, strict=True):
        columns[name] = columns[name] + start * step
    table = Table(columns, grid.unit)
    return np.asarray(await job.in_thread(table.drop_failing, objects, filters)), table


async def objects_on_disk(image: ImageItem, result: Result, job: Job) -> tuple[list[Array], int]:
    """Return a large image's lazy pyramid of corrected objects, and their number."""
    levels, pinned = result.on_disk[Output.SEGMENTS], (*image.outlined, *image.edits)
    if result.model.ndim == 3:  # corrections by windows would cut its objects into slices
        return levels, result.count
    cut = result.cut or Cut()
    ruled = await job.in_thread(within_rules, pinned, cut, result.shape)
    return await job.in_thread(corrected_levels, levels, result.count, ruled, cut.min_size)
