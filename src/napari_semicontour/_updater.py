"""Works off what is out of date, one job at a time for each kind of thing."""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from napari_semicontour._jobs.runner import Job
from napari_semicontour._model.outdated import Derived
from napari_semicontour._workspace import Workspace

S = TypeVar("S")  # the project, an image or a paint layer
_DRAWING = (
    Derived.CHECKSUM,
    Derived.OUTLINED,
    Derived.SEGMENTS,
    Derived.CONTOURS,
    Derived.MEASUREMENTS,
)


@dataclass(frozen=True)
class Update(Generic[S]):
    """How to bring one kind of thing up to date.

    Attributes
    ----------
    run : async function
        Given the subject and the job.
    wanted : function
        Tells whether the subject's turn has come. Until then it stays out of date.
    after : tuple of Derived
        It does not start while a job for one of these runs.
    restart : bool
        Whether a further change cancels the job. Otherwise it ends first, so that a burst of
        changes costs two runs and the user sees some of them.
    """

    derived: Derived
    run: Callable[[S, Job], Coroutine[object, None, None]]
    wanted: Callable[[S], object] = lambda subject: True
    after: tuple[Derived, ...] = ()
    restart: bool = False


class Updater:
    def __init__(self, workspace: Workspace, updates: Sequence[Update[Any]]) -> None:
        self._workspace, self._updates = workspace, updates
        self._jobs: dict[Derived, Job] = {}

    def is_running(self, derived: Derived) -> bool:
        return derived in self._jobs and not self._jobs[derived].ended

    def start_due(self) -> None:
        """Start the updates that are due, in their order."""
        for update in self._updates:
            while self._start(update):  # one with nothing to wait for has ended already
                pass
        if not any(map(self.is_running, _DRAWING)):
            self._workspace.outdated.all_drawn()

    def _start(self, update: Update[Any]) -> bool:
        outdated, running = self._workspace.outdated, self.is_running(update.derived)
        if (running and not update.restart) or any(map(self.is_running, update.after)):
            return False
        subject = next(filter(update.wanted, outdated.due(update.derived)), None)
        if subject is None:
            return False
        if running:
            self._jobs[update.derived].cancel()
        outdated.clear(update.derived, subject)
        self._jobs[update.derived] = self._workspace.jobs.start(
            lambda job: update.run(subject, job)
        )
        return True
