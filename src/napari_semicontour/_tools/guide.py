"""Takes the user to the objects that the model nearly found."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.results import Result
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._tools.brush import pick_brush, why_another_layer
from napari_semicontour._viewer.camera import look_at_all_of
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._paint_terms import CONTOUR

NEAR_MISS = "Outline the object under the cross, or mark the place as background."


class Guide:
    """Each press goes to the best spot that this model has not sent the user to yet."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        self._model: object = None
        self._visited: list[tuple[ImageItem, tuple[int, ...]]] = []

    def next_spot(self) -> None:
        images = [image for image in self._workspace.snapshots() if image.item.hierarchy]
        if any(image.item.ndim == 3 for image in images):
            raise InputError(
                "Where next? does not work on volumes. Tick Doubt, and paint a slice that has much."
            )
        if not images or (result := images[0].item.result) is None:
            raise InputError("No image has results in memory to go by. Press Train first.")
        if result.model is not self._model:
            self._model, self._visited = result.model, []
        self._workspace.jobs.start(partial(self._find, images, result), "Looking for the best spot")

    def leave(self) -> None:
        """Show the whole of the current image again, if the view is still on a spot."""
        if self._project.message.text == NEAR_MISS:
            self._project.say("")
            look_at_all_of(self._workspace.viewer, self._project.need_current().grid)

    async def _find(self, images: list[Snapshot], result: Result, job: Job) -> None:
        images = [image for image in images if image.item.hierarchy]
        hierarchies = [one for image in images if (one := image.item.hierarchy)]
        paint = await job.in_thread(lambda: [all_paint(image) for image in images])
        size, n_spots = result.model.report_.object_size, len(self._visited) + 1
        for spot in await job.in_worker(tasks.suggest_spots, hierarchies, paint, size, n_spots):
            place = (images[spot.image].item, spot.position)
            if place not in self._visited and place[0] in self._project.images:
                self._visited.append(place)
                await self._go(*place, max(spot.diameter, size), job)
                return
        self._project.say("No near miss is left. Outline any object that is wrong.")

    async def _go(
        self, image: ImageItem, position: tuple[int, ...], diameter: float, job: Job
    ) -> None:
        self._workspace.view.point_at(image, position, diameter)
        self._project.say(NEAR_MISS)
        await job.pause()  # between steps, as each is slow
        self._workspace.sync()
        if not why_another_layer(self._workspace, CONTOUR):
            pick_brush(self._workspace, CONTOUR)


def all_paint(image: Snapshot) -> NDArray[np.integer] | None:
    """Return the image's paint layers in one. A fully traced slice is painted all over."""
    layers = []
    for paint in image.paint:
        labels = np.asarray(image.on_grid(paint.data))
        layers.append(np.maximum(labels, labels.any((-2, -1), keepdims=True) & paint.complete))
    return np.maximum.reduce(layers) if layers else None
