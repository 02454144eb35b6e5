"""The process that trains and predicts, as the window sees it.

Imports and numba's compilation hold the GIL for seconds, which on a thread would stall the window.
In a process of their own they do not, and a crash there loses no paint. All viewers share one,
which runs each call on a thread. It is not multiprocessing's, which would run the user's script
again to start.
"""

import atexit
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import ParamSpec, TypeVar, cast

import numpy as np

from napari_semicontour._jobs.messages import Cancelled, Kind, Message, Pipe, Progress

P = ParamSpec("P")
R = TypeVar("R")

PROGRAM = "napari_semicontour._jobs.serving"
MAX_SENT = 2**29  # bytes of arrays in one call; more would take too much memory to copy
HEARTBEAT = 0.03  # seconds between chances to cancel
PATIENCE = 2  # seconds that the process gets to end by itself
_LOST = (
    "The process that computes has stopped, perhaps for lack of memory. Your paint is unharmed, "
    "and you can try again."
)


class WorkerLostError(Exception):
    """The worker process ended during a call."""


class _CannotSendError(Exception):
    pass


def compute(function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """Return ``function(*args, **kwargs)`` from the worker process, waiting for it on this thread.

    `function` and its arguments must pickle, and should not need napari. A keyword argument
    ``progress`` stays here and gets the worker's reports; raising from it cancels. A call with
    lazy or very large arrays runs on this thread instead, as those cannot be copied, and so does
    any call if the process cannot start.
    """
    progress = cast(Progress | None, kwargs.get("progress"))
    sent = {**kwargs, "progress": None} if progress else kwargs
    try:
        _ArrayPickler(request := io.BytesIO()).dump((function, args, sent))
        worker = _running_worker()
    except (_CannotSendError, OSError):
        return function(*args, **kwargs)
    return cast(R, worker.call(request.getvalue(), progress))


class _ArrayPickler(pickle.Pickler):
    """Refuses lazy arrays, which may hold open files or a cluster, and too many bytes."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._room = MAX_SENT

    def persistent_id(self, value: object) -> None:
        """Look at each object before it is pickled as usual."""
        is_array = hasattr(value, "shape") and hasattr(value, "dtype")
        if isinstance(value, np.ndarray | np.generic):
            self._room -= value.nbytes
        elif is_array and not isinstance(value, type):
            raise _CannotSendError
        if self._room < 0:
            raise _CannotSendError


class _Worker:
    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:
            raise OSError("There is no Python to start.")
        self.process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert process.stdout is not None and process.stdin is not None
        self.alive = True
        self._pipe = Pipe(process.stdout, process.stdin)
        if self._pipe.receive() is None:
            process.communicate()
            raise OSError("The worker process did not start.")
        self._numbers = count()
        self._inboxes: dict[int, SimpleQueue[Message]] = {}
        self._reader = threading.Thread(target=self._read, name="semicontour worker", daemon=True)
        self._reader.start()
        atexit.register(self.stop)

    def call(self, request: bytes, progress: Progress | None) -> object:
        number = next(self._numbers)
        inbox = self._inboxes[number] = SimpleQueue()
        report = ("Starting", 0.0)
        try:
            self._pipe.send(Message(number, Kind.CALL, request))
            while threading.main_thread().is_alive():
                try:
                    _, kind, content = inbox.get(timeout=HEARTBEAT)
                except Empty:
                    if not self.alive:
                        raise WorkerLostError(_LOST) from None
                else:
                    if kind is Kind.RESULT:
                        return pickle.loads(content)
                    if kind is Kind.ERROR:
                        raise pickle.loads(content)
                    report = pickle.loads(content)
                if progress is not None:
                    progress(*report)
            raise Cancelled
        finally:
            del self._inboxes[number]
            self._pipe.send(Message(number, Kind.CANCEL))

    def stop(self) -> None:
        """End the process. With its input closed it first clears up, if that is quick."""
        self._pipe.close()
        self._reader.join(PATIENCE)
        self.process.kill()
        self._reader.join()

    def _read(self) -> None:
        while (message := self._pipe.receive()) is not None:
            if (inbox := self._inboxes.get(message.number)) is not None:
                inbox.put(message)
        self.alive = False
        with suppress(OSError), self.process:  # closes the pipes, and waits
            pass


_lock = threading.Lock()
_worker: _Worker | None = None


def _running_worker() -> _Worker:
    global _worker
    with _lock:
        if _worker is None or not _worker.alive:
            _worker = _Worker()
        return _worker
