"""Live preview: a small model, fitted after each stroke, on the part of the image in view."""

from typing import TYPE_CHECKING

from napari_semicontour._actions.segmenting import draw_contours_in_view, part_in_view
from napari_semicontour._actions.training import gather
from napari_semicontour._jobs import tasks
from napari_semicontour._jobs.runner import EXPECTED, Job, explain
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.project import Project
from napari_semicontour._updater import Update
from napari_semicontour._viewer.camera import on_view_moved
from napari_semicontour._workspace import Workspace

if TYPE_CHECKING:
    from semicontour import SemiContour

REST = 0.2  # seconds for which the view must rest before it is drawn again; a stroke never waits
_COMPLAINT = "No preview: "


class Preview:
    """Fits again when the paint changes, and only draws again when the view does."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        self._model: SemiContour | None = None
        self._digest = ""  # of the paint that needs no new preview
        self._drawn: object = None
        on_view_moved(workspace.viewer, self._on_view_moved)
        self._project.events.model.connect(self._give_way)

    def updates(self) -> list[Update[Project]]:
        return [
            Update(Derived.PREVIEW_MODEL, self._fit, self._may_run, restart=True),
            Update(Derived.PREVIEW_WINDOW, self._follow, self._may_run, restart=True),
        ]

    def switch(self, on: bool) -> None:
        self._forget("")
        self._project.live_preview = on
        self._workspace.view.show(Output.PREVIEW, False)

    def _may_run(self, project: Project) -> bool:
        return not project.live_preview or self._workspace.jobs.foreground is None

    def _on_view_moved(self) -> None:
        if self._model is not None:
            self._workspace.outdated.mark(Derived.PREVIEW_WINDOW)

    def _give_way(self) -> None:
        """A new model's results have the stage until the next stroke."""
        self._forget(self._project.trained_on)
        self._workspace.view.show(Output.PREVIEW, False)

    def _forget(self, digest: str) -> None:
        self._model, self._digest, self._drawn = None, digest, None
        self._workspace.outdated.mark(Derived.PREVIEW_WINDOW)  # ends the old model's drawing
        if self._project.message.text.startswith(_COMPLAINT):
            self._project.say("")

    async def _fit(self, project: Project, job: Job) -> None:
        if not project.live_preview:
            return
        if project.ndim == 3:
            self.switch(False)
            project.fail("Live preview does not work on volumes. Train with Settings > Quick.")
            return
        try:
            if (digest := project.digest()) != self._digest:
                self._forget("")
                used = [image for image in project.images if not image.left_out]
                images = [project.snapshot(image) for image in used if project.is_painted(image)]
                if not images:
                    self._workspace.view.show(Output.PREVIEW, False)
                    return
                data = await job.in_thread(gather, images, project.training)
                self._model = await job.in_worker(
                    tasks.fit,
                    data.painted,
                    [],
                    project.training,
                    2,
                    "preview",
                    progress=job.progress,
                )
                self._digest = digest
            await self._draw(job)
        except EXPECTED as error:
            self._workspace.view.show(Output.PREVIEW, False)
            project.fail(_COMPLAINT + explain(error))

    async def _follow(self, project: Project, job: Job) -> None:
        if self._model is not None and self._in_view() != self._drawn:
            await job.pause(REST)
            try:
                await self._draw(job)
            except EXPECTED as error:
                project.fail(_COMPLAINT + explain(error))

    async def _draw(self, job: Job) -> None:
        model, in_view = self._model, self._in_view()
        if model is not None and in_view not in (None, self._drawn):
            await draw_contours_in_view(self._workspace, model, job, job.progress)
            self._drawn = in_view

    def _in_view(self) -> object:
        image = self._project.current
        if image is None or image.left_out or image.problem:
            return None
        return image, image.key, image.grid, part_in_view(self._workspace, image)
