"""Keeps the project's images and paint in step with napari's layer list."""

from weakref import WeakSet

from napari.components import LayerList
from napari.layers import Image, Labels, Layer, Shapes
from napari.utils.events import Event
from psygnal import Signal

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.metadata import is_output
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import PaintItem
from napari_semicontour._model.outdated import Derived, Outdated
from napari_semicontour._model.project import Project
from napari_semicontour._viewer.channels import find_channel_axes, group_channels
from napari_semicontour._viewer.following import follow_layers
from napari_semicontour._viewer.pairing import pair_paint


class LayerTracker:
    """napari's events only leave a note here. `sync` does the work, once for many of them.

    Attributes
    ----------
    stroked : bool
        Whether napari's tools have painted since the recovery copy last set this to False.
    """

    changed = Signal()  # anything about the layers that a widget may show

    def __init__(self, layers: LayerList, project: Project, outdated: Outdated) -> None:
        self._layers, self._project, self._outdated = layers, project, outdated
        self.stroked = False
        self._behind = True
        self._watched: WeakSet[Layer] = WeakSet()
        layers.events.inserted.connect(self._on_inserted)
        layers.events.removed.connect(self.look_again)
        layers.events.reordered.connect(self.look_again)
        layers.selection.events.active.connect(self._announce)

    def look_again(self) -> None:
        """Have the next `sync` go through the layers."""
        self._behind = True
        self.changed.emit()

    def sync(self) -> bool:
        """Bring the project up to date, and tell whether there was any need."""
        if not self._behind:
            return False
        project, inputs = self._project, [x for x in self._layers if not is_output(x)]
        self._drop_removed()
        for layer in self._layers:
            self._watch(layer)
        group_channels(project, [layer for layer in inputs if isinstance(layer, Image)])
        known = {paint.layer for paint in project.paint}
        project.paint += tuple(
            PaintItem(
                layer, saved_checksum=None if layer.source.sample or layer.source.path else ""
            )
            for layer in inputs
            if isinstance(layer, Labels | Shapes) and layer not in known
        )
        for image in project.images:
            if not project.shelved.issuperset(image.channels):
                follow_layers(image, project.paint_of(image))
        for paint in project.paint:
            paint.grid = Grid.of(paint.layer)
        pair_paint(project, self._layers)
        find_channel_axes(project)
        self._behind = False  # only now, as moving and removing layers above sent events too
        return True

    def _drop_removed(self) -> None:
        project = self._project
        present = {*self._layers, *project.shelved}
        project.paint = tuple(paint for paint in project.paint if paint.layer in present)
        for image in project.images:
            image.outputs = {kind: x for kind, x in image.outputs.items() if x in present}
            channels = tuple(layer for layer in image.channels if layer in present)
            if channels and channels != image.channels:
                image.channels = channels
                image.pixels_changed()
            elif not channels:
                project.images = tuple(other for other in project.images if other is not image)
                for paint in project.paint_of(image):
                    paint.image, paint.guessed, paint.pair_by_place = None, False, False
                for kind, layer in image.outputs.items():
                    if not (kind is Output.SEGMENTS and image.edits):  # that is the user's work
                        self._layers.remove(layer)

    def _watch(self, layer: Layer) -> None:
        if layer in self._watched or not isinstance(layer, Image | Labels | Shapes):
            return
        self._watched.add(layer)
        events = layer.events
        if is_output(layer):
            if isinstance(layer, Labels):
                events.paint.connect(self._on_brushwork)
            return
        moves = (events.scale, events.translate, events.rotate, events.shear, events.affine)
        for emitter in (*moves, events.units, events.name, events.blending):
            emitter.connect(self.look_again)
        events.data.connect(self._on_data)
        events.visible.connect(self._announce)
        if isinstance(layer, Labels):
            events.paint.connect(self._on_stroke)
            events.set_data.connect(self._on_paint_changed)  # all that Undo sends
            events.mode.connect(self._announce)
            events.selected_label.connect(self._announce)

    def _announce(self) -> None:
        self.changed.emit()

    def _on_inserted(self, event: Event) -> None:
        """An output changes no image, and with many images open `sync` takes a while."""
        self._watch(event.value)
        if not is_output(event.value):
            self.look_again()

    def _on_stroke(self, event: Event) -> None:
        self.stroked = True
        self._on_paint_changed(event)

    def _on_paint_changed(self, event: Event) -> None:
        for paint in self._project.paint:
            if paint.layer is event.source:
                self._outdated.mark(Derived.CHECKSUM, paint)

    def _on_brushwork(self, event: Event) -> None:
        image = self._project.image_with(event.source)
        if image is not None and event.source is image.outputs.get(Output.SEGMENTS):
            self.stroked = True
            self._outdated.mark(Derived.BRUSHWORK, image)

    def _on_data(self, event: Event) -> None:
        self.look_again()
        if not isinstance(event.source, Image):
            self._on_stroke(event)
        elif image := self._project.image_with(event.source):
            image.pixels_changed()
