"""Live preview: the quick preset, trained after each stroke, on the part of the image in view."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from napari_semicontour._state.entry import Inputs
from napari_semicontour._state.lane import Lane, Step
from napari_semicontour._state.state import State
from napari_semicontour._state.training import fit
from semicontour._workers import Progress, Workers

MAX_SIDE = 1024
SETTLE = 0.2  # seconds for which the view must rest before it is redrawn


class Preview:
    """Retrains when the paint changes, and only redraws when the view does."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.lane = Lane(self._complain)
        self._complaint: str | None = None
        self.on = False
        self._model: Any = None
        self._trained: Any = None
        self._lesson = ""
        self._drawn: object = None
        self._seen: tuple[object, float] = (None, 0.0)

    @property
    def waiting(self) -> bool:
        """Whether a redraw only waits for the view to rest."""
        return self._model is not None and self._seen[0] != self._drawn

    def switch(self, on: bool) -> None:
        self.on, self._trained = on, self._state.model
        self._reset("")
        self._state.view.show("preview", False)

    def paint_changed(self) -> None:
        """Start over if there is something new to learn, whatever is still running."""
        state = self._state
        if self.on and state.model is not self._trained:
            self.switch(True)  # the new results have the stage until the next stroke
            self._lesson = state.trained_on
        if not self.on or state.work.busy or (lesson := state.current_lesson()) == self._lesson:
            return
        images = [
            e.inputs() for e in state.catalog.entries if not e.left_out and state.is_painted(e)
        ]
        self._reset(lesson)
        if not images:
            state.view.show("preview", False)
        training = state.training

        def job(progress: Progress) -> Iterator[Step]:
            model, _ = fit(images, training, progress, preview=True)
            yield partial(setattr, self, "_model", model.model_)

        if images:
            self.lane.start(job)

    def follow_view(self) -> None:
        state, entry = self._state, self._state.view.chosen
        if not self.on or entry is None or entry.left_out or entry.problem:
            self._seen = (self._drawn, 0.0)
            return
        plane = state.view.plane_in_view(entry.grid)
        rows, cols = state.view.window_in_view(entry.grid, MAX_SIDE)
        view = (entry, entry.grid, plane, rows, cols)
        if view != self._seen[0]:
            self._seen = (view, time.monotonic())
        resting = time.monotonic() - self._seen[1] >= SETTLE
        if self._model is not None and view != self._drawn and resting:
            self._drawn = view
            if plane is not None and rows.stop > rows.start and cols.stop > cols.start:
                self.lane.cancel()
                self.lane.start(partial(self._draw, self._model, entry.inputs(), plane, rows, cols))

    def _complain(self, message: str) -> None:
        self._complaint = f"No preview: {message}"
        self._state.fail(self._complaint)

    def _reset(self, lesson: str) -> None:
        if self._state.message == self._complaint:
            self._state.say("")
        self.lane.cancel()
        self._lesson, self._model, self._drawn = lesson, None, None

    def _draw(
        self,
        model: Any,
        image: Inputs,
        index: tuple[int, ...],
        rows: slice,
        cols: slice,
        progress: Progress,
    ) -> Iterator[Step]:
        from semicontour._contours import predict_window, suppress
        from semicontour._inputs import measure_levels, split_planes

        planes, stack = split_planes(image.pixels.source(), model.layout)
        plane = planes[np.ravel_multi_index(index, stack) if index else 0]
        workers = Workers(progress=progress)
        maps = predict_window(model, plane, measure_levels(plane), rows, cols, workers)
        contours = suppress(maps.contours)[(None,) * len(index)]
        grid = image.grid.window((*index, rows.start, cols.start), contours.shape)
        yield partial(self._state.view.put, image.entry, "preview", contours, grid)
        yield partial(self._state.view.show, "preview", True)
