"""Keeps up with the layer list: which layers form an image, and whose paint is whose."""

from typing import Any
from weakref import WeakSet

from napari.components import LayerList
from napari.layers import Image, Labels, Layer, Shapes

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import is_next_channel
from napari_semicontour._layers.marks import notes_on
from napari_semicontour._layers.paint import PaintLayer
from napari_semicontour._layers.ties import (
    channel_axis_for,
    image_named_by,
    image_under,
    is_companion,
)
from napari_semicontour._state.entry import Entry, Tie
from semicontour._errors import InputError

_PLACE_EVENTS = ("name", "scale", "translate", "rotate", "shear", "affine", "units", "blending")


class Catalog:
    """The entries of one viewer. Events only take note; `sync` does the work, once for many.

    Attributes
    ----------
    entries : list of Entry
        In the order in which they were opened.
    touched : set of Layer
        Paint and segments layers whose content may have changed. Its reader empties it.
    stroked : set of Layer
        Those that napari's tools have painted on since the last copy for recovery.
    """

    def __init__(self, layers: LayerList) -> None:
        self.layers = layers
        self.entries: list[Entry] = []
        self.touched: set[Layer] = set()
        self.stroked: WeakSet[Layer] = WeakSet()
        self._dirty = True
        self._watched: WeakSet[Layer] = WeakSet()
        self._untied: WeakSet[Layer] = WeakSet()  # by the user: never tied again unasked
        self._orphans: WeakSet[Layer] = WeakSet()  # their image is gone: only its name will do
        layers.events.inserted.connect(self._on_inserted)
        for event in (layers.events.removed, layers.events.reordered):
            event.connect(self.recheck)

    @property
    def paint_layers(self) -> list[PaintLayer]:
        return [layer for layer in self._inputs() if isinstance(layer, Labels | Shapes)]

    @property
    def loose(self) -> list[PaintLayer]:
        """The paint layers that are tied to no image."""
        tied = {tie.layer for entry in self.entries for tie in entry.ties}
        return [layer for layer in self.paint_layers if layer not in tied]

    def owner(self, layer: Layer | None) -> Entry | None:
        return next((entry for entry in self.entries if layer in entry.layers), None)

    def sync(self) -> bool:
        """Bring the entries up to date, and tell whether there was any need."""
        if not self._dirty:
            return False
        self._drop_what_is_gone()
        self._dirty = False
        for layer in self.layers:
            self._watch(layer)
        self._group_images()
        self._tie_paint()
        self._find_channel_axes()
        return True

    def tie(self, layer: PaintLayer, entry: Entry | None) -> None:
        """Make `layer` paint for `entry`, or for no image."""
        notes_on(layer).pop("tie", None)
        for other in self.entries:
            other.ties = [tie for tie in other.ties if tie.layer is not layer]
        if entry is None:
            self._untied.add(layer)
        else:
            entry.ties.append(Tie(layer))
        self._dirty = True

    def join(self, entry: Entry, into: Entry) -> None:
        """Make the layers of `entry` further channels of `into`."""
        if not can_join(entry, into):
            raise InputError(f"“{entry.name}” and “{into.name}” are not grey layers on one grid.")
        into.channels += entry.channels
        into.ties += entry.ties
        into.arranged = True
        into.pixels_changed()
        entry.channels, entry.ties = [], []
        self._dirty = True
        self.sync()

    def separate(self, entry: Entry) -> None:
        """Make each channel an image. The first keeps the paint."""
        after = self.entries.index(entry) + 1
        self.entries[after:after] = [Entry([layer], arranged=True) for layer in entry.channels[1:]]
        entry.channels, entry.arranged = entry.channels[:1], True
        entry.pixels_changed()

    def recheck(self) -> None:
        """Have the next `sync` look again, after an entry was changed from outside."""
        self._dirty = True

    def _inputs(self) -> list[Layer]:
        return [layer for layer in self.layers if "output" not in notes_on(layer)]

    def _drop_what_is_gone(self) -> None:
        present = set(self.layers)
        for entry in list(self.entries):
            entry.ties = [tie for tie in entry.ties if tie.layer in present]
            entry.outputs = {kind: x for kind, x in entry.outputs.items() if x in present}
            channels = [layer for layer in entry.channels if layer in present]
            if not channels:
                self.entries.remove(entry)
                self._orphans.update(tie.layer for tie in entry.ties)
                for layer in entry.outputs.values():
                    if layer is not entry.outputs.get("segments") or not entry.edits:
                        self.layers.remove(layer)
            elif channels != entry.channels:
                entry.channels = channels
                entry.pixels_changed()

    def _watch(self, layer: Layer) -> None:
        if layer in self._watched:
            return
        self._watched.add(layer)
        output = notes_on(layer).get("output")
        if output == "segments":
            layer.events.paint.connect(self._on_paint)
        elif output is None and isinstance(layer, Image | Labels | Shapes):
            for name in _PLACE_EVENTS:
                layer.events[name].connect(self.recheck)
            layer.events.data.connect(self._on_data)
            if isinstance(layer, Labels):
                layer.events.paint.connect(self._on_paint)
                layer.events.set_data.connect(self._on_paint)  # all that Undo sends
            self.touched.add(layer)

    def _group_images(self) -> None:
        owners = {layer: entry for entry in self.entries for layer in entry.channels}
        below: Entry | None = None
        images = [layer for layer in self._inputs() if isinstance(layer, Image)]
        for layer in images:
            entry = owners.get(layer)
            if entry is None:
                entry = self._new_entry(layer, notes_on(layer).pop("entry", None))
            if not entry.arranged and is_companion(layer, images):
                entry.arranged = entry.left_out = True
                entry.problem = "Left out: by its name, it holds results or masks."
            untouched = len(entry.layers) == 1 and not (entry.arranged or entry.left_out)
            if (
                untouched
                and below
                and not below.arranged
                and is_next_channel(layer, below.channels)
            ):
                self.entries.remove(entry)
                entry = below
                entry.channels.append(layer)
                entry.pixels_changed()
            below = entry

    def _new_entry(self, layer: Image, told: Any) -> Entry:
        """`told` holds the entry's fields, if the plugin opened the layer itself."""
        if told is None:
            entry = Entry([layer])
        elif told["channel"] and (first := self._keyed(told["fields"]["key"])):
            first.channels.append(layer)
            return first
        else:
            entry = Entry([layer], **told["fields"])
        self.entries.append(entry)
        return entry

    def _keyed(self, key: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.key == key), None)

    def _tie_paint(self) -> None:
        images = [layer for entry in self.entries for layer in entry.channels]
        guessed = [tie.layer for entry in self.entries for tie in entry.ties if tie.guessed]
        for layer in [*self.loose, *guessed]:
            if (told := notes_on(layer).get("tie")) is not None:
                if entry := self._keyed(told["key"]):
                    entry.ties.append(Tie(layer, told["complete"]))
                    del notes_on(layer)["tie"]
            elif layer in self._untied or is_companion(layer, images):
                continue
            elif named := image_named_by(layer, images):
                self.tie(layer, self.owner(named))
            elif layer not in guessed and layer not in self._orphans:
                self._tie_by_place(layer)
        for entry in self.entries:
            self._deal_out([t for t in entry.ties if t.guessed and t.layer not in guessed], entry)

    def _tie_by_place(self, layer: PaintLayer) -> None:
        images = [entry.channels[0] for entry in self.entries]
        image, certain = image_under(layer, images, self.layers)
        if (entry := self.owner(image)) is not None:
            entry.ties.append(Tie(layer, guessed=not certain))

    def _deal_out(self, new: list[Tie], top: Entry) -> None:
        """Images and then Labels layers, added in one go, go together in their order."""
        ties = [tie for tie in new if isinstance(tie.layer, Labels)]
        free = [e for e in self.entries if e is top or (not e.ties and e.grid.coincides(top.grid))]
        if 1 < len(ties) <= len(free):
            for tie, entry in zip(ties, free, strict=False):
                top.ties.remove(tie)
                entry.ties.append(tie)

    def _find_channel_axes(self) -> None:
        """As in the core, the paint's shape tells. Unpainted images go with the painted ones."""
        found: set[tuple[int, int, int]] = set()  # axes in all, the channel axis, its length
        for entry in sorted(self.entries, key=lambda entry: not entry.ties):
            shape = Grid.of(entry.channels[0]).shape
            if not entry.arranged and entry.channel_axis is None and len(entry.channels) == 1:
                labels = [tie.layer for tie in entry.ties if isinstance(tie.layer, Labels)]
                axes = [channel_axis_for(shape, Grid.of(layer).shape) for layer in labels]
                if not entry.ties:
                    axes = [k for n, k, size in found if n == len(shape) and shape[k] == size]
                entry.channel_axis = axes[0] if axes else None
            entry.update_grid()
            if entry.channel_axis is not None:
                found.add((len(shape), entry.channel_axis, shape[entry.channel_axis]))

    def _on_inserted(self, event: Any) -> None:
        """A result changes no entry, and with many images open `sync` takes a while."""
        if "output" in notes_on(event.value):
            self._watch(event.value)
        else:
            self._dirty = True

    def _on_paint(self, event: Any) -> None:
        self.touched.add(event.source)
        if event.type == "paint":
            self.stroked.add(event.source)

    def _on_data(self, event: Any) -> None:
        self._dirty = True
        if not isinstance(event.source, Image):
            self.touched.add(event.source)
        elif entry := self.owner(event.source):
            entry.pixels_changed()


def can_join(entry: Entry, into: Entry) -> bool:
    """Tell whether two entries could be channels of one image."""
    grey = all(not e.channels[0].rgb and e.channel_axis is None for e in (entry, into))
    return entry is not into and grey and entry.grid.coincides(into.grid)
