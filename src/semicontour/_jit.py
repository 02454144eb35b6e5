"""The one way a function becomes a numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` to run without the GIL, cached on disk where that is possible.

    Kernels run on our own threads. numba's ``parallel=True`` can abort napari, which uses it too.
    """
    try:
        return cast(F, njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # neither the install folder nor the home can be written
        return cast(F, njit(nogil=True, error_model="numpy")(function))
