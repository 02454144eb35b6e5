"""What is on the screen: the current image with its own paint and outputs, and no other."""

from collections.abc import Sequence
from weakref import WeakSet

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels, Layer

from napari_semicontour._layers.grid import Grid, place
from napari_semicontour._layers.pixels import Array
from napari_semicontour._layers.styles import RESULTS, Output, cross, output_layer, paint_colours
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.project import Project
from napari_semicontour._viewer.camera import (
    axes_in_view,
    in_world,
    is_in_view,
    look_at,
    look_at_all_of,
)
from napari_semicontour._viewer.shelf import Shelf

# Every layer slows napari down. So past this many images, results wait until theirs is shown.
IMAGES_WITH_LAYERS = 10
IN_VIEW = 3  # the side of the view, in widths of the object that it is on
CROSS_SHARE = 1 / 12  # of that width, for each arm


class View:
    """Adds, shows, hides and selects layers."""

    def __init__(self, viewer: ViewerModel, project: Project, shelf: Shelf) -> None:
        self._viewer, self._project, self._shelf = viewer, project, shelf
        self._hidden: WeakSet[Layer] = WeakSet()  # by us, not by the user
        self._known: tuple[ImageItem, ...] = ()
        self._active: Layer | None = None
        self._scrolled_away = False

    def follow_user(self) -> None:
        """Make the image current that the user has opened or selected in napari."""
        project, layers = self._project, self._viewer.layers
        images, active, known = project.images, layers.selection.active, self._known
        was_active, self._active, self._known = self._active, active, images
        new = [image for image in images if image not in known and image.channels[0].visible]
        if new or (images and project.current not in images):
            candidates = new or [x for x in images if not self._shelf.holds(x)] or images
            painted = [image for image in candidates if project.paint_of(image)]
            self.choose(painted[0] if painted else candidates[-1], select=False)
        elif not images:
            project.current = None
        elif active is not was_active and was_active in layers and known == images:
            owner = project.image_with(active)
            if owner is not None and owner is not project.current:
                self.choose(owner, select=False)

    def choose(self, image: ImageItem, *, select: bool = True) -> None:
        """Make `image` current, show it, and hide the images that lie over or under it."""
        project = self._project
        self._fetch(image)
        before, project.current = project.current, image
        self._bring_to_front(image)
        active, paint = self._viewer.layers.selection.active, project.paint_of(image)
        # A hidden layer must not stay selected: napari would go on painting into it.
        if active not in project.layers_of(image) and (select or not (active and active.visible)):
            self.select(paint[-1].layer if paint else image.channels[0])
        in_place = before.grid.coincides(image.grid) if before else True
        if not (in_place and is_in_view(self._viewer, image.grid)):
            look_at_all_of(self._viewer, image.grid)

    def point_at(self, image: ImageItem, pixel: Sequence[int], width: float) -> None:
        """Go to an object of about `width` pixels, and put a cross on `pixel`."""
        self.choose(image)
        self._viewer.dims.ndisplay = 2
        look_at(self._viewer, image.grid, pixel, IN_VIEW * width)
        arm = max(3, round(CROSS_SHARE * width))
        reach = np.zeros(len(pixel), int)
        reach[axes_in_view(self._viewer, image.grid)] = arm
        picture = cross(arm).reshape(2 * reach + 1)
        self.show(Output.SPOT, True)
        self.put(image, Output.SPOT, picture, image.grid.window(pixel - reach, picture.shape))

    def select(self, layer: Layer) -> None:
        selection = self._viewer.layers.selection
        self._scrolled_away &= selection.active is layer  # a new selection scrolls by itself
        selection.active = self._active = layer

    def show(self, kind: Output, shown: bool) -> None:
        """Switch one kind of output on or off, for whichever image is current."""
        project = self._project
        project.shown = project.shown | {kind} if shown else project.shown - {kind}
        for image in project.images:
            for own, layer in image.outputs.items():
                if own is kind or {own, kind} == {Output.SEGMENTS, Output.PART}:
                    _set_visible(layer, self._is_wanted(image, own) and image.on_screen)

    def has_room_for(self, image: ImageItem) -> bool:
        """Tell whether the results of `image` should have layers now."""
        if self._shelf.holds(image):
            return False
        with_layers = [one for one in self._project.images if one.outputs.keys() & RESULTS]
        return image.on_screen or image in with_layers or len(with_layers) < IMAGES_WITH_LAYERS

    def put(
        self, image: ImageItem, kind: Output, data: Array | list[Array], grid: Grid | None = None
    ) -> None:
        """Update or add an output layer. It lies on the image, or on `grid`, a window of it."""
        present = self._viewer.layers
        if image not in self._project.images or not all(x in present for x in image.channels):
            return
        lower = [image.outputs.get(other) for other in [*Output][: [*Output].index(kind)]]
        below = [*image.channels, *(layer for layer in lower if layer in present)]
        if kind not in RESULTS:
            self._take_over(image, kind, below)
        layer, grid = image.outputs.get(kind), grid or image.grid
        visible = self._is_wanted(image, kind) and image.on_screen
        form = (len(grid.shape), isinstance(data, list))
        if layer is not None and layer in present and (layer.ndim, layer.multiscale) == form:
            layer.data = data
            place(layer, grid)
            if kind not in RESULTS:
                _set_visible(layer, visible)
            return
        self.remove(image, kind)
        layer = output_layer(kind, f"{image.name} {kind}", data, grid)
        layer.visible = visible
        layer.editable = isinstance(data, np.ndarray) and kind is not Output.PART
        image.outputs = {**image.outputs, kind: layer}
        self.insert(layer, below)

    def remove(self, image: ImageItem, kind: Output) -> None:
        layer = _detach(image, kind)
        if layer is not None and layer in self._viewer.layers:
            self._viewer.layers.remove(layer)

    def add(self, layer: Layer) -> None:
        """Add a layer on top. If it is hidden, it does not take the selection either."""
        layers = self._viewer.layers
        if layer.visible or not layers:
            layers.append(layer)
        else:
            self.insert(layer, [layers[-1]])

    def add_paint(
        self, image: ImageItem, name: str, labels: Array, grid: Grid | None = None
    ) -> PaintItem:
        """Add a paint layer above all else of `image`. It lies on the image, or on `grid`."""
        options = {**(grid or image.grid).placement(), **paint_colours()}
        layer = Labels(labels, name=name, multiscale=False, visible=image.on_screen, **options)
        if self._shelf.holds(image):
            self._shelf.put(layer)
        else:
            self.insert(layer, self._project.layers_of(image))
        self._project.paint += (paint := PaintItem(layer, image),)
        return paint

    def insert(self, layer: Layer, above: Sequence[Layer]) -> None:
        """Add a layer without taking the selection, and so the brush, from the user."""
        layers = self._viewer.layers
        selected = list(layers.selection)
        index = max(layers.index(other) for other in above if other in layers) + 1
        if len(selected) == 1:
            with layers.selection.events.blocker_all():  # it ends as it was, and listeners are slow
                layers.insert(index, layer)
                layers.selection.active = selected[0]
            self._scrolled_away = True
        else:
            layers.insert(index, layer)
            layers.selection = selected

    def scroll_to_selection(self) -> None:
        """Bring the selected layer back into view in napari's list, after `insert`."""
        selection = self._viewer.layers.selection
        if self._scrolled_away and (active := selection.active) is not None:
            selection.active = None
            self.select(active)
        self._scrolled_away = False

    def _fetch(self, image: ImageItem) -> None:
        layers, was_shelved = self._viewer.layers, self._shelf.holds(image)
        for layer in self._shelf.fetch(image):
            self.add(layer)
        for paint in self._project.paint_of(image) if was_shelved else ():
            if layers.index(paint.layer) < max(map(layers.index, image.channels)):
                layers.move(layers.index(paint.layer), len(layers))

    def _is_wanted(self, image: ImageItem, kind: Output) -> bool:
        """The part in view stands in for the objects of a large image."""
        shown = self._project.shown
        in_part = Output.PART in shown and image.part is not None
        if kind in (Output.SEGMENTS, Output.PART):
            return Output.SEGMENTS in shown and in_part == (kind is Output.PART)
        return kind in shown

    def _bring_to_front(self, image: ImageItem) -> None:
        viewer, project = self._viewer, self._project
        area = in_world(viewer, image.grid)
        wanted: dict[Layer, bool] = {}
        for other in () if viewer.canvas.grid.enabled else project.images:
            covered = [layer for layer in project.layers_of(other) if layer.visible]
            if covered and other is not image and in_world(viewer, other.grid).overlaps(area):
                wanted |= dict.fromkeys(covered, False)
                self._hidden.update(covered)
        all_off = not any(layer.visible or layer in self._hidden for layer in image.channels)
        for layer in image.channels:
            wanted[layer] = layer.visible or all_off or layer in self._hidden
            self._hidden.discard(layer)
        wanted |= {paint.layer: True for paint in project.paint_of(image)}
        wanted |= {layer: self._is_wanted(image, kind) for kind, layer in image.outputs.items()}
        for layer, visible in wanted.items():
            _set_visible(layer, visible)

    def _take_over(self, image: ImageItem, kind: Output, below: Sequence[Layer]) -> None:
        layers = self._viewer.layers
        for other in self._project.images:
            if other is not image and other.outputs.get(kind) in layers:
                layer = other.outputs[kind]
                _detach(other, kind)
                image.outputs = {**image.outputs, kind: layer}
                layer.name = f"{image.name} {kind}"
                layers.move(layers.index(layer), max(map(layers.index, below)) + 1)


def _detach(image: ImageItem, kind: Output) -> Layer | None:
    layer = image.outputs.get(kind)
    image.outputs = {other: x for other, x in image.outputs.items() if other is not kind}
    return layer


def _set_visible(layer: Layer, visible: bool) -> None:
    if layer.visible != visible:  # napari redraws even if nothing changes
        layer.visible = visible
