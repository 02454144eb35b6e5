"""The lasting facts that the plugin writes on layers, so that copies of them have them too."""

from napari.layers import Layer

_OUTPUT = "semicontour output"
_PATH = "semicontour path"
_AXES = "semicontour axes"


def as_output() -> dict[str, object]:
    """Return the metadata of a layer that the plugin computed, and never takes for input."""
    return {_OUTPUT: True}


def is_output(layer: Layer) -> bool:
    return _OUTPUT in layer.metadata


def read_from(path: str | None) -> dict[str, object]:
    """Return the metadata of a layer from a file. napari's `source` is for its own readers."""
    return {_PATH: path} if path else {}


def with_axes(axes: str) -> dict[str, object]:
    """Return the metadata of a layer whose file names its stack `axes`, such as "TZ"."""
    return {_AXES: axes}


def axes_of(layer: Layer) -> str | None:
    return layer.metadata.get(_AXES)


def path_of(layer: Layer) -> str | None:
    """Return the file that `layer` was read from, if any."""
    return layer.metadata.get(_PATH) or layer.source.path
