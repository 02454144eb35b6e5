"""Two of Python's habits that would stall the window, suspended while jobs run.

A thread that computes in Python, as imports and compilation do, keeps the GIL for 5 ms each time
the window lets go of it, and drawing lets go hundreds of times. And with napari loaded, a full
garbage collection stops every thread for about 0.4 s.
"""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SWITCH_INTERVAL = 0.0005

_lock = threading.Lock()
_n_jobs = 0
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
