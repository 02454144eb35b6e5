"""Proofreading with the mouse, with undo."""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from napari.layers import Labels
from napari.utils.events import Event
from numpy.typing import ArrayLike, NDArray
from psygnal import Signal

import semicontour
from napari_semicontour._actions.objects import objects_in_memory, objects_in_part
from napari_semicontour._jobs.objects import Segmentation
from napari_semicontour._jobs.runner import Job, Waiting
from napari_semicontour._jobs.windows import edits_in, moved, window_of
from napari_semicontour._layers.pixels import Edit
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.results import Part
from napari_semicontour._tools.gestures import Tool, correct, every_pixel, is_click
from napari_semicontour._tools.strokes import Strokes, add_strokes, take_back
from napari_semicontour._viewer.camera import in_world
from napari_semicontour._workspace import Workspace
from semicontour import InputError

__all__ = ["Proofreader", "Tool"]

STROKE_WIDTH = 3
OUTLINE_MARGIN = 2  # pixels by which an object's outline, as paint, reaches beyond it
_OUTLINED = "This object is outlined in the paint already."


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
        self._part: Part | None = None  # that the layer for the mouse lies on
        self._accepted: list[tuple[ImageItem, int, Strokes]] = []  # with the corrections before

    @property
    def hint(self) -> str:
        """What to do with the tool in hand."""
        if self._first_click is not None:
            return "Now click the object to merge it with."
        return f"{self.tool.name.capitalize()}: {self.tool.value}" if self.tool else ""

    @property
    def can_undo(self) -> bool:
        image = self._project.current
        return bool(image and (image.edits or any(x is image for x, _, _ in self._accepted)))

    def pick(self, tool: Tool | None) -> None:
        """Take a tool, for the current image, or put it down."""
        view, image = self._workspace.view, self._project.need_current() if tool else None
        if image is not None and not (image.hierarchy or image.large_result):
            self.pick(None)
            raise InputError(f"“{image.name}” has no objects yet. Press Train first.")
        if image is not None and image.large_result and image.ndim == 3:
            self.pick(None)
            raise InputError(f"“{image.name}” is too large a volume to correct. Crop it first.")
        before, self._image, self.tool, self._first_click = self._image, image, tool, None
        view.show(Output.PROOFREADING, image is not None)
        if image is None:
            active = self._workspace.viewer.layers.selection.active
            if before and active and active is before.outputs.get(Output.PROOFREADING):
                view.select(before.outputs.get(Output.SEGMENTS) or before.channels[0])
            return
        self._project.say("")
        self._workspace.viewer.dims.ndisplay = 2
        self._lay_out(image)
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
        solid = self._workspace.viewer.dims.ndisplay == 3  # where the mouse is on no one pixel
        if self._image and (
            solid or not active or self._image.outputs.get(Output.PROOFREADING) is not active
        ):
            self.pick(None)
        elif self._image and self._image.part is not self._part:
            self._lay_out(self._image)
        self._accepted = [one for one in self._accepted if one[2].paint in self._project.paint]

    def gesture(self, points: ArrayLike) -> None:
        """Use the tool along `points`, (n, ndim) in the image's pixels."""
        image, tool, path = self._image, self.tool, np.asarray(points, float)
        if image is None or tool is None:
            return
        first, self._first_click = self._first_click, None
        self.changed.emit()
        if tool is Tool.MERGE and is_click(path):
            if first is None:
                self._first_click = path[0]
                return
            path = np.array([first, path[0]])
        elif tool not in (Tool.SPLIT, Tool.ADD):
            path = every_pixel(path)
        if (layer := image.outputs.get(Output.PROOFREADING)) is not None:
            layer.data = np.zeros(layer.data.shape, np.uint8)
        self._gestures.append(_Gesture(image, tool, path))
        if self._job is None or self._job.ended:
            self._job = self._workspace.jobs.start(self._work_off_gestures)

    def undo(self) -> None:
        if (image := self._project.current) is not None:
            image.keep_brushwork()
            last = next((one for one in reversed(self._accepted) if one[0] is image), None)
            if last is not None and last[1] >= len(image.edits):
                self._accepted = [one for one in self._accepted if one is not last]
                take_back(self._workspace, last[2])
                self._project.say("Took the accepted outline out of the paint.")
            elif image.edits:
                image.set_edits(image.edits[:-1])
                self._project.say("Took back the last correction.")

    def _lay_out(self, image: ImageItem) -> None:
        """Lay the layer that takes the mouse on the image or, if that is large, on its part."""
        grid, self._part = image.grid, image.part
        if image.large_result:
            window = self._part.window if self._part else window_of((0,) * len(grid.shape), (2, 2))
            grid = grid.window(window.origin, window.shape)
        grid = in_world(self._workspace.viewer, grid)  # or napari's brush would miss
        self._workspace.view.put(image, Output.PROOFREADING, np.zeros(grid.shape, np.uint8), grid)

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
            gesture.image.keep_brushwork()
            try:
                await self._use(gesture, job)
            except InputError as error:
                self._project.fail(str(error))

    async def _use(self, gesture: _Gesture, job: Job) -> None:
        (image, tool, points), shape = gesture, gesture.image.grid.shape
        if (segmentation := self._project.segmentation(image)) is not None:
            objects = await objects_in_memory(self._project, image, segmentation, job)
            edit = await job.in_thread(correct, tool, points, objects, segmentation, image.pixels())
        else:
            edit = await self._correct_in_part(gesture, job)
        image.keep_brushwork()
        self._project.say("")
        if tool is Tool.ACCEPT:
            await self._accept(image, edit, job)
        else:
            image.set_edits((*image.edits_by_shape.get(shape, ()), edit), shape)

    async def _correct_in_part(self, gesture: _Gesture, job: Job) -> Edit:
        (image, tool, points), part = gesture, gesture.image.part
        start = window_of(np.rint(points[0]).tolist(), (1, 1))
        if part is None or not part.window.holds(start):
            raise InputError("The objects are not drawn here yet. Zoom in, and wait for them.")
        window, shape = part.window, image.grid.shape
        objects, _ = await objects_in_part(self._project, image, part, job)
        pixels = await job.in_thread(image.pixels().cropped, window.plane, *window.spans)
        local = points[:, -2:] - window.origin[-2:]
        segmentation = Segmentation(part.hierarchy, self._project.cut_of(image), (), ())
        edit = await job.in_thread(correct, tool, local, objects, segmentation, pixels)
        edit = moved(edit, window.origin)
        if not all(window.holds(window_of(at, x.shape).grown(1, shape)) for at, x in edit):
            raise InputError("This object reaches beyond what is drawn. Bring all of it into view.")
        return edit

    async def _accept(self, image: ImageItem, edit: Edit, job: Job) -> None:
        await Waiting(self._workspace.outdated.when_drawn())  # the last click's outline counts too
        outline = _outline_in_volume if image.ndim == 3 else _outline
        pixels, labels = await job.in_thread(outline, edit, image.outlined, image.grid.shape)
        if image in self._project.images:
            strokes = add_strokes(self._workspace, image, pixels, labels)
            self._accepted.append((image, len(image.edits), strokes))


def _outline(
    edit: Edit, outlined: tuple[Edit, ...], shape: tuple[int, ...]
) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """Return the pixels and labels of paint around those objects of `edit` that have none."""
    pixels, labels = [], []
    for origin, patch in edit:
        window = window_of(origin, patch.shape).grown(OUTLINE_MARGIN, shape)
        own, size = (
            semicontour.Corrections(edits_in([((origin, patch),)], window)),
            window.shape[-2:],
        )
        known = semicontour.Corrections(edits_in(outlined, window)).apply(np.zeros(size, int))
        if (known[own.apply(np.zeros(size, int)) > 0] > 0).mean() < 0.5:
            paint = own.to_paint(size).reshape(window.shape)
            pixels.append(np.argwhere(paint) + window.origin)
            labels.append(paint[paint > 0])
    if not pixels:
        raise InputError(_OUTLINED)
    return np.concatenate(pixels), np.concatenate(labels)


def _outline_in_volume(
    edit: Edit, outlined: tuple[Edit, ...], shape: tuple[int, ...]
) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """Like `_outline`, but on only the few slices where the objects are wide."""
    objects = semicontour.Corrections([edit], ndim=3).apply(np.zeros(shape, np.int32))
    known = [
        objects[at[:-2]][window_of(at, patch.shape).spans][patch > 0]
        for section in outlined
        for at, patch in section
    ]
    ids = np.unique(np.concatenate([[0], *known]))
    rest = tuple((at, np.where(np.isin(patch, ids), np.int32(0), patch)) for at, patch in edit)
    if not (rest := tuple(part for part in rest if part[1].any())):
        raise InputError(_OUTLINED)
    paint = semicontour.Corrections([rest], ndim=3).to_paint(shape)
    return np.argwhere(paint), paint[paint > 0]
