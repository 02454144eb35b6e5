"""Threads for the kernels, with progress reports from the calling thread."""

import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import pairwise
from threading import Event
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, float], object]
"""Called with a stage's name and the share of the whole job done. Raising from it cancels."""

COMPILING = "Compiling (first run only)"
HEARTBEAT = 0.1  # seconds between reports, and so between chances to cancel


class Workers:
    """Run independent jobs on threads. Results never depend on the number of threads.

    Parameters
    ----------
    n_jobs : int, optional
        The number of threads. None is every core; -1 too, -2 all but one, and so on.
    progress : callable, optional
        See `Progress`. It is only ever called from the thread that calls `stage` and `map`.
    """

    def __init__(self, n_jobs: int | None = None, progress: Progress | None = None) -> None:
        n_jobs = n_jobs or -1
        self.n_threads = n_jobs if n_jobs > 0 else max(1, usable_cores() + 1 + n_jobs)
        self._progress = progress
        self._pool: ThreadPoolExecutor | None = None  # its threads end when it is dropped
        self._stage = ""
        self._done = self._until = 0.0

    def stage(self, name: str, until: float) -> None:
        """Begin a stage that ends when the share `until` of the whole job is done."""
        self._stage, self._done, self._until = name, self._until, until
        self.report()

    def report(self) -> None:
        """Tell `progress` where we are, which gives it a chance to cancel."""
        if self._progress is not None:
            # Not imported here: widgets use this module, and must open without loading numba.
            jit = sys.modules.get("semicontour._jit")
            compiling = jit is not None and jit.is_compiling()
            self._progress(COMPILING if compiling else self._stage, self._done)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Return ``[function(item) for item in items]``, computed on the threads.

        `function` must not use these workers again, or it may wait for itself: see `SERIAL`.
        """
        # A stage may map any number of times, so each map covers half of what is left of it.
        return self._map(function, items, lambda finished: finished / 2)

    def _map(
        self, function: Callable[[T], R], items: Iterable[T], covered: Callable[[float], float]
    ) -> list[R]:
        """`covered` turns the share of finished jobs into a share of what is left of the stage."""
        if self.n_threads == 1 and self._progress is None:
            return [function(item) for item in items]
        # Kept between calls, of which one prediction makes some twenty short ones.
        pool = self._pool = self._pool or ThreadPoolExecutor(self.n_threads)
        futures: list[Future[R]] = []
        start, left = self._done, self._until - self._done
        try:
            futures.extend(pool.submit(function, item) for item in items)
            pending = set(futures)
            while pending:
                finished, pending = wait(pending, HEARTBEAT, "FIRST_EXCEPTION")
                for future in finished:
                    future.result()
                self._done = min(
                    start + left * covered(1 - len(pending) / len(futures)), self._until
                )
                self.report()
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def map_long(
        self, function: Callable[[T, Callable[[], None]], R], items: Sequence[T], n_ticks: int
    ) -> list[R]:
        """Like `map`, for a few long jobs that make up the stage.

        Each is called as ``function(item, tick)``, and calls `tick` `n_ticks` times. That moves
        the progress on, and ends the job once the whole has failed or been cancelled.
        """
        ticks, over = [0] * len(items), Event()

        def run(i: int) -> R:
            def tick() -> None:
                if over.is_set():
                    raise CancelledError
                ticks[i] += 1

            return function(items[i], tick)

        try:
            return self._map(run, range(len(items)), lambda _: sum(ticks) / (len(items) * n_ticks))
        finally:
            over.set()

    def run(self, function: Callable[[], R]) -> R:
        """Return ``function()``; reports go on meanwhile."""
        return self.map(lambda _: function(), [None])[0]

    def both(self, first: Callable[[], T], second: Callable[[], R]) -> tuple[T, R]:
        """Return ``first(), second()``, computed side by side."""
        results: list[Any] = self.map(lambda function: function(), [first, second])
        return results[0], results[1]

    def bands(self, function: Callable[[int, int], R], n_rows: int, most: int = 0) -> list[R]:
        """Call ``function(start, stop)`` on bands of at most `most` rows that cover `n_rows`.

        By default several threads get narrow bands, so that none waits long for the last one.
        """
        most = most or (128 if self.n_threads > 1 else 512)
        rounds = -(-n_rows // (most * self.n_threads))
        n_bands = max(1, min(rounds * self.n_threads, n_rows // 32))
        edges = [n_rows * i // n_bands for i in range(n_bands + 1)]
        return self.map(lambda band: function(*band), pairwise(edges))


def usable_cores() -> int:
    """Return how many cores the process may use, within its affinity and its container's quota."""
    from joblib import cpu_count  # slow to import, and widgets must open at once

    return int(cpu_count())


SERIAL = Workers(1)
"""For work that already runs on a worker's thread."""
