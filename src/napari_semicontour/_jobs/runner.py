"""The one way to run a job.

A job is an ``async`` function. It runs on the main thread, where it may touch the viewer and the
project, and it awaits `Job.in_thread` or `Job.in_worker` for all that takes time. Cancelling it
ends it where it waits, with its ``finally`` clauses.
"""

import logging
import threading
from collections import deque
from collections.abc import Callable, Coroutine, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Generic, ParamSpec, TypeVar

from psygnal import Signal

from napari_semicontour._jobs.main_thread import main_thread
from napari_semicontour._jobs.messages import Cancelled, Progress
from napari_semicontour._jobs.worker import WorkerLostError, compute
from semicontour import InputError

P = ParamSpec("P")
R = TypeVar("R")

Work = Callable[["Job"], Coroutine[object, None, None]]
EXPECTED = (InputError, OSError, MemoryError, WorkerLostError)  # they get no traceback


class Waiting(Generic[R]):
    """What a job awaits. It goes on, on the main thread, once the future is done."""

    def __init__(self, future: Future[R]) -> None:
        self.future = future

    def __await__(self) -> Generator[object, None, R]:
        yield self
        return self.future.result()


class Job:
    """A job under way, and what its function calls to wait and to report.

    Attributes
    ----------
    stage, fraction : str, float
        What it is doing, and the share that is done.
    needs_layers : bool
        Whether it is pointless once the viewer is empty.
    """

    def __init__(self, jobs: "Jobs", work: Work, stage: str, needs_layers: bool) -> None:
        self.stage, self.fraction, self.needs_layers = stage, 0.0, needs_layers
        self.ended = False
        self._jobs, self._coroutine = jobs, work(self)
        self._cancelled = threading.Event()
        self._stepping = False

    def in_thread(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> Waiting[R]:
        """Call `function` on a thread: for files, and for arrays that need not be copied."""
        future: Future[R] = Future()

        def call() -> None:
            try:
                future.set_result(function(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)

        # Not an executor's thread, which Python would wait for before `progress` can end it.
        threading.Thread(target=call, name="semicontour job").start()
        return Waiting(future)

    def in_order(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> Waiting[R]:
        """Like `in_thread`, but after all earlier such calls: for saving."""
        try:
            return Waiting(self._jobs.saver.submit(function, *args, **kwargs))
        except RuntimeError:  # Python is ending and starts no threads, but paint must be saved
            done: Future[R] = Future()
            done.set_result(function(*args, **kwargs))
            return Waiting(done)

    def in_worker(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> Waiting[R]:
        """Call `function` in the worker process: for all that computes. See `worker.compute`."""
        return self.in_thread(partial(compute, function, *args, **kwargs))

    def pause(self, seconds: float = 0) -> Waiting[bool]:
        """Let the window have its turn, and wait for at least `seconds`."""
        return self.in_thread(self._cancelled.wait, seconds)

    def progress(self, stage: str, fraction: float) -> None:
        """Report from any thread. Once the job is cancelled this raises, which ends the work."""
        if self._cancelled.is_set() or not threading.main_thread().is_alive():
            raise Cancelled
        news = (stage, round(fraction, 2)) != (self.stage, round(self.fraction, 2))
        self.stage, self.fraction = stage, fraction
        if news and self is self._jobs.foreground:
            main_thread().call_soon(self._jobs.progressed.emit)

    def part(self, start: float, stop: float, stage: str = "{}") -> Progress:
        """Report a part of the job as the stretch from `start` to `stop`, at {} in `stage`."""
        return lambda own, fraction: self.progress(
            stage.replace("{}", own), start + fraction * (stop - start)
        )

    def cancel(self) -> None:
        """End the job at once. What it waits for stops at its next progress report."""
        self._cancelled.set()
        if not self._stepping:
            self._end()

    def step(self) -> None:
        """Run the job's function up to its next ``await``."""
        if self.ended:
            return
        waiting, self._stepping = None, True
        try:
            waiting = self._coroutine.send(None)
        except (StopIteration, Cancelled):
            pass
        except Exception as error:
            self._jobs.failed.emit(explain(error))
        self._stepping = False
        if isinstance(waiting, Waiting) and not self._cancelled.is_set():
            waiting.future.add_done_callback(lambda _: main_thread().call_soon(self.step))
        else:
            self._end()

    def _end(self) -> None:
        if not self.ended:
            self.ended = True
            self._coroutine.close()
            self._jobs.forget(self)


class Jobs:
    """The jobs of one viewer. Those that the user waits for take turns; any other starts now."""

    changed = Signal()  # one has started or ended
    progressed = Signal()
    failed = Signal(str)

    def __init__(self) -> None:
        self._queue: deque[Job] = deque()
        self._background: list[Job] = []
        self.saver = ThreadPoolExecutor(1, "semicontour saving")
        main_thread()

    @property
    def foreground(self) -> Job | None:
        """The job that the user waits for."""
        return next(iter(self._queue), None)

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._background)

    def start(self, work: Work, stage: str = "", *, needs_layers: bool = True) -> Job:
        """Start a job. One with a `stage` is shown with a progress bar and a Cancel button."""
        job = Job(self, work, stage, needs_layers)
        (self._queue if stage else self._background).append(job)
        self.changed.emit()
        if not stage or job is self.foreground:
            job.step()
        return job

    def cancel(self) -> None:
        """Cancel the job that the user waits for, and those behind it."""
        for job in reversed(list(self._queue)):
            job.cancel()

    def forget(self, job: Job) -> None:
        was_first = job is self.foreground
        (self._queue if job in self._queue else self._background).remove(job)
        self.changed.emit()
        if was_first and self.foreground is not None:
            self.foreground.step()


def explain(error: Exception) -> str:
    """Put an error into words for the user. One that is our fault is also logged in full."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close some images, or choose a coarser resolution."
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, EXPECTED):
        return " ".join(str(error).splitlines())
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"This failed unexpectedly ({type(error).__name__}: {error}). Your paint is unharmed."
