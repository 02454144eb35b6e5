"""Keep BLAS to one thread while our own threads share out the matrix products."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Lock

from threadpoolctl import threadpool_limits

_lock = Lock()
_limit = ExitStack()
_holders = 0


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread, so that its sums do not depend on the number of cores.

    The limit is process-wide and fits can overlap, so the last one to leave lifts it. threadpoolctl
    lets only the thread that set a limit lift it, so one thread is kept to do both.
    """
    global _holders
    with _lock:
        if _holders == 0:
            keeper = _limit.enter_context(ThreadPoolExecutor(1))
            limits = keeper.submit(threadpool_limits, 1, user_api="blas").result()
            _limit.callback(lambda: keeper.submit(limits.restore_original_limits).result())
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()
