"""What is on the screen: the chosen image with its own paint and results, and no other."""

from typing import Any
from weakref import WeakSet

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer

from napari_semicontour._layers.grid import Grid, box_corners
from napari_semicontour._layers.looks import KINDS, output_layer
from napari_semicontour._state.catalog import Catalog
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.interpreter import window_first

# These pass from image to image as one layer: napari is slow to add layers, and slower to remove.
_ONE_FOR_ALL = ("uncertainty", "reading", "preview", "spot", "proofreading")
# Every layer slows napari down. So past this many images, results wait until theirs is shown.
IMAGES_WITH_LAYERS = 10


class View:
    """Shows entries and their output layers.

    Attributes
    ----------
    chosen : Entry or None
        The image that the buttons act on.
    shown : dict
        For each kind of output, whether the user wants to see it.
    """

    def __init__(self, viewer: ViewerModel, catalog: Catalog) -> None:
        self.viewer, self._catalog = viewer, catalog
        self.chosen: Entry | None = None
        self.shown = {kind: kind not in _ONE_FOR_ALL for kind in KINDS}
        self._hidden: WeakSet[Layer] = WeakSet()  # by us, not by the user
        self._known: list[Entry] = []
        self._active: Layer | None = None
        self._scrolled_away = False
        # Adding a layer and first drawing it at once would stall.
        self._unrevealed: list[tuple[Entry, str]] = []
        self._placed: dict[Entry, tuple[Grid, str]] = {}

    def follow(self) -> bool:
        """Choose the image that the user opened or selected in napari. Tell if anything changed."""
        entries, layers = self._catalog.entries, self.viewer.layers
        active, known = layers.selection.active, self._known
        was_active, self._active, self._known = self._active, active, list(entries)
        new = [entry for entry in entries if entry not in known and entry.channels[0].visible]
        if new or (entries and self.chosen not in entries):
            candidates = new or entries
            painted = [entry for entry in candidates if entry.ties]
            self.choose(painted[0] if painted else candidates[-1], select=False)
        elif not entries:
            self.chosen = None
        elif active is not was_active and was_active in layers and known == entries:
            owner = self._catalog.owner(active)
            if owner is not None and owner is not self.chosen:
                self.choose(owner, select=False)
        return active is not was_active or known != entries

    def choose(self, entry: Entry, *, select: bool = True) -> None:
        """Show `entry` and hide the images that lie over or under it."""
        before, self.chosen = self.chosen, entry
        self._bring_to_front(entry)
        active = self.viewer.layers.selection.active
        # A hidden layer must not stay selected: napari would go on painting into it.
        if active not in entry.layers and (select or active is None or not active.visible):
            self.select(entry.ties[-1].layer if entry.ties else entry.channels[0])
        if before is not None and not before.grid.coincides(entry.grid):
            self.look_at_all_of(entry)

    def select(self, layer: Layer) -> None:
        selection = self.viewer.layers.selection
        self._scrolled_away &= selection.active is layer  # a new selection scrolls by itself
        selection.active = self._active = layer

    def show(self, kind: str, shown: bool) -> None:
        """Switch one kind of output on or off, for whichever image is chosen."""
        self.shown[kind] = shown
        for entry in self._catalog.entries:
            if kind in entry.outputs:
                _set_visible(entry.outputs[kind], shown and self._on_screen(entry))
            else:
                entry.done.pop(kind, None)

    def put(self, entry: Entry, kind: str, data: Any, grid: Grid | None = None) -> None:
        """Update or add an output layer. It lies on the image, or on `grid`, a window of it."""
        self._catalog.sync()
        if entry not in self._catalog.entries:
            return
        lower = [entry.outputs[k] for k in KINDS[: KINDS.index(kind)] if k in entry.outputs]
        if kind in _ONE_FOR_ALL:
            self._take_over(entry, kind, [*entry.channels, *lower])
        layer, grid = entry.outputs.get(kind), grid or entry.grid
        form = (len(grid.shape), isinstance(data, list))
        if layer is not None and (layer.ndim, layer.multiscale) == form:
            layer.data = data
            place(layer, grid)
            if kind in _ONE_FOR_ALL:
                _set_visible(layer, self.shown[kind] and self._on_screen(entry))
            return
        self.remove(entry, kind)
        if kind not in _ONE_FOR_ALL and self._must_wait(entry):
            entry.waiting[kind] = data, grid
            return
        layer = output_layer(kind, f"{entry.name} {kind}", data, grid)
        wanted = self.shown[kind] and self._on_screen(entry)
        layer.visible = wanted and kind in _ONE_FOR_ALL
        if wanted and not layer.visible:
            self._unrevealed.append((entry, kind))
        layer.editable = isinstance(data, np.ndarray)
        entry.outputs[kind] = layer
        self.insert(layer, [*entry.channels, *lower])

    @property
    def behind(self) -> bool:
        """Whether `catch_up` has something to do."""
        return bool(self._unrevealed) or self._due() is not None

    def catch_up(self) -> None:
        """Show one new result layer, or add one that waited for its image to be shown."""
        if self._unrevealed:
            entry, kind = self._unrevealed.pop(0)
            if kind in entry.outputs:
                _set_visible(entry.outputs[kind], self.shown[kind] and self._on_screen(entry))
        elif due := self._due():
            kind, (data, grid) = due.waiting.popitem()
            if grid.shape == due.grid.shape:
                self.put(due, kind, data)

    def insert(self, layer: Layer, above: list[Layer]) -> None:
        """Add a layer without taking the selection, and so the brush, from the user."""
        layers = self.viewer.layers
        selected = list(layers.selection)
        index = max(layers.index(other) for other in above) + 1
        if len(selected) == 1:
            with layers.selection.events.blocker_all():  # it ends as it was, and listeners are slow
                layers.insert(index, layer)
                self.select(selected[0])
            self._scrolled_away = True
        else:
            layers.insert(index, layer)
            layers.selection = selected
            self._active = None

    def scroll_to_selection(self) -> None:
        """Bring the selected layer back into view in napari's list, after `insert`."""
        selection, due, self._scrolled_away = (
            self.viewer.layers.selection,
            self._scrolled_away,
            False,
        )
        if due and (active := selection.active) is not None:
            selection.active = None
            self.select(active)

    def remove(self, entry: Entry, kind: str) -> None:
        entry.waiting.pop(kind, None)
        layer = entry.outputs.pop(kind, None)
        if layer is not None and layer in self.viewer.layers:
            self.viewer.layers.remove(layer)

    def keep_outputs_on_their_images(self) -> None:
        """Move and rename outputs after their image was moved or renamed."""
        placed, self._placed = self._placed, {e: (e.grid, e.name) for e in self._catalog.entries}
        for entry, (grid, name) in placed.items():
            if self._placed.get(entry, (grid, name)) != (grid, name):
                self.remove(entry, "preview")
                self.remove(entry, "spot")
                for kind, layer in entry.outputs.items():
                    if layer.name == f"{name} {kind}":
                        layer.name = f"{entry.name} {kind}"
                    if layer.data.shape == entry.grid.shape:
                        place(layer, entry.grid)

    def look_at(self, point: Any, size: Any, *, keep_slice: bool = False) -> None:
        """Centre the camera on a world point, with `size` (height, width) in view."""
        viewer, camera = self.viewer, self.viewer.scene.camera
        camera.center = tuple(point[-2:])
        camera.zoom = float(np.min(np.divide(viewer.canvas.size, size)))
        if not keep_slice or (self.chosen and self.plane_in_view(self.chosen.grid) is None):
            for axis, value in enumerate(point[:-2], start=viewer.dims.ndim - len(point)):
                viewer.dims.set_point(axis, value)

    def look_at_all_of(self, entry: Entry) -> None:
        low, high = entry.grid.bounds
        self.look_at((low + high) / 2, (high - low)[-2:] * 1.05, keep_slice=True)

    def plane_in_view(self, grid: Grid) -> tuple[int, ...] | None:
        """Return the index of the plane that the sliders are on; None if they are off the image."""
        index = np.rint(grid.to_pixels(self.viewer.dims.point)[:-2]).astype(int)
        return tuple(index.tolist()) if ((index >= 0) & (index < grid.shape[:-2])).all() else None

    def window_in_view(self, grid: Grid, limit: int) -> tuple[slice, slice]:
        """Return the rows and columns in view: their middle, if there are more than `limit`."""
        camera = self.viewer.scene.camera
        centre, half = np.array(camera.center[-2:]), np.divide(self.viewer.canvas.size, 2)
        point = np.array(self.viewer.dims.point[:-2])
        corners = box_corners(centre - half / camera.zoom, centre + half / camera.zoom)
        pixels = grid.to_pixels(np.hstack([np.tile(point, (4, 1)), corners]))[:, -2:]
        low = np.clip(np.floor(pixels.min(axis=0)), 0, grid.shape[-2:]).astype(int)
        high = np.clip(np.ceil(pixels.max(axis=0)) + 1, 0, grid.shape[-2:]).astype(int)
        low += np.maximum(high - low - limit, 0) // 2
        rows, cols = map(slice, low.tolist(), np.minimum(high, low + limit).tolist())
        return rows, cols

    def _bring_to_front(self, entry: Entry) -> None:
        stacked = not self.viewer.canvas.grid.enabled
        wanted: dict[Layer, bool] = {}
        for other in self._catalog.entries:
            covered = [layer for layer in other.layers if layer.visible]
            if covered and other is not entry and stacked and other.grid.overlaps(entry.grid):
                wanted |= dict.fromkeys(covered, False)
                self._hidden.update(covered)
        all_off = not any(x.visible or x in self._hidden for x in entry.channels)
        for layer in entry.channels:
            wanted[layer] = layer.visible or all_off or layer in self._hidden
            self._hidden.discard(layer)
        wanted |= {tie.layer: True for tie in entry.ties}
        wanted |= {layer: self.shown[kind] for kind, layer in entry.outputs.items()}
        if changed := [layer for layer, visible in wanted.items() if layer.visible != visible]:
            # Alone, each change goes through every layer. A batch ends by collecting garbage.
            with window_first(), self.viewer.layers.batched_update():
                for layer in changed:
                    layer.visible = wanted[layer]

    def _take_over(self, entry: Entry, kind: str, above: list[Layer]) -> None:
        layers = self.viewer.layers
        for other in self._catalog.entries:
            if other is not entry and kind in other.outputs:
                layer = entry.outputs[kind] = other.outputs.pop(kind)
                other.done.pop(kind, None)
                layer.name = f"{entry.name} {kind}"
                layers.move(layers.index(layer), max(map(layers.index, above)) + 1)

    def _must_wait(self, entry: Entry) -> bool:
        others = [e for e in self._catalog.entries if e is not entry and "contours" in e.outputs]
        has_layers = "contours" in entry.outputs
        return len(others) >= IMAGES_WITH_LAYERS and not (has_layers or self._on_screen(entry))

    def _due(self) -> Entry | None:
        return next((e for e in self._catalog.entries if e.waiting and self._on_screen(e)), None)

    def _on_screen(self, entry: Entry) -> bool:
        return any(layer.visible for layer in entry.channels)


def _set_visible(layer: Layer, visible: bool) -> None:
    if layer.visible != visible:  # napari redraws even if nothing changes
        layer.visible = visible


def place(layer: Layer, grid: Grid) -> None:
    """Give `layer` the transforms and units of `grid`."""
    own = Grid.of(layer)
    if not own.coincides(grid) or own.units != grid.units:
        for name, value in grid.placement().items():
            setattr(layer, name, value)
