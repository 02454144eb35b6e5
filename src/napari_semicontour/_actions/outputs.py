"""Keeps each image's result layers and measurements up to date."""

from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.styles import Output, narrow
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace


class Outputs:
    def __init__(self, workspace: Workspace) -> None:
        self._project, self._view, self._jobs = workspace.project, workspace.view, workspace.jobs

    def updates(self) -> list[Update[ImageItem]]:
        segments = (Derived.SEGMENTS,)
        return [
            Update(Derived.BRUSHWORK, self._keep_brushwork),
            Update(Derived.SEGMENTS, self._draw_segments, self._view.has_room_for),
            Update(Derived.CONTOURS, self._draw_contours, self._view.has_room_for),
            Update(Derived.UNCERTAINTY, self._draw_uncertainty, self._wants_uncertainty),
            Update(Derived.MEASUREMENTS, self._measure, self._may_measure, after=segments),
        ]

    async def _keep_brushwork(self, image: ImageItem, job: Job) -> None:
        image.keep_brushwork()

    async def _draw_segments(self, image: ImageItem, job: Job) -> None:
        hierarchy, edits, cut = image.hierarchy, image.edits, self._project.cut
        if hierarchy is None:
            await self._draw_from_disk(image, Output.SEGMENTS, job)
            return
        objects = await job.in_thread(lambda: narrow(tasks.cut_objects(hierarchy, cut, edits)))
        image.keep_brushwork()
        if image.edits is edits and image.hierarchy is hierarchy:  # else it is out of date again
            image.objects = objects
            self._view.put(image, Output.SEGMENTS, objects.copy())
            if (layer := image.outputs.get(Output.SEGMENTS)) is not None and len(layer.features):
                layer.features = {}

    async def _draw_contours(self, image: ImageItem, job: Job) -> None:
        if image.hierarchy is None:
            await self._draw_from_disk(image, Output.CONTOURS, job)
            return
        await job.pause()  # one layer at a time
        if image.hierarchy is not None:
            self._view.put(image, Output.CONTOURS, image.hierarchy.contours)

    async def _draw_from_disk(self, image: ImageItem, kind: Output, job: Job) -> None:
        if (result := image.result) and result.on_disk:
            await job.pause()
            if result is image.result and result.shape == image.grid.shape:
                image.keep_brushwork()
                image.objects, levels = None, result.on_disk[kind]
                self._view.put(image, kind, levels if len(levels) > 1 else levels[0])

    def _wants_uncertainty(self, image: ImageItem) -> bool:
        return image is self._project.current and Output.UNCERTAINTY in self._project.shown

    async def _draw_uncertainty(self, image: ImageItem, job: Job) -> None:
        if (hierarchy := image.hierarchy) is not None:
            doubt = await job.in_worker(tasks.map_uncertainty, hierarchy)
            if image.hierarchy is hierarchy and image is self._project.current:
                self._view.put(image, Output.UNCERTAINTY, doubt)

    def _may_measure(self, image: ImageItem) -> bool:
        return self._jobs.foreground is None

    async def _measure(self, image: ImageItem, job: Job) -> None:
        objects = image.objects
        if objects is None or objects.shape != image.grid.shape:
            return
        table = await job.in_worker(tasks.measure, objects, image.pixels(), image.grid.pixel_size)
        if image.objects is objects and Output.SEGMENTS in image.outputs:
            image.outputs[Output.SEGMENTS].features = {**table, "index": table["label"]}
