"""Check a sample: shows random places, takes the user's answers, and makes paint of them."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from napari.utils.events import Event
from psygnal import Signal

from napari_semicontour._actions.objects import measure_in_memory
from napari_semicontour._jobs.objects import Segmentation
from napari_semicontour._jobs.runner import Job, Waiting
from napari_semicontour._layers.styles import Output, cross, frame
from napari_semicontour._layers.tables import Table
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.results import Checked
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._settings import Range
from napari_semicontour._tools.guide import all_paint
from napari_semicontour._tools.strokes import add_strokes
from napari_semicontour._viewer.camera import in_world, look_at, look_at_all_of
from napari_semicontour._workspace import Workspace
from semicontour import InputError

if TYPE_CHECKING:
    from semicontour._guidance import Place, Result, Sample

A_ROUND = 20  # places
AROUND_FIELD = 1.5  # object sizes in view on each side, so that objects on the frame are whole
FRAME_LINES = 300  # widths of the frame's line across the view
CLICK = 4  # pixels on the screen that the mouse may move in a click


class _Drawn(NamedTuple):
    """An image as it was when the sample was drawn, whatever is corrected or painted since."""

    image: Snapshot
    segmentation: Segmentation
    table: Table
    filters: tuple[Range, ...]

    def result(self) -> "Result":
        from semicontour._guidance import Result

        now = self.segmentation
        objects = np.asarray(self.table.drop_failing(now.objects(), self.filters))
        return Result(objects, all_paint(self.image), (*now.outlined, *now.edits), now.hierarchy)


class Checker:
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        self.goal = 0  # the number of answers at which this round ends; 0 between rounds
        self.clicks: list[tuple[int, ...]] = []  # on the missed objects of the field in view
        self._drawn: list[_Drawn] = []
        self._first = 0  # answers from earlier rounds, which are paint already

    @property
    def place(self) -> "Place | None":
        """The place that is waiting for an answer."""
        checked = self._project.checked
        return checked.sample.place if self.goal and checked else None

    @property
    def can_go_on(self) -> bool:
        """Whether a further round would add to the same sample."""
        checked = self._project.current_check()
        keys = tuple(one.image.key for one in self._drawn)
        return bool(checked and checked.images == keys and checked.sample.place)

    def start(self) -> None:
        if self._project.need_model().ndim == 3:
            raise InputError(
                "Check a sample does not work on volumes. Go through the table's rows."
            )
        self._project.say("")
        self._workspace.jobs.start(self._start, "Drawing random places")

    def answer(self, answer: str | int) -> None:
        """Take the answer, as `Sample.answer` does, and go on."""
        if self.place is not None:
            self._change(lambda sample: sample.answer(answer, self.clicks if answer else ()))

    def back(self) -> None:
        """Forget the clicks at this place or, if there are none, the last answer."""
        checked = self._project.checked
        if self.goal and checked:
            undo = not self.clicks and len(checked.sample.answers) > self._first
            self._change(lambda sample: sample.undo() if undo else sample)

    def finish(self) -> None:
        """End the round, and start to turn its answers into paint."""
        self._leave()
        if (checked := self._project.checked) and len(checked.sample.answers) > self._first:
            work = partial(self._paint, checked.sample)
            self._workspace.jobs.start(work, "Turning the answers into paint")

    def stop_if_outdated(self) -> None:
        if self.goal and not self.can_go_on:
            self._leave()
            self._project.say("The check has ended, as the model, cut, filter or images changed.")
        if self._project.checked is None and self._workspace.jobs.foreground is None:
            self._drawn = []

    async def _start(self, job: Job) -> None:
        project = self._project
        await Waiting(self._workspace.outdated.when_drawn())
        if not self.can_go_on:
            drawn, digest = [], project.results_digest()
            for image in self._workspace.snapshots():
                if (segmentation := project.segmentation(image.item)) is not None:
                    table = await measure_in_memory(project, image.item, segmentation, job)
                    drawn.append(_Drawn(image, segmentation, table, project.filters))
            if not drawn:
                raise InputError("No image has results in memory to check. Press Train first.")
            size = project.need_model().report_.object_size
            sample = await job.in_thread(_draw, drawn, size, job)
            self._drawn = drawn
            project.checked = Checked(sample, tuple(one.image.key for one in drawn), digest)
        assert project.checked is not None
        self._first = len(project.checked.sample.answers)
        self.goal = min(self._first + A_ROUND, len(project.checked.sample.places))
        self._workspace.viewer.mouse_drag_callbacks.append(self._on_click)
        self._workspace.view.show(Output.SEGMENTS, True)
        self._show()

    def _change(self, change: Callable[["Sample"], "Sample"]) -> None:
        checked = self._project.checked
        assert checked is not None
        self._project.checked = checked = replace(checked, sample=change(checked.sample))
        self.clicks = []
        if len(checked.sample.answers) < self.goal:
            self._show()
        else:
            self.finish()

    def _image(self, place: "Place") -> ImageItem:
        return self._drawn[place.image].image.item

    def _show(self) -> None:
        if (place := self.place) is None:
            return
        image, view = self._image(place), self._workspace.view
        size = self._project.need_model().report_.object_size
        extent = np.subtract(place.stop, place.start)[-2:]
        if place.kind == "object":
            view.point_at(image, place.position, max(size, extent.max()))
        else:
            view.choose(image)
            look_at(
                self._workspace.viewer,
                image.grid,
                place.position,
                extent.max() + 2 * AROUND_FIELD * size,
            )
            self._draw_frame(place)
        view.select(image.channels[0])  # so that a click paints nothing

    def _draw_frame(self, place: "Place") -> None:
        image, (*plane, top, left) = self._image(place), place.start
        extent = np.subtract(place.stop, place.start)[-2:]
        width = 1 + extent.max() // FRAME_LINES
        picture, origin = frame(extent.tolist(), width), np.subtract((top, left), 2 * width)
        for y, x in (click[-2:] - origin for click in self.clicks):
            arm = min(4 * width, y, x, picture.shape[0] - 1 - y, picture.shape[1] - 1 - x)
            picture[y - arm : y + arm + 1, x - arm : x + arm + 1] = cross(arm)
        picture = picture[(None,) * len(plane)]
        self._workspace.view.show(Output.SPOT, True)
        grid = image.grid.window((*plane, *origin), picture.shape)
        self._workspace.view.put(image, Output.SPOT, picture, grid)

    def _on_click(self, viewer: object, event: Event) -> Generator[None]:
        pressed, position = np.array(event.pos), event.position
        yield
        while event.type == "mouse_move":
            yield
        if (place := self.place) is None or np.abs(event.pos - pressed).max() > CLICK:
            return
        image = self._image(place)
        pixel = np.rint(in_world(self._workspace.viewer, image.grid).to_pixels(position))
        inside = ((place.start <= pixel) & (pixel < place.stop)).all()
        if place.kind == "field" and inside and image is self._project.current:
            self.clicks.append(tuple(pixel.astype(int).tolist()))
            self._draw_frame(place)
            self.changed.emit()

    def _leave(self) -> None:
        viewer, image = self._workspace.viewer, self._project.current
        self.goal, self.clicks = 0, []
        if self._on_click in viewer.mouse_drag_callbacks:
            viewer.mouse_drag_callbacks.remove(self._on_click)
        self._workspace.view.show(Output.SPOT, False)
        if image is not None:
            look_at_all_of(viewer, image.grid)

    async def _paint(self, sample: "Sample", job: Job) -> None:
        from semicontour._guidance import answers_as_paint

        drawn, places = self._drawn, sample.places[self._first : len(sample.answers)]
        for number in sorted({place.image for place in places}):
            result = await job.in_thread(drawn[number].result)
            paint = await job.in_thread(answers_as_paint, sample, number, result)
            image = drawn[number].image.item
            if paint.any() and image in self._project.images and image.grid.shape == paint.shape:
                add_strokes(self._workspace, image, np.argwhere(paint), paint[paint > 0])
        self._project.say("Your answers are paint now. Export to report these figures, or Train.")


def _draw(images: list[_Drawn], object_size: float, job: Job) -> "Sample":
    from semicontour._guidance import draw_sample

    def results() -> Generator["Result"]:
        for k, image in enumerate(images):
            job.progress("Drawing random places", k / len(images))
            yield image.result()

    return draw_sample(results(), object_size)
