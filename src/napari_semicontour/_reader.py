"""Opens models and projects that are dropped on napari."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from napari_semicontour._layers.marks import (
    APPLY_WIDGET,
    MODEL_SUFFIX,
    PLUGIN,
    PROJECT_SUFFIX,
    TRAIN_WIDGET,
)

_NO_LAYERS: list[Any] = [(None,)]  # how a reader says that it succeeded without any


def get_reader(path: str | list[str]) -> Callable[[str], list[Any]] | None:
    if not isinstance(path, str):
        return None
    return {MODEL_SUFFIX: _read_model, PROJECT_SUFFIX: _read_project}.get(Path(path).suffix.lower())


def _read_model(path: str) -> list[Any]:
    from napari_semicontour._state.training import load_model

    load_model(_state_with(APPLY_WIDGET), Path(path))
    return _NO_LAYERS


def _read_project(path: str) -> list[Any]:
    from napari_semicontour._project.opening import read, take_over

    opened = read(Path(path))
    take_over(_state_with(TRAIN_WIDGET), opened)
    return [tuple(layer) for layer in opened.layers] or _NO_LAYERS


def _state_with(widget: str) -> Any:
    """Open a widget, and return the state behind it."""
    import napari

    from napari_semicontour._workbench import workbench_of
    from semicontour._errors import InputError

    viewer = napari.current_viewer()
    if viewer is None:
        raise InputError(
            "Models and projects open in a napari window. In a script, use SemiContour.load."
        )
    dock, _ = viewer.window.add_plugin_dock_widget(PLUGIN, widget, tabify=True)
    dock.show()
    dock.raise_()
    return workbench_of(viewer).state
