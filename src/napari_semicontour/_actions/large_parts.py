"""The slider, the filters and proofreading act at once on the part of a large image in view."""

from napari_semicontour._actions.objects import objects_in_part
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import Job
from napari_semicontour._jobs.windows import Window
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.results import Part
from napari_semicontour._updater import Update
from napari_semicontour._viewer.camera import on_view_moved, plane_in_view, window_in_view
from napari_semicontour._workspace import Workspace

MAX_SIDE = 1536  # pixels; of a wider view, the part is the middle
MARGIN_OBJECTS = 3  # widths around the view, so that the objects in it are whole
MIN_MARGIN, MAX_MARGIN = 128, 512
REST = 0.2  # seconds for which the view must rest


class LargeParts:
    """The part takes the place of the objects on disk while those would mislead or not serve."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        on_view_moved(workspace.viewer, self._on_view_moved)

    def updates(self) -> list[Update[ImageItem]]:
        return [
            Update(Derived.PART, self._follow, self._is_current, restart=True),
            Update(Derived.PART_OBJECTS, self._draw, self._is_current),
        ]

    def _is_current(self, image: ImageItem) -> bool:
        return image is self._project.current

    def _on_view_moved(self) -> None:
        if (image := self._project.current) is not None and image.large_result:
            self._workspace.outdated.mark(Derived.PART, image)

    async def _follow(self, image: ImageItem, job: Job) -> None:
        project, result = self._project, image.large_result if image.ndim == 2 else None
        proofreading = Output.PROOFREADING in project.shown
        needed = proofreading or project.filters or not project.disk_is_current(image)
        if result is None or not needed or (image.part and image.part.result is not result):
            image.part = image.part_table = None
            if Output.PART in project.shown:
                self._workspace.view.show(Output.PART, False)
        in_view = self._in_view(image) if result and needed else None
        if result is None or in_view is None:
            return
        if image.part and image.part.window.holds(in_view):
            if Output.PART not in image.outputs or Output.PART not in project.shown:
                self._workspace.outdated.mark(Derived.PART_OBJECTS, image)
            return
        await job.pause(REST)
        margin = MARGIN_OBJECTS * result.model.report_.object_size
        window = in_view.grown(round(min(max(margin, MIN_MARGIN), MAX_MARGIN)), result.shape)
        hierarchy = await job.in_worker(
            tasks.segment_window,
            result.model,
            image.pixels(),
            window.plane,
            window.spans,
            progress=job.progress,
        )
        image.part = Part(result, window, hierarchy)

    async def _draw(self, image: ImageItem, job: Job) -> None:
        if (part := image.part) is None:
            return
        objects, table = await objects_in_part(self._project, image, part, job)
        if part is image.part and part.result is image.large_result:
            view, window = self._workspace.view, part.window
            grid = image.grid.window(window.origin, window.shape)
            view.put(image, Output.PART, objects.reshape(window.shape), grid)
            view.show(Output.PART, True)
            image.part_table = table

    def _in_view(self, image: ImageItem) -> Window | None:
        plane = plane_in_view(self._workspace.viewer, image.grid)
        rows, cols = window_in_view(self._workspace.viewer, image.grid, MAX_SIDE)
        if plane is None or rows.stop <= rows.start or cols.stop <= cols.start:
            return None
        return Window(plane, rows.start, cols.start, rows.stop, cols.stop)
