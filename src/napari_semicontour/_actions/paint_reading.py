"""Notices when paint has really changed, and says and draws what training will make of it."""

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._actions.stacks import refuse_side_paint
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import is_large
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.paint import describe_paint

LISTED = 2  # summaries, of layers or slices


class PaintReading:
    def __init__(self, workspace: Workspace) -> None:
        self._project, self._view = workspace.project, workspace.view
        self._before: list[str] = []

    def updates(self) -> list[Update[PaintItem] | Update[ImageItem]]:
        first = (Derived.CHECKSUM, Derived.PREVIEW_MODEL)
        return [
            Update(Derived.CHECKSUM, self._check),
            Update(Derived.READING, self._read, self._is_current, after=first),
        ]

    async def _check(self, paint: PaintItem, job: Job) -> None:
        checksum = await job.in_thread(PaintData.of(paint.layer).checksum)
        if paint.saved_checksum is None:
            paint.saved_checksum = checksum
        paint.checksum = checksum

    def _is_current(self, image: ImageItem) -> bool:
        return image is self._project.current

    async def _read(self, image: ImageItem, job: Job) -> None:
        if is_large(image.grid.shape):
            image.paint_summary = ""
            return
        picture = np.zeros(image.grid.shape, np.uint8)
        try:
            summaries = await self._read_into(picture, self._project.snapshot(image), job)
        except InputError as error:
            summaries = [str(error)]
        # Only so many fit, so the slice that was just painted comes first.
        summaries, self._before = sorted(summaries, key=self._before.__contains__), summaries
        more = f"; and {len(summaries) - LISTED} more" if len(summaries) > LISTED else ""
        image.paint_summary = "; ".join(summaries[:LISTED]) + more
        wanted = Output.READING in self._project.shown and self._is_current(image)
        if wanted and picture.shape == image.grid.shape:
            self._view.put(image, Output.READING, picture)

    async def _read_into(self, picture: NDArray[np.uint8], image: Snapshot, job: Job) -> list[str]:
        summaries: list[str] = []
        for paint in (paint for paint in image.paint if paint.item.checksum):
            labels = await job.in_thread(_in_memory, image, paint.data)
            ndim = min(self._project.ndim, labels.ndim)
            if ndim == 2:
                await job.in_thread(refuse_side_paint, labels, paint.data.name)
            read = await job.in_worker(
                describe_paint,
                labels,
                paint.data.name,
                complete=paint.complete,
                style=self._project.training.paint_style,
                beside_strokes=paint.item.brushed,
                ndim=ndim,
            )
            np.copyto(picture, read.picture, where=read.picture > 0)
            paint.item.read_as_masks = read.as_masks
            summaries += read.summaries
        return summaries


def _in_memory(image: Snapshot, paint: PaintData) -> NDArray[np.integer]:
    return np.asarray(image.on_grid(paint.copied()))
