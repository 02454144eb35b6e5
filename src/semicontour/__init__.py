"""Learn contours and objects from a little paint and many unlabeled images."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from semicontour._errors import InputError
    from semicontour._estimator import SemiContour
    from semicontour._hierarchy import Hierarchy

__all__ = ["Hierarchy", "InputError", "SemiContour"]

# Imported on first use, so that the command line and the widgets open without waiting for numba.
_HOMES = {"Hierarchy": "_hierarchy", "InputError": "_errors", "SemiContour": "_estimator"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
