"""Merge, split and delete with the mouse, with undo."""

from collections import deque
from collections.abc import Generator, Sequence
from enum import Enum
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from napari.layers import Labels
from napari.utils.events import Event
from numpy.typing import ArrayLike, NDArray
from psygnal import Signal

import semicontour
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Edit
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._settings import Cut
from napari_semicontour._viewer.camera import in_world
from napari_semicontour._workspace import Workspace
from semicontour import InputError

if TYPE_CHECKING:
    from semicontour import Hierarchy

CLICK = 3  # pixels that the mouse may move in a click
STROKE_WIDTH = 3


class Tool(Enum):
    """Each tool, with what to do with it."""

    MERGE = "Drag from one object into another, or click one and then the other."
    SPLIT = "Click an object to split it along its best contour, or draw a line across it."
    DELETE = "Click an object, or drag across several."


class _Gesture(NamedTuple):
    image: ImageItem
    tool: Tool
    points: NDArray[np.float64]  # (n, ndim), in the image's pixels


class Proofreader:
    """Turns gestures into corrections.

    While a tool is in hand, an empty Labels layer lies on the image and takes the mouse, so that
    napari draws the stroke, and its keys pan and zoom as usual.
    """

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        self.tool: Tool | None = None
        self._image: ImageItem | None = None
        self._first_click: NDArray[np.float64] | None = None
        self._gestures: deque[_Gesture] = deque()
        self._job: Job | None = None

    @property
    def hint(self) -> str:
        """What to do with the tool in hand."""
        if self._first_click is not None:
            return "Now click the object to merge it with."
        return self.tool.value if self.tool else ""

    def pick(self, tool: Tool | None) -> None:
        """Take a tool, for the current image, or put it down."""
        view, image = self._workspace.view, self._project.need_current() if tool else None
        if image is not None and image.hierarchy is None:
            self.pick(None)
            raise _cannot_proofread(image)
        before, self._image, self.tool, self._first_click = self._image, image, tool, None
        view.show(Output.PROOFREADING, image is not None)
        if image is None:
            active = self._workspace.viewer.layers.selection.active
            if before and active and active is before.outputs.get(Output.PROOFREADING):
                view.select(before.outputs.get(Output.SEGMENTS) or before.channels[0])
            return
        grid = in_world(self._workspace.viewer, image.grid)  # or napari's brush would miss
        view.put(image, Output.PROOFREADING, np.zeros(grid.shape, np.uint8), grid)
        layer = image.outputs[Output.PROOFREADING]
        if self._on_drag not in layer.mouse_drag_callbacks:
            layer.brush_size = STROKE_WIDTH
            layer.mouse_drag_callbacks.append(self._on_drag)
        view.show(Output.SEGMENTS, True)
        if Output.SEGMENTS not in image.outputs:  # the user has deleted the layer
            self._workspace.outdated.mark(Derived.SEGMENTS, image)
        view.select(layer)
        layer.mode = "paint"

    def follow_selection(self) -> None:
        """Put the tool down when the user turns to another layer, and give Ctrl+Z to `undo`."""
        active, current = self._workspace.viewer.layers.selection.active, self._project.current
        ours = [current.outputs.get(k) for k in (Output.SEGMENTS, Output.PROOFREADING) if current]
        if active and active in ours and not active.keymap:
            active.bind_key("Control-Z", lambda _: self.undo())
        if self._image and (
            not active or self._image.outputs.get(Output.PROOFREADING) is not active
        ):
            self.pick(None)

    def gesture(self, points: ArrayLike) -> None:
        """Use the tool along `points`, (n, ndim) in the image's pixels."""
        image, tool, path = self._image, self.tool, np.asarray(points, float)
        if image is None or tool is None:
            return
        first, self._first_click = self._first_click, None
        self.changed.emit()
        if tool is Tool.MERGE and np.ptp(path, axis=0).max() < CLICK:
            if first is None:
                self._first_click = path[0]
                return
            path = np.array([first, path[0]])
        elif tool is not Tool.SPLIT:
            path = _every_pixel(path)
        if (layer := image.outputs.get(Output.PROOFREADING)) is not None:
            layer.data = np.zeros(layer.data.shape, np.uint8)
        self._gestures.append(_Gesture(image, tool, path))
        if self._job is None or self._job.ended:
            self._job = self._workspace.jobs.start(self._work_off_gestures)

    def undo(self) -> None:
        if (image := self._project.current) is not None:
            image.keep_brushwork()
            if image.edits:
                image.set_edits(image.edits[:-1])
                self._project.say("Took back the last correction.")

    def _on_drag(self, layer: Labels, event: Event) -> Generator[None]:
        if layer.mode != "paint" or event.button != 1 or self._image is None:
            return
        grid, positions = in_world(self._workspace.viewer, self._image.grid), [event.position]
        yield
        while event.type == "mouse_move":
            positions.append(event.position)
            yield
        self.gesture(grid.to_pixels(positions))

    async def _work_off_gestures(self, job: Job) -> None:
        """One after another, as each builds on the objects that the last one left."""
        while self._gestures:
            gesture = self._gestures.popleft()
            image, cut = gesture.image, self._project.cut
            image.keep_brushwork()
            if (hierarchy := image.hierarchy) is None:
                continue
            shape = image.grid.shape
            try:
                edit = await job.in_thread(_edit, gesture, hierarchy, cut, image.edits)
            except InputError as error:
                self._project.fail(str(error))
                continue
            image.keep_brushwork()
            image.set_edits((*image.edits_by_shape.get(shape, ()), edit), shape)
            self._project.say("")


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
            labels = await job.in_thread(semicontour.Corrections(edits).to_paint, shape)
            workspace.sync()
            if image in project.images and shape == image.grid.shape:
                _put_paint(workspace, image, labels)
        project.say("The corrected objects are paint now. Train to learn them.")

    workspace.jobs.start(run)


def _put_paint(workspace: Workspace, image: ImageItem, labels: NDArray[np.uint8]) -> None:
    for paint in workspace.project.paint_of(image):
        if paint.corrections_checksum and paint.corrections_checksum == paint.checksum:
            paint.layer.data = labels  # still as we made it, so nothing of the user's is lost
            break
    else:
        paint = workspace.view.add_paint(image, f"{image.name} corrected", labels)
    paint.corrections_checksum = PaintData.of(paint.layer).checksum()


def _edit(gesture: _Gesture, hierarchy: "Hierarchy", cut: Cut, edits: Sequence[Edit]) -> Edit:
    objects, corrections = tasks.cut_objects(hierarchy, cut, edits), semicontour.Corrections()
    if gesture.tool is Tool.MERGE:
        corrections.merge(objects, gesture.points)
    elif gesture.tool is Tool.SPLIT:
        corrections.split(objects, gesture.points, hierarchy.contours)
    else:
        corrections.delete(objects, gesture.points)
    return corrections.edits[0]


def _every_pixel(path: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mouse reports only some of the points that it passes."""
    pieces = [np.linspace(a, b, 2 + int(np.abs(b - a).max())) for a, b in pairwise(path)]
    return np.concatenate([path[:1], *pieces])


def _cannot_proofread(image: ImageItem) -> InputError:
    if image.result is not None and image.result.on_disk:
        return InputError(
            f"“{image.name}” is too large to proofread. Choose a coarser resolution, or crop it."
        )
    return InputError(f"“{image.name}” has no objects yet. Press Train first.")
