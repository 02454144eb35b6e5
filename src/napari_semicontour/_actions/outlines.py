"""What the user outlined is an object, exactly, whatever the model says."""

from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._jobs.objects import overruled, overruled_in_volumes
from napari_semicontour._jobs.runner import Job
from napari_semicontour._jobs.windows import Window, moved
from napari_semicontour._layers.grid import box_corners, transform
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Edit, is_large
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.snapshot import PaintSnapshot, Snapshot
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._bridge.paint import read_outlines

MARGIN = 32  # pixels around a large image's paint, lest the window's edge close an open stroke


class Outlines:
    """Corrections lie over the outlines, but an outline that is drawn later wins over them."""

    def __init__(self, workspace: Workspace) -> None:
        self._project = workspace.project
        self._read: WeakKeyDictionary[PaintItem, tuple[object, tuple[Edit, ...]]]
        self._read = WeakKeyDictionary()
        self._seen: WeakKeyDictionary[ImageItem, int] = WeakKeyDictionary()  # with which ndim

    def updates(self) -> list[Update[ImageItem]]:
        return [Update(Derived.OUTLINED, self._update, lambda x: x.result, (Derived.CHECKSUM,))]

    async def _update(self, image: ImageItem, job: Job) -> None:
        outlined: tuple[Edit, ...] = ()
        ndim = image.ndim
        if self._project.is_painted(image) and not (ndim == 3 and image.large_result):
            snapshot = self._project.snapshot(image)
            for paint in snapshot.paint:
                outlined += await self._outlines_of(snapshot, paint, ndim, job)
            if snapshot.grid.shape != image.grid.shape:
                outlined = ()
        before = image.outlined
        if [*map(id, outlined)] != [*map(id, before)]:
            if self._seen.get(image) == ndim and image.edits:
                shape, now = image.grid.shape, self._project.segmentation(image)
                if now is not None and ndim == 3:
                    newer = await job.in_thread(overruled_in_volumes, now, outlined)
                else:
                    newer = await job.in_thread(overruled, outlined, before, image.edits)
                if newer:
                    image.set_edits((*image.edits_by_shape[shape], newer), shape)
            image.outlined = outlined
        self._seen[image] = ndim

    async def _outlines_of(
        self, image: Snapshot, paint: PaintSnapshot, ndim: int, job: Job
    ) -> tuple[Edit, ...]:
        item, style = paint.item, self._project.training.paint_style
        stamp = (item.checksum, paint.complete, style, paint.data.grid, image.grid, ndim)
        if not item.checksum or paint.data.stays_lazy:
            return ()
        if item not in self._read or self._read[item][0] != stamp:
            edits: tuple[Edit, ...] = ()
            with suppress(InputError):  # the line under the list says what is wrong with the paint
                labels, origin = await job.in_thread(_painted_window, image, paint.data)
                edits = await job.in_worker(
                    read_outlines,
                    labels,
                    paint.data.name,
                    complete=paint.complete,
                    style=style,
                    beside_strokes=item.brushed,
                    ndim=ndim,
                )
                edits = tuple(moved(edit, origin) for edit in edits)
            self._read[item] = stamp, edits
        return self._read[item][1]


def _painted_window(image: Snapshot, paint: PaintData) -> tuple[NDArray, tuple[int, ...]]:
    """Return the paint on its image or, if that is large, on the part that it can reach."""
    labels, shape = image.on_grid(paint.copied()), image.grid.shape
    window = Window((), 0, 0, *shape[-2:])
    if is_large(shape) and len(paint.grid.shape) == len(shape):
        own: list[NDArray] = [points for _, points in paint.outlines]
        own = own or [box_corners(np.zeros(len(shape)), paint.grid.shape)]
        points = transform(paint.grid.to_grid(image.grid), np.concatenate(own))[:, -2:].astype(int)
        window = Window((), *points.min(0).tolist(), *points.max(0).tolist()).grown(MARGIN, shape)
    return np.asarray(labels[..., *window.spans]), (*(0 for _ in shape[:-2]), *window.origin)
