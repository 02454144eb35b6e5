"""Takes the user to the objects that the model nearly found."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from napari_semicontour._layers.looks import cross
from napari_semicontour._state.brush import pick_brush, pick_layer
from napari_semicontour._state.entry import Entry, Inputs
from napari_semicontour._state.lane import Step
from napari_semicontour._state.state import State
from napari_semicontour._state.training import need_model
from semicontour._errors import InputError
from semicontour._paint_terms import CONTOUR
from semicontour._workers import Progress

NEAR_MISS = "Outline the object under the cross, or mark the place as background."
IN_VIEW = 3  # the view's side, in diameters of the near miss or, if larger, of a typical object


class Guide:
    """Each press goes to the best spot that this model has not sent the user to yet."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._model: object = None
        self._visited: list[tuple[Entry, tuple[int, ...]]] = []

    def next_spot(self) -> None:
        state = self._state
        images = [(entry.inputs(), entry.tree) for entry in state.used() if entry.tree is not None]
        if not images:
            raise InputError("No image has results in memory to go by. Press Train first.")
        model = need_model(state)
        if model is not self._model:
            self._model, self._visited = model, []
        job = partial(self._find, images, model.model_.object_size)
        state.work.start(job, "Looking for the best spot")

    def _find(
        self, images: list[tuple[Inputs, Any]], size: float, progress: Progress
    ) -> Iterator[Step]:
        from semicontour._guidance import suggest_spots

        paints = []
        for k, (image, _) in enumerate(images):
            progress("Looking for the best spot", k / len(images))
            paints.append(_all_paint(image))
        trees = [tree for _, tree in images]
        for spot in suggest_spots(trees, paints, size, n=len(self._visited) + 1):
            place = (images[spot.image][0].entry, spot.position)
            if place not in self._visited:
                yield partial(self._go, *place, max(spot.diameter, size))
                yield partial(self._mark, *place, max(spot.diameter, size))
                yield partial(pick_layer, self._state, CONTOUR)  # apart, as each is slow
                yield partial(pick_brush, self._state, CONTOUR)
                return
        yield partial(self._state.say, "No near miss is left. Outline any object that is wrong.")

    def _go(self, entry: Entry, position: tuple[int, ...], diameter: float) -> None:
        self._visited.append((entry, position))
        view = self._state.view
        if entry in self._state.catalog.entries:
            view.choose(entry)
            span = IN_VIEW * diameter * np.array(entry.grid.steps[-2:])
            view.look_at(entry.grid.to_world(position), span)
            self._state.say(NEAR_MISS)

    def _mark(self, entry: Entry, position: tuple[int, ...], diameter: float) -> None:
        *index, y, x = position
        arm = max(3, round(diameter / 12))
        picture = cross(arm)[(None,) * len(index)]
        grid = entry.grid.window((*index, y - arm, x - arm), picture.shape)
        self._state.view.put(entry, "spot", picture, grid)
        self._state.view.show("spot", True)


def _all_paint(image: Inputs) -> Any:
    """Return the image's paint layers in one. A fully traced slice is painted all over."""
    layers = []
    for paint, complete in image.paints:
        labels = np.asarray(image.on_grid(paint))
        layers.append(np.maximum(labels, labels.any((-2, -1), keepdims=True) & complete))
    return np.maximum.reduce(layers) if layers else None
