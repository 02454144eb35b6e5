"""Compute a stream of dask tasks, on this machine's threads or on a cluster.

Only a few tasks are under way at once, and results come back in order, so memory does not grow
with the number of tiles or files. Tasks only read: one may be lost, or run twice, with no harm.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import dask
from dask.delayed import Delayed, delayed

from semicontour._workers import HEARTBEAT, Progress, Workers

T = TypeVar("T")

MAX_TILES_AT_ONCE = 4  # on one machine; further cores work within the tiles, which bounds memory
TIDY_SECONDS = 0.5  # how long a cancelled run is waited for, to remove its unfinished files


class Stopped(BaseException):
    """Unwinds a cancelled run. No handler of one image's failure may catch it."""


class ClusterLostError(ConnectionError):
    """The scheduler has gone, so no further task can succeed."""


class Runner:
    """Runs one job.

    Parameters
    ----------
    n_jobs : int, optional
        As for `Workers`. On a cluster, each thread of each worker takes one tile instead.
    client : distributed.Client, optional
    most_at_once : int
        Tasks on this machine's threads.
    """

    def __init__(
        self, n_jobs: int | None = None, client: Any = None, most_at_once: int = MAX_TILES_AT_ONCE
    ) -> None:
        self.status = ("Starting", 0.0)
        self._client = client
        self._n_threads = Workers(n_jobs).n_threads
        self._at_once = min(self._n_threads, most_at_once)
        self._pool = ThreadPoolExecutor(self._at_once)
        self._stopped = threading.Event()

    def run(self, job: Callable[[], T], progress: Progress | None) -> T:
        """Return ``job()``, run on another thread while this one reports `status` to `progress`."""
        report = progress or (lambda stage, fraction: None)
        report(*self.status)
        thread = ThreadPoolExecutor(1)
        outcome = thread.submit(job)
        try:
            while wait([outcome], HEARTBEAT).not_done:
                report(*self.status)
        finally:
            self._stopped.set()
            self._pool.shutdown(wait=False, cancel_futures=True)
            thread.shutdown(wait=False)
            wait([outcome], TIDY_SECONDS)
        result = outcome.result()
        report("Done", 1.0)
        return result

    def check(self) -> None:
        """Raise if the job should not go on."""
        if self._stopped.is_set():
            raise Stopped
        if self._client is not None and self._client.status != "running":
            raise ClusterLostError("The dask scheduler has gone. Run this again to resume.")

    def share(self, value: Any) -> Any:
        """Return `value` as an argument of tasks. It goes to a cluster once, not with each."""
        if self._client is None:
            return opaque(value)
        # Unlike scattered data, a task's result is made again when its worker dies.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "10 GB"}):
            return self._client.compute(delayed(_same)(opaque(value)))

    def workers(self, n_tasks: int) -> Workers:
        """Return the threads for one of `n_tasks` tasks."""
        if self._client is not None:
            return Workers(1)
        n_threads = self._n_threads // min(n_tasks, self._at_once)
        return Workers(n_threads, lambda stage, fraction: self.check())

    def start(self, task: Delayed) -> Any:
        """Begin `task`, and return a future for `result`."""
        self.check()
        if self._client is not None:
            return self._client.compute(task)
        return self._pool.submit(task.compute, scheduler="synchronous")

    def result(self, future: Any) -> Any:
        """Wait for a task, and return its result or raise its error."""
        while not future.done():
            self.check()
            time.sleep(0.005)
        self.check()
        return future.result()

    def ahead(self, started: Iterable[T]) -> Iterator[T]:
        """Yield the items of `started`, drawing on it early enough to keep every thread busy."""
        queue: deque[T] = deque()
        for item in started:
            queue.append(item)
            while len(queue) > 2 * self._capacity():
                yield queue.popleft()
        while queue:
            yield queue.popleft()

    def _capacity(self) -> int:
        if self._client is None:
            return self._at_once
        self.check()
        return max(1, sum(self._client.nthreads().values()))


def opaque(value: Any) -> Delayed:
    """Wrap an argument of a task, so that dask neither hashes it nor computes what it holds."""
    return delayed(value, pure=False, traverse=False)


def _same(value: T) -> T:
    return value
