"""Jobs on a thread. A job never touches the viewer: it yields steps for the main thread to take."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from napari_semicontour._state.interpreter import give_way, window_first
from semicontour._errors import EXPECTED, describe
from semicontour._workers import Progress

Step = Callable[[], object]
Job = Callable[[Progress], Iterable[Step]]


class Cancelled(Exception):
    """Raised from a job's progress report, to end the job."""


@dataclass
class _Run:
    stage: str
    lasting: bool
    fraction: float = 0.0
    cancelled: bool = False
    steps: deque[Step] = field(default_factory=deque)

    def report(self, stage: str, fraction: float) -> None:
        if not self.cancelled:
            give_way()
        if self.cancelled or not threading.main_thread().is_alive():
            raise Cancelled
        self.stage, self.fraction = stage, fraction


class Lane:
    """Runs jobs one after another.

    Parameters
    ----------
    on_error : callable
        Given, on the main thread, the message of a job that failed.
    """

    def __init__(self, on_error: Callable[[str], object]) -> None:
        self._on_error = on_error
        self._runs: deque[_Run] = deque()
        self._thread: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        return bool(self._runs)

    @property
    def progress(self) -> tuple[str, float]:
        """The current job's stage and the share of it that is done."""
        return (self._runs[0].stage, self._runs[0].fraction) if self._runs else ("", 0.0)

    def start(self, job: Job, stage: str = "", *, lasting: bool = False) -> None:
        """Run `job` once the earlier ones have ended. A `lasting` one needs no layers."""
        run = _Run(stage, lasting)
        self._runs.append(run)
        self._thread = threading.Thread(target=self._run, args=(job, run, self._thread))
        self._thread.start()

    @property
    def lasting(self) -> bool:
        return any(run.lasting for run in self._runs)

    def cancel(self) -> None:
        """Forget every job at once. Their threads end at their next progress report."""
        while self._runs:
            self._runs.pop().cancelled = True

    @property
    def ready(self) -> bool:
        """Whether there is a step to take."""
        return bool(self._runs and self._runs[0].steps)

    def take_step(self) -> None:
        self._runs[0].steps.popleft()()

    @property
    def thread_alive(self) -> bool:
        """Whether any job still computes, be it a cancelled one."""
        return self._thread is not None and self._thread.is_alive()

    def _run(self, job: Job, run: _Run, earlier: threading.Thread | None) -> None:
        if earlier is not None:
            earlier.join()
        try:
            with window_first():
                for step in () if run.cancelled else job(run.report):
                    run.steps.append(step)
        except Cancelled:
            pass
        except Exception as error:
            run.steps.append(partial(self._on_error, explain(error)))
        finally:
            run.steps.append(self._runs.popleft)


def explain(error: Exception) -> str:
    """Put an error into words for the user. One that is our fault is also logged in full."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close some images, or choose a coarser resolution."
    if isinstance(error, EXPECTED):
        return describe(error)
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"This failed unexpectedly ({type(error).__name__}: {error}). Your paint is unharmed."


def portion(progress: Progress, start: float, stop: float, stage: str = "") -> Progress:
    """Report a part of a job as the stretch from `start` to `stop`, under `stage` if given."""
    return lambda own, fraction: progress(stage or own, start + fraction * (stop - start))
