"""The worker process itself. It runs each call on a thread, and ends when the window does."""

import os
import pickle
import signal
import sys
import threading
import traceback

from napari_semicontour._jobs.messages import Cancelled, Kind, Message, Pipe

STDIN, STDOUT, STDERR = range(3)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in a terminal is for the window
    pipe = Pipe(os.fdopen(os.dup(STDIN), "rb"), os.fdopen(os.dup(STDOUT), "wb"))
    # No library may read the messages, or print among them.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, STDIN)
    os.dup2(STDERR if sys.stderr else nowhere, STDOUT)
    pipe.send(Message(0, Kind.READY))
    wanted: set[int] = set()
    while (message := pipe.receive()) is not None:
        if message.kind is Kind.CALL:
            wanted.add(message.number)
            threading.Thread(target=_answer, args=(pipe, message, wanted)).start()
        else:
            wanted.discard(message.number)
    wanted.clear()  # so that what still runs is cancelled, and clears up its half-written files


def _answer(pipe: Pipe, call: Message, wanted: set[int]) -> None:
    def progress(stage: str, fraction: float) -> None:
        if call.number not in wanted:
            raise Cancelled
        pipe.send(Message(call.number, Kind.PROGRESS, pickle.dumps((stage, fraction))))

    try:
        function, args, kwargs = pickle.loads(call.content)
        if "progress" in kwargs:
            kwargs["progress"] = progress
        result = pickle.dumps(function(*args, **kwargs), pickle.HIGHEST_PROTOCOL)
        pipe.send(Message(call.number, Kind.RESULT, result))
    except Exception as error:
        pipe.send(Message(call.number, Kind.ERROR, _pickled(error)))


def _pickled(error: Exception) -> bytes:
    """Pickles lose the traceback, and not every exception comes back from one."""
    trace = "".join(traceback.format_exception(error))
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"In the worker process:\n{trace}")
    return pickle.dumps(copy)


if __name__ == "__main__":
    serve()
