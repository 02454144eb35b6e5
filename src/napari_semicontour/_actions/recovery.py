"""Paint is the user's labour, so a copy of the project follows every stroke to disk."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import platformdirs
from napari.utils.events import Event

from napari_semicontour._actions.saving import Draft
from napari_semicontour._jobs.main_thread import main_thread
from napari_semicontour._jobs.runner import Job, explain
from napari_semicontour._layers.metadata import is_output
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.project import Project
from napari_semicontour._names import PLUGIN, PROJECT_SUFFIX
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace

INTERVAL = 2.0  # seconds between copies
AFTER_PREVIEW = 1.0  # seconds for which a copy leaves the cores to the live preview
KEPT = 20
MAX_EMBEDDED = 2**24  # bytes of images that have no file


def recovery_folder() -> Path:
    return platformdirs.user_state_path(PLUGIN, appauthor=False) / "recovery"


def recoverable() -> list[Path]:
    """Return the copies, newest first. Each is a project."""
    return sorted(recovery_folder().glob(f"*{PROJECT_SUFFIX}"), reverse=True)


class Recovery:
    """Keeps one copy up to date, and starts another whenever some of its work leaves the viewer.

    Attributes
    ----------
    offered : Path or None
        The newest copy that an earlier viewer left, until the user takes or declines it.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._project = workspace, workspace.project
        self.offered = next(iter(recoverable()[:1]), None)
        if self.offered is not None and _declined(self.offered).exists():
            self.offered = None
        self._path: Path | None = None
        self._resting = self._warned = False
        workspace.viewer.layers.events.removing.connect(self._before_removal)

    def updates(self) -> list[Update[Project]]:
        return [Update(Derived.RECOVERY_COPY, self._update, self._may_copy)]

    @property
    def unsaved(self) -> bool:
        """Whether there is work that no project file holds."""
        project = self._project
        news = project.unsaved or self._workspace.tracker.stroked or self._has_news()
        return news and bool(project.images or project.paint)

    def flush(self) -> None:
        """Write now if there may be anything new, as the viewer is about to lose it."""
        if self._workspace.tracker.stroked or self._has_news():
            self._workspace.jobs.start(self._write)

    def save_project(self, path: Path, then: Callable[[], object] | None = None) -> None:
        """Start to save the project, which makes the copy needless, and `then` to go on."""
        self.flush()
        copy, self._path = self._path, None
        self._project.say(f"Saving {path.name}…")
        self._workspace.jobs.start(partial(self._save, path.absolute(), copy, then))

    def discard(self) -> None:
        """Give up the unsaved work. Its copy stays in the menu, but is not offered."""
        self.flush()
        copy, self._path, self._project.unsaved = self._path, None, False
        if copy is not None:
            with suppress(OSError):
                copy.parent.mkdir(parents=True, exist_ok=True)
                _declined(copy).touch()

    def decline(self) -> None:
        """Stop offering the copy. It stays in the menu until newer ones push it out."""
        if self.offered is not None:
            with suppress(OSError):
                _declined(self.offered).touch()
        self.offered = None

    def _may_copy(self, project: Project) -> bool:
        """Settings wait for the job that is changing them, but paint waits for nothing."""
        return not self._resting and (not self._workspace.jobs.foreground or self._has_new_paint())

    def _has_news(self) -> bool:
        """Settings alone are no work: only with paint or corrections, or in a saved project."""
        project = self._project
        work = project.path or project.trained_on
        return self._has_new_paint() or bool(
            (work or project.unsaved) and project.images and project.copied != project.settings()
        )

    def _has_new_paint(self) -> bool:
        paint = (p.checksum not in (None, p.saved_checksum) for p in self._project.paint)
        return any(paint) or any(x.edits is not x.saved_edits for x in self._project.images)

    def _before_removal(self, event: Event) -> None:
        layer = self._workspace.viewer.layers[event.index]
        image = self._project.image_with(layer)
        bare = image is not None and not (image.edits or self._project.paint_of(image))
        if not (is_output(layer) or bare):
            self.flush()
            self._path = None

    async def _update(self, project: Project, job: Job) -> None:
        if project.live_preview and self._has_news():
            await job.pause(AFTER_PREVIEW)
        if self._has_news():
            self._resting = True
            main_thread().call_later(INTERVAL, self._end_rest)
            await self._write(job)

    def _end_rest(self) -> None:
        self._resting = False
        self._workspace.outdated.mark(Derived.RECOVERY_COPY)

    async def _write(self, job: Job) -> None:
        name = f"{datetime.now():%Y-%m-%d %H.%M.%S.%f} {os.getpid()}{PROJECT_SUFFIX}"
        path = self._path = self._path or recovery_folder() / name
        draft = Draft(self._workspace, recovery=True)
        self._workspace.tracker.stroked = False
        self._project.copied, self._project.unsaved = self._project.settings(), True
        for paint in self._project.paint:
            if paint.checksum is not None:
                paint.saved_checksum = paint.checksum
        for image in self._project.images:
            image.saved_edits = image.edits
        try:
            await job.in_order(_write_copy, draft, path)
        except Exception as error:
            if not self._warned:
                self._warned = True
                advice = "Save often, as no copy of the paint can be kept."
                self._project.say(f"{advice} {explain(error)}")

    async def _save(
        self, path: Path, copy: Path | None, then: Callable[[], object] | None, job: Job
    ) -> None:
        self._project.copied = self._project.settings()
        unsaved = await job.in_order(Draft(self._workspace).write, path)
        _forget(copy)
        self._project.unsaved = self._path is not None  # a stroke came meanwhile
        names = ", ".join(f"“{name}”" for name in unsaved)
        advice = f" Open {names} in napari yourself when you reopen it." if unsaved else ""
        self._project.path = path
        self._project.say(f"Saved {path.name}.{advice}")
        if then is not None:
            then()


def _write_copy(draft: Draft, path: Path) -> None:
    draft.write(path, MAX_EMBEDDED)
    for old in sorted(path.parent.glob(f"*{PROJECT_SUFFIX}"))[:-KEPT]:
        _forget(old)


def _declined(copy: Path) -> Path:
    return copy.with_suffix(".declined")


def _forget(copy: Path | None) -> None:
    if copy is not None:
        with suppress(OSError):
            copy.unlink(missing_ok=True)
            _declined(copy).unlink(missing_ok=True)
