"""Keeps jobs, and two of Python's habits, from stalling the window.

A thread that computes in Python, as imports and compilation do, keeps the GIL for 5 ms each time
the window lets go of it, and drawing lets go hundreds of times. And with napari loaded, a full
garbage collection stops every thread for about 0.4 s.
"""

import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

SWITCH_INTERVAL = 0.0005
LONG_STEP = 0.05  # seconds; such a step has changed layers, and a repaint follows it
REPAINT = 0.1
LONGEST_WAIT = 0.5

_lock = threading.Lock()
_n_jobs = 0
_quiet_until = 0.0
_usual_interval = sys.getswitchinterval()


@contextmanager
def window_first() -> Iterator[None]:
    """Hand the GIL over sooner, and collect only garbage that is made from now on."""
    global _n_jobs, _usual_interval
    with _lock:
        _n_jobs += 1
        if _n_jobs == 1:
            _usual_interval = sys.getswitchinterval()
            sys.setswitchinterval(SWITCH_INTERVAL)
        # Each time, as imports and compilation leave millions of objects to go through.
        gc.collect(1)  # quick, and what is frozen counts as old afterwards
        gc.freeze()
    try:
        yield
    finally:
        with _lock:
            _n_jobs -= 1
            if _n_jobs == 0:
                sys.setswitchinterval(_usual_interval)
                gc.unfreeze()


@contextmanager
def right_of_way() -> Iterator[None]:
    """Take a step on the main thread, for which jobs `give_way`.

    napari needs 0.2 s to add a layer, and half as long again beside jobs on every core.
    """
    global _quiet_until
    with window_first():
        began = time.monotonic()
        before, _quiet_until = _quiet_until, began + LONGEST_WAIT
        try:
            yield
        finally:
            now = time.monotonic()
            _quiet_until = now + REPAINT if now - began > LONG_STEP else before


def give_way() -> None:
    """Wait, on a job's thread and not for long, until the window has taken its step."""
    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < min(_quiet_until, deadline):
        time.sleep(0.02)
