"""The way back to the main thread: a queue of calls that Qt's event loop works off."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from qtpy.QtCore import QObject, QTimer, Signal, Slot


class MainThread(QObject):
    """Makes one call for each turn of the event loop, so that the window answers between them."""

    _posted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._calls: deque[Callable[[], object]] = deque()
        self._calling = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._call_next)
        self._posted.connect(self._wake)

    def call_soon(self, function: Callable[[], object]) -> None:
        """Have the main thread call `function`. Any thread may ask."""
        self._calls.append(function)
        with suppress(RuntimeError):  # Qt is gone, as the program is ending
            self._posted.emit()

    def call_later(self, seconds: float, function: Callable[[], object]) -> None:
        """Like `call_soon`, after a wait. Only the main thread may ask."""
        QTimer.singleShot(round(1000 * seconds), lambda: self.call_soon(function))

    @Slot()
    def _wake(self) -> None:
        # napari runs the event loop inside some of its methods, and calls must not nest.
        if self._calls and not self._calling and not self._timer.isActive():
            self._timer.start(0)

    @Slot()
    def _call_next(self) -> None:
        self._calling = True
        try:
            self._calls.popleft()()
        finally:
            self._calling = False
            self._wake()


@cache
def main_thread() -> MainThread:
    """Return the queue. The first call must come from the main thread."""
    return MainThread()
