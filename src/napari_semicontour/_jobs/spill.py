"""Moves arrays from memory to a temporary file, so that a folder need not fit in memory."""

import mmap
import pickle
import tempfile
import threading
from typing import IO, TypeVar, cast

T = TypeVar("T")

IN_MEMORY = 2**30  # bytes that are left where they are, before any go to a file
FILE_SIZE = 2**28  # many arrays share a file, as a process may have only so many open
ALIGNMENT = 64


class Spill:
    """The system reads a mapped file back as it is needed, and deletes it with its last array."""

    def __init__(self) -> None:
        self._room = IN_MEMORY
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        self._mapped, self._used = memoryview(b""), 0

    def keep(self, value: T) -> T:
        """Return `value` or, once memory's share is spent, a copy whose arrays are in a file."""
        buffers: list[pickle.PickleBuffer] = []
        rest = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        with self._lock:
            self._room -= sum(buffer.raw().nbytes for buffer in buffers)
            if self._room >= 0:
                return value
            try:
                return cast(T, pickle.loads(rest, buffers=[self._write(x.raw()) for x in buffers]))
            except OSError:  # no room on the disk
                return value

    def close(self) -> None:
        """Start afresh. Arrays that are in a file stay valid."""
        with self._lock:
            if self._file is not None:
                self._file.close()
            self._file, self._mapped, self._room = None, memoryview(b""), IN_MEMORY

    def _write(self, data: memoryview) -> memoryview:
        if self._file is None or self._used + len(data) > len(self._mapped):
            if self._file is not None:
                self._file.close()
            self._file, self._mapped = tempfile.TemporaryFile(), memoryview(b"")  # noqa: SIM115
            self._file.truncate(max(FILE_SIZE, len(data)))
            self._mapped, self._used = memoryview(mmap.mmap(self._file.fileno(), 0)), 0
        start = self._used
        self._file.seek(start)
        self._file.write(data)  # not through the map, where a full disk would end the process
        self._file.flush()
        self._used += -(-len(data) // ALIGNMENT) * ALIGNMENT
        return self._mapped[start : start + len(data)]
