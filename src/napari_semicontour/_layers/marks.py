"""The names that the plugin goes by, and the notes that it leaves on layers."""

from typing import Any

from napari.layers import Layer

PLUGIN = "napari-semicontour"
TRAIN_WIDGET = "Paint and train"
APPLY_WIDGET = "Apply a model"
MODEL_SUFFIX = ".semicontour"
PROJECT_SUFFIX = ".semicontour-project"

_KEY = "semicontour"


def mark(**notes: Any) -> dict[str, Any]:
    """Return layer metadata that holds `notes`.

    ``output`` names the kind of a layer that the plugin computed, and ``path`` the file that it
    read an image from. ``entry`` and ``tie`` tell the catalog where a new layer belongs, and
    ``saved`` that it came out of a project.
    """
    return {_KEY: notes}


def notes_on(layer: Layer) -> dict[str, Any]:
    """Return what `mark` left on `layer`."""
    notes = layer.metadata.get(_KEY)
    return notes if isinstance(notes, dict) else {}


def path_of(layer: Layer) -> str | None:
    """Return the file that `layer` was read from, if any."""
    return notes_on(layer).get("path") or layer.source.path
