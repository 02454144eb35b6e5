"""Apply a model to files: many small ones, stacks and huge ones alike."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from semicontour._errors import InputError
from semicontour._files import join_tables, open_image, write_table
from semicontour._files.addresses import PathLike
from semicontour._hierarchy.assessment import NO_OBJECTS, Assessment
from semicontour._large.blocks import BLOCKS_AT_ONCE
from semicontour._large.job import Job
from semicontour._large.plan import plan_batch, plate_tables
from semicontour._large.prediction import Prediction
from semicontour._large.runner import MAX_TILES_AT_ONCE, Runner
from semicontour._large.tiles import Cut
from semicontour._model import Model
from semicontour._report.folder import Folder
from semicontour._report.pixel_sizes import Size, assign_sizes
from semicontour._report.settings import SUMMARY, Filter, Settings
from semicontour._workers import Progress


@dataclass
class Batch:
    """What became of each input."""

    written: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)  # all their outputs were there
    failed: list[tuple[Path, str]] = field(default_factory=list)  # with a message that names them
    companions: list[Path] = field(default_factory=list)  # another input's paint or results
    notes: list[str] = field(default_factory=list)  # on what else was passed over, or joined
    doubtful: list[tuple[Path, str]] = field(default_factory=list)  # written, but need a look
    empty: list[Path] = field(default_factory=list)  # of the doubtful, those without objects
    warnings: list[str] = field(default_factory=list)  # on the folder's tables and their units

    def __str__(self) -> str:
        remarks: dict[str, list[Any]] = {
            "skipped, as outputs of their names exist": self.skipped,
            "failed": self.failed,
            "to look at": self.doubtful,
            "left out as paint or results": self.companions,
        }
        done = f"{len(self.written)} image{'s' * (len(self.written) != 1)} done"
        if self.empty:
            done += f", but no objects were found in {len(self.empty)} of them"
        return "; ".join([done, *(f"{len(v)} {what}" for what, v in remarks.items() if v)]) + "."


def predict_files(
    model: Model,
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    threshold: float | None = None,
    min_size: float = 0,
    drop_edge: bool = False,
    link: bool = False,
    overlay: bool = False,
    table: bool = False,
    rois: bool = False,
    geojson: bool = False,
    report: bool = False,
    keep: Sequence[tuple[str, float | None, float | None, str]] = (),
    pixel_size: Size = None,
    pixel_sizes: Mapping[str, Size] | None = None,
    overwrite: bool = False,
    channel_axis: int | Literal["auto"] | None = "auto",
    n_jobs: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Batch:
    """Write the contours and objects of each image in `paths`, files or folders, to `out`.

    An image that fails is noted, and the others are written all the same.

    Parameters
    ----------
    threshold, min_size, drop_edge
        As for `Hierarchy.cut`.
    link : bool
        Whether an object keeps its id through the slices of a stack.
    overlay, table, rois, geojson : bool
        Further outputs, each made from the file of objects. A plate gives one table.
        `table` also writes the folder's tables, which cover skipped and earlier images too.
    report : bool
        Whether to write the folder's tables and its HTML report.
    keep : sequence of (column, low, high, unit)
        Objects outside these ranges are left out of every output; see `Filter`.
    pixel_size, pixel_sizes
        In µm, for all images and for single ones by name, in place of the files' own. They
        calibrate the outputs, and do not change the objects. Three numbers are a voxel's, which a
        model for volumes also segments by.
    overwrite : bool
        Whether to replace outputs that exist. If not, only missing ones are made.
    channel_axis
        As for `open_image`.
    client : distributed.Client, optional
        The cluster that predicts. Its workers read the images; this process writes the outputs.
    progress : callable, optional
        Called as ``progress(stage, fraction)`` in this thread. Raising from it cancels.
    """
    cut, out, batch = Cut(threshold, min_size, drop_edge), Path(out).expanduser(), Batch()
    if isinstance(pixel_size, Sequence) and len(pixel_size) == 3:  # and not the one of training
        model = replace(model, settings=model.settings | {"voxel_size": None})
    wanted = (True, True, overlay, table, rois, geojson)
    runner, filters = _runner(model, n_jobs, client), tuple(Filter(*one) for one in keep)
    settings, gathering = Settings(threshold, min_size, drop_edge, link, filters), table or report
    ndim = 2 if model.voxel_shape is None else 3
    if link and ndim == 3:
        raise InputError("This model finds 3-D objects, which need no linking. Leave that out.")
    if filters and ndim == 3:
        raise InputError("A batch cannot filter 3-D objects. Remove the filter.")

    def run() -> Batch:
        planned, batch.companions = plan_batch(paths, out, model.layout, batch.notes.append)
        sizes = assign_sizes(list(planned), pixel_size, pixel_sizes or {})
        _make_folder(out)
        folder = Folder(out, model, settings, ndim, report) if gathering else None
        plates = plate_tables(list(planned), out) if table else {}
        for plate_table, fields in plates.items():
            planned |= {path: planned[path]._replace(table=plate_table) for path in fields}
        jobs = {}
        for path, outputs in planned.items():
            asked = [output for output, yes in zip(outputs, wanted, strict=True) if yes]
            to_write = [output for output in asked if overwrite or not os.path.exists(output)]
            if not to_write:
                batch.skipped.append(path)
            if to_write or gathering:
                own = [output for output in to_write if output not in plates]
                jobs[path] = Job(path, outputs, own, sizes[path], ndim)
        started = runner.ahead(start(list(jobs.values())))
        for n_done, (job, entries) in enumerate(groupby(started, lambda entry: entry[0])):
            futures = (future for _, future in entries if future is not None)
            finish(job, futures, folder, n_done, len(jobs))
        for plate_table, fields in plates.items():
            if overwrite or not os.path.exists(plate_table):
                _write_plate(plate_table, [jobs[path] for path in fields], batch, runner)
            elif any(any(jobs[path].arrays()) for path in fields if path in jobs):
                batch.notes.append(f"{plate_table} was kept, though some of its fields are new.")
        batch.failed = [(job.path, job.problem) for job in jobs.values() if job.problem]
        skipped, failed = set(batch.skipped), dict(batch.failed)
        fine = [path for path in planned if path not in failed]
        batch.skipped = [path for path in fine if path in skipped]
        batch.written = [path for path in fine if path not in skipped]
        if folder:
            runner.status = ("Writing the tables", runner.status[1])
            batch.warnings = folder.write(overwrite, runner.check)
        elif (out / SUMMARY).exists() and any(any(job.arrays()) for job in jobs.values()):
            batch.warnings = [f"The tables in {out} are from before this run, which made none."]
        return batch

    def finish(job: Job, futures: Iterator[Any], folder: Folder | None, k: int, n: int) -> None:
        def advance(share: float) -> None:
            runner.status = (f"{job.path.name} ({k + 1} of {n})", (k + share) / n)

        advance(0)
        try:
            if job.problem is None:
                job.write(futures, filters, advance, runner.check)
                _take_stock(job, batch, folder, model.report.quality)
        except Exception as error:
            job.fail(error)
        if folder and job.problem:
            folder.add_failed(job.outputs.segments, job.problem)

    def start(jobs: list[Job]) -> Iterator[tuple[Job, Any]]:
        """Yield each job with each of its tiles' futures, and with None, as it may have none."""
        shared_model, n_to_predict = runner.share(model), sum(any(j.arrays()) for j in jobs)
        for job in jobs:
            runner.check()
            try:
                job.image = open_image(job.path, channel_axis=channel_axis)
                if ndim == 3:
                    batch.notes += job.take_voxel_size()
                job.prediction = Prediction(job.image, model, cut, link, runner)
                if any(job.arrays()):
                    for future in job.prediction.start(shared_model, n_to_predict):
                        yield job, future
                        if job.problem is not None:
                            break
            except Exception as error:
                job.fail(error)
            yield job, None

    return runner.run(run, progress)


def predict_to_files(
    model: Model,
    source: Any,
    contours: PathLike,
    segments: PathLike,
    *,
    threshold: float | None = None,
    min_size: float = 0,
    drop_edge: bool = False,
    n_jobs: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Write one array's contours and objects, each as TIFF or OME-Zarr by its path's suffix."""
    cut, runner = Cut(threshold, min_size, drop_edge), _runner(model, n_jobs)

    def report(share: float) -> None:
        runner.status = ("Predicting", share)

    def run() -> Assessment:
        prediction = Prediction(source, model, cut, False, runner)
        futures = runner.ahead(prediction.start(runner.share(model)))
        prediction.save(futures, Path(contours), Path(segments), report)
        return prediction.assessment

    report(0)
    return runner.run(run, progress)


def _runner(model: Model, n_jobs: int | None, client: Any = None) -> Runner:
    return Runner(n_jobs, client, BLOCKS_AT_ONCE if model.voxel_shape else MAX_TILES_AT_ONCE)


def _take_stock(job: Job, batch: Batch, folder: Folder | None, quality: float | None) -> None:
    """Note whether a finished image needs a look, and measure it for the folder's tables."""
    segments, sure = job.outputs.segments, job.prediction.assessment.confidence
    warning = job.warning(quality) if any(job.arrays()) else ""
    if folder and segments in job.to_write:
        folder.add_new(segments, job.read_image(), job.size, sure, warning)
    elif folder:
        folder.add_kept(segments, job.read_image(), job.size)
    if warning == NO_OBJECTS:
        batch.empty.append(job.path)
        batch.doubtful.append((job.path, warning))
    elif warning:
        batch.doubtful.append((job.path, warning + (f" (confidence {sure:.2f})" if sure else "")))


def _write_plate(path: Path, fields: list[Job], batch: Batch, runner: Runner) -> None:
    """Write one table for all the fields of a plate. A part of it would pass for the whole."""
    if any(job.problem for job in fields):
        batch.notes.append(f"{path} is written once every field of its plate has succeeded.")
        return
    tables = []
    for job in fields:
        runner.status = (f"Measuring {job.path.name}", runner.status[1])
        runner.check()
        try:
            tables.append(job.table())
        except Exception as error:
            job.fail(error)
            return
    write_table(path, join_tables(tables))


def _make_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the results.")
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK | os.X_OK):
        raise InputError(f"{out} cannot be written to. Give another folder for the results.")
