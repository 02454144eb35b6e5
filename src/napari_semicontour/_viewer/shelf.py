"""Keeps all but a few images of a large folder out of the viewer, as every layer slows it down."""

from collections.abc import Sequence
from weakref import WeakSet

import numpy as np
from napari.components import LayerList
from napari.layers import Image, Layer

from napari_semicontour._layers.grid import Grid, place
from napari_semicontour._layers.styles import RESULTS, Output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.outdated import Derived, Outdated
from napari_semicontour._model.project import Project

IN_VIEWER = 10  # images whose layers are added as they are opened
_LOOK = ("contrast_limits_range", "contrast_limits", "colormap", "blending", "gamma", "opacity")


class Shelf:
    """A shelved image has layers like any other, but they are in `Project.shelved`.

    napari takes half a second to add one layer and remove another. So to be shown, a shelved image
    trades contents with the layers of the unpainted image that was shown longest ago. Only layers
    that the plugin made from files are traded, never the user's own.
    """

    def __init__(self, layers: LayerList, project: Project, outdated: Outdated) -> None:
        self._layers, self._project, self._outdated = layers, project, outdated
        self._ours: WeakSet[Layer] = WeakSet()
        self._shown: list[str] = []  # the images' keys, the latest last

    def holds(self, image: ImageItem | None) -> bool:
        return image is not None and not self._project.shelved.isdisjoint(image.channels)

    def takes(self, channels: Sequence[Image]) -> bool:
        """Shelve a newly opened image's layers if the viewer has enough, and tell whether so."""
        self._ours.update(channels)
        n_in_viewer = sum(not self.holds(image) for image in self._project.images)
        if full := n_in_viewer >= IN_VIEWER:
            self.put(*channels)
        return full

    def put(self, *layers: Layer) -> None:
        for layer in layers:
            layer.visible = False
        self._project.shelved |= set(layers)

    def fetch(self, image: ImageItem) -> list[Layer]:
        """Take an image off the shelf. Return those of its layers that are yet to be added."""
        project = self._project
        self._shown = [key for key in self._shown if key != image.key] + [image.key]
        if project.shelved.issuperset(image.channels) and (other := self._partner(image)):
            self._trade(image, other)
        waiting = [layer for layer in project.layers_of(image) if layer in project.shelved]
        project.shelved -= set(waiting)
        return waiting

    def _partner(self, image: ImageItem) -> ImageItem | None:
        project, rank = self._project, {key: k for k, key in enumerate(self._shown)}
        painted = {paint.image for paint in project.paint}
        free = [
            other
            for other in project.images
            if not (self.holds(other) or other.on_screen or other in painted)
            and all(layer in self._ours for layer in other.channels)
            and [*map(_form, other.channels)] == [*map(_form, image.channels)]
        ]
        return min(free, key=lambda other: rank.get(other.key, -1), default=None)

    def _trade(self, image: ImageItem, other: ImageItem) -> None:
        other.keep_brushwork()
        outside, inside = image.channels, other.channels
        other.channels = ()  # or new data in its layers would pass for a change of its pixels
        for first, second in zip(outside, inside, strict=True):
            _exchange(first, second)
        image.channels, other.channels = inside, outside
        for kind in RESULTS:
            self._pass_on(kind, other, image)
        other.objects = None

    def _pass_on(self, kind: Output, old: ImageItem, new: ImageItem) -> None:
        if (layer := old.outputs.get(kind)) is None:
            return
        old.outputs = {other: x for other, x in old.outputs.items() if other is not kind}
        self._outdated.mark(Derived[kind.name], old)
        if new.hierarchy and not layer.multiscale and layer.ndim == len(new.grid.shape):
            layer.name, layer.data = f"{new.name} {kind}", np.zeros(new.grid.shape, layer.dtype)
            place(layer, new.grid)
            new.outputs = {**new.outputs, kind: layer}
            self._outdated.mark(Derived[kind.name], new)
        elif layer in self._layers:
            self._layers.remove(layer)


def _form(layer: Image) -> tuple[object, ...]:
    """What a layer cannot change."""
    return layer.ndim, layer.rgb, layer.multiscale and len(layer.data), layer.dtype


def _exchange(first: Image, second: Image) -> None:
    states = [
        (x.data, x.name, dict(x.metadata), Grid.of(x), [getattr(x, name) for name in _LOOK])
        for x in (first, second)
    ]
    for layer, (data, name, metadata, grid, look) in zip((second, first), states, strict=True):
        layer.data, layer.name, layer.metadata = data, name, metadata
        place(layer, grid)
        for attribute, value in zip(_LOOK, look, strict=True):
            if getattr(layer, attribute) != value:
                setattr(layer, attribute, value)
