"""Apply a model to files: many small ones, stacks and huge ones alike."""

import errno
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from semicontour._errors import InputError
from semicontour._files import ImageFile, export, join_tables, open_image, write_table
from semicontour._files.addresses import PathLike
from semicontour._files.writers.by_suffix import measure_table
from semicontour._large.naming import Outputs
from semicontour._large.plan import plan_batch, plate_tables
from semicontour._large.prediction import Prediction
from semicontour._large.runner import ClusterLostError, Runner
from semicontour._large.tiles import Cut
from semicontour._model import Model
from semicontour._objects.mask_objects import Objects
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

    def __str__(self) -> str:
        remarks: dict[str, list[Any]] = {
            "skipped, as outputs of their names exist": self.skipped,
            "failed": self.failed,
            "to look at": self.doubtful,
            "left out as paint or results": self.companions,
        }
        done = f"{len(self.written)} image{'s' * (len(self.written) != 1)} done"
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
    wanted = (True, True, overlay, table, rois, geojson)
    runner = Runner(n_jobs, client)

    def run() -> Batch:
        planned, batch.companions = plan_batch(paths, out, model.layout, batch.notes.append)
        _make_folder(out)
        plates = plate_tables(list(planned), out) if table else {}
        for plate_table, fields in plates.items():
            planned |= {path: planned[path]._replace(table=plate_table) for path in fields}
        jobs = {}
        for path, outputs in planned.items():
            asked = [output for output, yes in zip(outputs, wanted, strict=True) if yes]
            if to_write := [output for output in asked if overwrite or not os.path.exists(output)]:
                jobs[path] = _Job(path, outputs, [p for p in to_write if p not in plates])
            else:
                batch.skipped.append(path)
        started = runner.ahead(start(list(jobs.values())))
        for n_done, (job, entries) in enumerate(groupby(started, lambda entry: entry[0])):
            futures = (future for _, future in entries if future is not None)
            _finish(job, futures, runner, n_done, len(jobs))
        for plate_table, fields in plates.items():
            if overwrite or not os.path.exists(plate_table):
                _write_plate(plate_table, [jobs[path] for path in fields], batch, runner)
            elif any(any(jobs[path].arrays()) for path in fields if path in jobs):
                batch.notes.append(f"{plate_table} was kept, though some of its fields are new.")
        batch.written = [job.path for job in jobs.values() if job.problem is None]
        batch.failed = [(job.path, job.problem) for job in jobs.values() if job.problem]
        for job in jobs.values():
            if job.problem is None and any(job.arrays()):
                assessment = job.prediction.assessment
                if warning := assessment.warning(model.report.quality):
                    sure = assessment.confidence
                    batch.doubtful.append(
                        (job.path, warning + (f" (confidence {sure:.2f})" if sure else ""))
                    )
        return batch

    def start(jobs: list[_Job]) -> Iterator[tuple[_Job, Any]]:
        """Yield each job with each of its tiles' futures, and with None, as it may have none."""
        shared_model = runner.share(model)
        for job in jobs:
            try:
                job.image = open_image(job.path, channel_axis=channel_axis)
                job.prediction = Prediction(job.image, model.layout, cut, link, runner)
                if any(job.arrays()):
                    for future in job.prediction.start(shared_model, len(jobs)):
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
) -> None:
    """Write one array's contours and objects, each as TIFF or OME-Zarr by its path's suffix."""
    cut, runner = Cut(threshold, min_size, drop_edge), Runner(n_jobs)

    def report(share: float) -> None:
        runner.status = ("Predicting", share)

    def run() -> None:
        prediction = Prediction(source, model.layout, cut, False, runner)
        futures = runner.ahead(prediction.start(runner.share(model)))
        prediction.save(futures, Path(contours), Path(segments), report)

    report(0)
    runner.run(run, progress)


@dataclass(eq=False)
class _Job:
    path: Path
    outputs: Outputs
    to_write: list[Path]
    problem: str | None = None
    image: ImageFile = field(init=False)
    prediction: Prediction = field(init=False)

    def arrays(self) -> list[Path | None]:
        """Return where to write the contours and the objects; None for what is there."""
        return [path if path in self.to_write else None for path in self.outputs[:2]]

    def read_image(self) -> ImageFile:
        """Return the image, with the channel axis that the model found in it."""
        return replace(self.image, channel_axis=self.prediction.planes[0].channel_axis)

    def read_objects(self) -> Objects:
        """Return the objects that were written. A single large one must not pass for a mask."""
        stored = open_image(self.outputs.segments)
        return Objects(stored.data, stored.name, None)

    def fail(self, error: Exception) -> None:
        """Note the first error, or raise one that would befall every image."""
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        if full or isinstance(error, ClusterLostError):
            raise error
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        self.problem = self.problem or (text if str(self.path) in text else f"{self.path}: {text}")


def _finish(job: _Job, futures: Iterator[Any], runner: Runner, n_done: int, n_jobs: int) -> None:
    def report(share: float) -> None:
        runner.status = (f"{job.path.name} ({n_done + 1} of {n_jobs})", (n_done + share) / n_jobs)

    report(0)
    if job.problem is not None:
        return
    try:
        contours, segments = job.arrays()
        if contours or segments:
            job.prediction.save(futures, contours, segments, report)
        for path in job.outputs[2:]:
            if path in job.to_write:
                runner.check()
                export(path, job.read_objects(), job.read_image())
    except Exception as error:
        job.fail(error)


def _write_plate(path: Path, fields: list[_Job], batch: Batch, runner: Runner) -> None:
    """Write one table for all the fields of a plate. A part of it would pass for the whole."""
    if any(job.problem for job in fields):
        batch.notes.append(f"{path} is written once every field of its plate has succeeded.")
        return
    tables = []
    for job in fields:
        runner.status = (f"Measuring {job.path.name}", runner.status[1])
        runner.check()
        try:
            tables.append(measure_table(job.read_objects(), job.read_image()))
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
