"""Opens models and projects that are dropped on napari."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from napari_semicontour._names import (
    APPLY_WIDGET,
    MODEL_SUFFIX,
    PLUGIN,
    PROJECT_SUFFIX,
    TRAIN_WIDGET,
)
from semicontour import InputError

if TYPE_CHECKING:
    from napari_semicontour._workspace import Workspace

NoLayers = list[tuple[None]]  # how a reader says that it leaves napari nothing to add


def get_reader(path: str | list[str]) -> Callable[[str], NoLayers] | None:
    if not isinstance(path, str):
        return None
    return {MODEL_SUFFIX: _read_model, PROJECT_SUFFIX: _read_project}.get(Path(path).suffix.lower())


def _read_model(path: str) -> NoLayers:
    from napari_semicontour._actions.training import load_model

    load_model(_workspace_with(APPLY_WIDGET), Path(path))
    return [(None,)]


def _read_project(path: str) -> NoLayers:
    from napari_semicontour._actions.opening import open_project_now

    open_project_now(_workspace_with(TRAIN_WIDGET), Path(path))
    return [(None,)]


def _workspace_with(widget: str) -> "Workspace":
    """Open a widget, and return the workspace behind it."""
    import napari

    from napari_semicontour._controller import controller_of

    viewer = napari.current_viewer()
    if viewer is None:
        raise InputError(
            "Models and projects open in a napari window. In a script, use SemiContour.load."
        )
    dock, _ = viewer.window.add_plugin_dock_widget(PLUGIN, widget, tabify=True)
    dock.show()
    dock.raise_()
    return controller_of(viewer).workspace
