"""The one way a function becomes a numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` to run without the GIL, cached on disk where that is possible.

    Kernels run on our own threads. numba's ``parallel=True`` can abort napari, which uses it too.
    """
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Like `kernel`, but float sums may be reordered, which lets dot products use SIMD.

    Rounding then depends on an array's length, so this is not for results that tiles must share.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def borrowing_kernel(function: F) -> F:
    """Like `kernel`, for one that makes no arrays. It does not count its references to any.

    Each count is an atomic instruction, which is dear in a loop over small blocks.
    """
    return _compile(function, _nrt=False)


def is_compiling() -> bool:
    """Tell whether a kernel is being compiled now, because it was not in the cache."""
    return _WATCH.depth > 0


class _Watch(event.Listener):
    """Counts the compilations under way. numba's own lock lets one thread compile at a time."""

    depth = 0

    def on_start(self, started: event.Event) -> None:
        self.depth += 1

    def on_end(self, ended: event.Event) -> None:
        self.depth -= 1


_WATCH = _Watch()
event.register("numba:compile", _WATCH)


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install folder nor the home can be written
        return cast(F, njit(**options)(function))
