"""Paint that the plugin makes for the user: accepted objects, answers and corrections."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from napari.layers import Labels
from numpy.typing import NDArray

import semicontour
from napari_semicontour._jobs.runner import Job
from napari_semicontour._jobs.windows import moved, window_of
from napari_semicontour._layers.grid import place, transform
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Edit, is_large
from napari_semicontour._model.items import ImageItem, PaintItem, Shape
from napari_semicontour._model.outdated import Derived
from napari_semicontour._tools.brush import grid_to_paint_on, takes_strokes
from napari_semicontour._workspace import Workspace
from semicontour import InputError

MARGIN = 32  # pixels of a paint layer around the corrections of a large image


class Strokes(NamedTuple):
    """Pixels that were added to a paint layer."""

    paint: PaintItem
    pixels: tuple[NDArray[np.intp], ...]


def add_strokes(
    workspace: Workspace, image: ImageItem, pixels: NDArray[np.intp], labels: NDArray[np.uint8]
) -> Strokes:
    """Paint the image's (n, ndim) `pixels` in its layer of strokes, where that has no paint yet."""
    for paint in workspace.project.paint_of(image):
        own = _in_layer(paint, image, pixels)
        if own is not None and takes_strokes(paint, tuple(own[0, :-2])):
            break
    else:
        grid = grid_to_paint_on(workspace, image.grid)
        blank = np.zeros(grid.shape, np.uint8)
        paint = workspace.view.add_paint(image, f"{image.name} paint", blank, grid)
        if (own := _in_layer(paint, image, pixels)) is None:
            raise InputError("This object is too far from the middle of the view. Zoom in on it.")
    free = paint.layer.data[*own.T] == 0
    paint.brushed = True
    return _write(workspace, Strokes(paint, tuple(own[free].T)), labels[free])


def take_back(workspace: Workspace, strokes: Strokes) -> None:
    if strokes.paint in workspace.project.paint:
        _write(workspace, strokes, np.zeros(1, np.uint8))


def corrections_into_paint(workspace: Workspace) -> None:
    """Give every corrected image a paint layer with its corrected objects outlined."""
    project = workspace.project
    for image in project.used_images():
        image.keep_brushwork()
    corrected = [(x, x.edits, x.grid.shape) for x in project.used_images() if x.edits]
    if not corrected:
        raise InputError("Nothing is corrected yet. Merge, split or delete some objects first.")

    async def run(job: Job) -> None:
        for image, edits, shape in corrected:
            labels = await job.in_thread(_as_paint, edits, shape, min(image.ndim, len(shape)))
            workspace.sync()
            if image in project.images and shape == image.grid.shape:
                _put_corrected(workspace, image, *labels)
        project.say("The corrected objects are paint now. Train to learn them.")

    workspace.jobs.start(run)


def _as_paint(edits: Sequence[Edit], shape: Shape, ndim: int) -> tuple[NDArray[np.uint8], Shape]:
    """Return paint and its origin. On a large image it covers only the corrections."""
    start, stop = np.zeros(len(shape), int), np.array(shape)
    if is_large(shape):
        boxes = [window_of(at, x.shape).grown(MARGIN, shape) for edit in edits for at, x in edit]
        start = np.min([box.origin for box in boxes], axis=0)
        stop = np.max([np.add(box.origin, box.shape) for box in boxes], axis=0)
        stop = stop if start.any() else np.array(shape)  # a corner would pass for misplaced paint
    corrections = semicontour.Corrections([moved(x, (-start).tolist()) for x in edits], ndim=ndim)
    return corrections.to_paint((stop - start).tolist()), tuple(start.tolist())


def _put_corrected(
    workspace: Workspace, image: ImageItem, labels: NDArray[np.uint8], origin: Shape
) -> None:
    grid = image.grid.window(origin, labels.shape)
    for paint in workspace.project.paint_of(image):
        if paint.corrections_checksum and paint.corrections_checksum == paint.checksum:
            paint.layer.data = labels  # still as we made it, so nothing of the user's is lost
            place(paint.layer, grid)
            break
    else:
        paint = workspace.view.add_paint(image, f"{image.name} corrected", labels, grid)
    paint.corrections_checksum = PaintData.of(paint.layer).checksum()


def _in_layer(paint: PaintItem, image: ImageItem, pixels: NDArray[np.intp]) -> NDArray | None:
    """Return `pixels` in the layer's own indices, if it has the image's pixels and holds these."""
    if not isinstance(paint.layer, Labels) or len(paint.grid.shape) != len(image.grid.shape):
        return None
    to_layer = image.grid.to_grid(paint.grid)
    own = pixels + np.rint(to_layer[:-1, -1]).astype(int)
    aligned = np.allclose(transform(to_layer, pixels), own, atol=1e-3, rtol=0)
    return own if aligned and ((own >= 0) & (own < paint.grid.shape)).all() else None


def _write(workspace: Workspace, strokes: Strokes, labels: NDArray[np.uint8]) -> Strokes:
    strokes.paint.layer.data[strokes.pixels] = labels
    strokes.paint.layer.refresh()
    workspace.tracker.stroked = True
    workspace.outdated.mark(Derived.CHECKSUM, strokes.paint)
    return strokes
