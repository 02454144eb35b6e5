"""What the window and the worker process say to each other, over a pair of pipes."""

import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import IO, NamedTuple

Progress = Callable[[str, float], object]  # as `SemiContour.fit` takes it
_HEADER = struct.Struct("<QBQ")  # the call's number, the kind, and the content's length


class Cancelled(Exception):
    """Raised from a progress report, to end the work that reports."""


class Kind(IntEnum):
    CALL = 0  # from the window, as is the next
    CANCEL = 1
    READY = 2  # from the worker, as are the rest
    PROGRESS = 3
    RESULT = 4
    ERROR = 5


class Message(NamedTuple):
    number: int  # of the call that it is about
    kind: Kind
    content: bytes = b""  # a pickle


class Pipe:
    """One thread receives, and any may send."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._lock = threading.Lock()

    def send(self, message: Message) -> None:
        """Send a message, unless the other side has ended, which `receive` will tell."""
        with self._lock, suppress(OSError, ValueError):
            self._outgoing.write(_HEADER.pack(*message[:2], len(message.content)))
            self._outgoing.write(message.content)
            self._outgoing.flush()

    def close(self) -> None:
        with self._lock, suppress(OSError):
            self._outgoing.close()

    def receive(self) -> Message | None:
        """Wait for the next message. Return None once the other side has ended."""
        if len(header := self._incoming.read(_HEADER.size)) < _HEADER.size:
            return None
        number, kind, length = _HEADER.unpack(header)
        content = self._incoming.read(length)
        return Message(number, Kind(kind), content) if len(content) == length else None
