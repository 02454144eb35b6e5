"""Keeps each image's result layers and measurements up to date."""

from napari_semicontour._actions.objects import (
    measure_in_memory,
    objects_in_memory,
    objects_on_disk,
)
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.pixels import Array
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace


class Outputs:
    def __init__(self, workspace: Workspace) -> None:
        self._project, self._view = workspace.project, workspace.view
        self._outdated = workspace.outdated

    def updates(self) -> list[Update[ImageItem]]:
        outlines, segments = (Derived.OUTLINED,), (Derived.OUTLINED, Derived.SEGMENTS)
        return [
            Update(Derived.BRUSHWORK, self._keep_brushwork),
            Update(Derived.SEGMENTS, self._draw_segments, self._view.has_room_for, after=outlines),
            Update(Derived.CONTOURS, self._draw_contours, self._wants_contours),
            Update(Derived.UNCERTAINTY, self._draw_uncertainty, self._wants_uncertainty),
            Update(Derived.MEASUREMENTS, self._measure, after=segments),
        ]

    async def _keep_brushwork(self, image: ImageItem, job: Job) -> None:
        image.keep_brushwork()

    async def _draw_segments(self, image: ImageItem, job: Job) -> None:
        project = self._project
        if (result := image.large_result) is not None:
            levels, count = await objects_on_disk(image, result, job)
            image.keep_brushwork()
            if result is image.large_result:
                image.objects = None
                image.count = count
                self._put_levels(image, Output.SEGMENTS, levels)
        elif (segmentation := project.segmentation(image)) is not None:
            objects = await objects_in_memory(project, image, segmentation, job)
            image.keep_brushwork()
            unchanged = image.edits is segmentation.edits  # else it is out of date again
            if unchanged and image.hierarchy is segmentation.hierarchy:
                if self._view.has_room_for(image):
                    image.objects = objects
                    self._view.put(image, Output.SEGMENTS, objects.copy())
                else:
                    self._outdated.mark(Derived.SEGMENTS, image)
                if (layer := image.outputs.get(Output.SEGMENTS)) and len(layer.features):
                    layer.features = {}

    def _wants_contours(self, image: ImageItem) -> bool:
        """In a large folder, layers that no one looks at are not worth their time."""
        wanted = Output.CONTOURS in self._project.shown or not self._project.shelved
        return wanted and self._view.has_room_for(image)

    async def _draw_contours(self, image: ImageItem, job: Job) -> None:
        if image.result is None:
            return
        await job.pause()  # one layer at a time
        if not self._view.has_room_for(image):
            self._outdated.mark(Derived.CONTOURS, image)
        elif image.hierarchy is not None:
            self._view.put(image, Output.CONTOURS, image.hierarchy.contours)
        elif image.large_result is not None:
            self._put_levels(image, Output.CONTOURS, image.large_result.on_disk[Output.CONTOURS])

    def _put_levels(self, image: ImageItem, kind: Output, levels: list[Array]) -> None:
        self._view.put(image, kind, levels if len(levels) > 1 else levels[0])

    def _wants_uncertainty(self, image: ImageItem) -> bool:
        return image is self._project.current and Output.UNCERTAINTY in self._project.shown

    async def _draw_uncertainty(self, image: ImageItem, job: Job) -> None:
        if (hierarchy := image.hierarchy) is not None:
            doubt = await job.in_worker(tasks.map_uncertainty, hierarchy)
            if image.hierarchy is hierarchy and image is self._project.current:
                self._view.put(image, Output.UNCERTAINTY, doubt)

    async def _measure(self, image: ImageItem, job: Job) -> None:
        if (segmentation := self._project.segmentation(image)) is None:
            return
        table = await measure_in_memory(self._project, image, segmentation, job)
        table = table.filtered(self._project.filters)
        if segmentation == self._project.segmentation(image):
            image.count = table.count
            if image is self._project.current and self._project.measurement not in table.columns:
                self._project.measurement = "volume" if table.ndim == 3 else "area"
            if image.objects is not None and (layer := image.outputs.get(Output.SEGMENTS)):
                layer.features = {**table.columns, "index": table.columns["label"]}
