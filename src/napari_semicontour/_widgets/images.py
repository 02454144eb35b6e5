"""The list of open images, each with its paint, and the menu that changes what goes with what."""

from functools import partial
from typing import Any, cast

from napari.layers import Labels
from qtpy.QtCore import QPoint, Qt
from qtpy.QtGui import QCursor
from qtpy.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import level_data
from napari_semicontour._state.catalog import can_join
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.view import place
from napari_semicontour._widgets.panel import Panel, Text, plain_tip, silently
from napari_semicontour._workbench import Workbench

ROWS = 6  # in view; more scroll


class ImagesPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.list = QTreeWidget()
        self.list.setHeaderLabels(["Image", "Paint", ""])
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._header = header = cast(QHeaderView, self.list.header())
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.Fixed)
        header.setMinimumSectionSize(22)
        header.resizeSection(2, 22)
        self.list.currentItemChanged.connect(self._choose)
        self.list.itemClicked.connect(lambda _, column: self._pop_up() if column == 2 else None)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(self._pop_up)
        self.note, self.loose = Text(lines=2), Text()
        self._shown: list[tuple[Entry, str, str]] = []
        for widget in (self.list, self.note, self.loose):
            self.row(widget)

    def refresh(self) -> None:
        entries, chosen = self.state.catalog.entries, self.state.view.chosen
        rows = [(entry, _title(entry), self._paint_text(entry)) for entry in entries]
        with silently(self.list):
            if rows != self._shown:
                self._fill(rows)
            if chosen in entries and self._current() is not chosen:
                self.list.setCurrentItem(self.list.topLevelItem(entries.index(chosen)))
        self.list.setVisible(bool(entries))
        if chosen is None:
            self.note.say("Open a folder of images, or try File > Open Sample > SemiContour.")
        elif chosen.left_out or chosen.problem:
            self.note.say(chosen.problem or "Left out, as you asked.", warning=True)
        elif any(tie.guessed for tie in chosen.ties):
            self.note.say("This paint fits other images too. To move it, use ▾.", warning=True)
        elif self.state.is_painted(chosen):
            self.note.say(chosen.paint_summary)
        elif self.state.model or any(map(self.state.is_painted, entries)):
            self.note.say("No paint: it serves as unlabeled data.")
        else:
            self.note.say("Press Contour and outline about ten whole objects.")
        loose = [x for x in self.state.catalog.loose if self.state.fingerprints.get(x)]
        names = ", ".join(f"“{layer.name}”" for layer in loose[:3])
        self.loose.say(f"Tied to no image, so not used: {names}" if loose else "", warning=True)

    def menu_for(self, entry: Entry) -> QMenu:
        """Build the menu behind an image's arrow."""
        catalog, menu, first = self.state.catalog, QMenu(self), entry.channels[0]
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for layer in catalog.paint_layers:
            own = catalog.owner(layer) is entry
            tie = partial(catalog.tie, layer, None if own else entry)
            self.offer(menu, f"Paint: {layer.name}", tie, own)
        menu.addSeparator()
        for own_tie in entry.ties:
            flip = partial(setattr, own_tie, "complete", not own_tie.complete)
            self.offer(menu, f"{own_tie.layer.name} traces every contour", flip, own_tie.complete)
            layer = own_tie.layer
            if isinstance(layer, Labels) and layer.ndim == len(entry.grid.shape):
                fitting = entry.grid.coarser(Grid.of(layer).shape)
                if not fitting.coincides(Grid.of(layer)):
                    stretch = partial(place, layer, fitting)
                    self.offer(menu, f"Stretch {layer.name} over this image", stretch)
        self.offer(menu, "Leave this image out", entry.toggle_left_out, entry.left_out)
        menu.addSeparator()
        if len(entry.channels) > 1:
            self.offer(menu, "These layers are separate images", partial(catalog.separate, entry))
        elif first.ndim > 2 and not first.rgb:
            axis = 0 if entry.channel_axis is None else None
            arrange = partial(self._arrange, entry, channel_axis=axis)
            self.offer(menu, "The first axis holds channels", arrange, entry.channel_axis == 0)
        if hosts := [other for other in catalog.entries if can_join(entry, other)]:
            menu.addMenu(joins := QMenu("This is a channel of", menu))
            for host in hosts:
                self.offer(joins, host.name, partial(catalog.join, entry, host))
        for level in range(len(first.data) if first.multiscale else 0):
            size = " × ".join(map(str, level_data(first, level).shape[: first.ndim]))  # noqa: RUF001
            arrange = partial(self._arrange, entry, level=level)
            self.offer(menu, f"Work at {size}", arrange, level == entry.level)
        return menu

    def _arrange(self, entry: Entry, **fields: Any) -> None:
        for name, value in {**fields, "arranged": True}.items():
            setattr(entry, name, value)
        entry.pixels_changed()
        self.state.catalog.recheck()

    def _fill(self, rows: list[tuple[Entry, str, str]]) -> None:
        self._shown = rows
        while self.list.topLevelItemCount() > len(rows):
            self.list.takeTopLevelItem(len(rows))
        for k, (_, *texts) in enumerate(rows):
            item = self.list.topLevelItem(k) or QTreeWidgetItem(self.list)
            for column, text in enumerate([*texts, "▾"]):
                item.setText(column, text)
                item.setToolTip(column, plain_tip(text if column < 2 else "Paint, channels, more"))
        height = self.list.sizeHintForRow(0) * min(len(rows), ROWS) if rows else 0
        self.list.setFixedHeight(height + self._header.sizeHint().height() + 6)

    def _paint_text(self, entry: Entry) -> str:
        if entry.left_out or entry.problem:
            return "left out" if entry.left_out else "left out: does not fit"
        names = [tie.layer.name + " (guess)" * tie.guessed for tie in entry.ties]
        return ", ".join(names) or "unlabeled"

    def _current(self) -> Entry | None:
        row = self.list.indexOfTopLevelItem(self.list.currentItem())
        return self._shown[row][0] if 0 <= row < len(self._shown) else None

    def _choose(self) -> None:
        if (entry := self._current()) is not None:
            self.do(self.bench.choose, entry)

    def _pop_up(self, _: QPoint | None = None) -> None:
        if (entry := self._current()) is not None:
            self.menu_for(entry).popup(QCursor.pos())


def _title(entry: Entry) -> str:
    n_channels = len(entry.channels)
    if entry.channel_axis is not None:
        n_channels = entry.channels[0].data.shape[entry.channel_axis]
    return entry.name + (f" ({n_channels} channels)" if n_channels > 1 else "")
