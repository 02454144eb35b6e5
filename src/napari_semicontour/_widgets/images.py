"""The list of open images, each with its paint and with how far its result can be trusted."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

from qtpy.QtCore import Qt
from qtpy.QtGui import QColor, QCursor
from qtpy.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from napari_semicontour._controller import Controller
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.notices import warning_of
from napari_semicontour._viewer.channels import channels_by_name, join_by_name
from napari_semicontour._widgets.image_menu import image_menu
from napari_semicontour._widgets.panel import WARNING_COLOUR, Panel, Text, plain_tip, silently
from napari_semicontour._wording import named

ROWS = 7  # in view; more scroll
IMAGE, PAINT, OBJECTS, CONFIDENCE, MENU = range(5)
MENU_WIDTH = 22
NEXT, PREVIOUS = "N", "Shift+N"
_KEYS_TIP = f"Click a heading to sort. (Keys: {NEXT} for the next image, {PREVIOUS} to go back)"
_OBJECTS_TIP = "The number of objects. A star marks an image with a cut of its own."
_CONFIDENCE_TIP = "How well the objects of this image probably match the true ones (F1)."


class _Row(NamedTuple):
    image: ImageItem
    title: str
    paint: str
    objects: str = ""
    confidence: float | None = None
    warning: str = ""  # on a line of its own, below the row


class ImagesPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.list = QTreeWidget()
        self.list.setHeaderLabels(["Image", "Paint", "Count", "Confidence", ""])
        self.list.setRootIsDecorated(False)
        self.list.setItemsExpandable(False)
        self.list.setIndentation(10)
        self.list.setUniformRowHeights(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setToolTip(plain_tip(_KEYS_TIP))
        self._header = header = cast(QHeaderView, self.list.header())
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(IMAGE, QHeaderView.ResizeMode.Stretch)
        header.setMinimumSectionSize(MENU_WIDTH)
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self.sort_by)
        self.list.currentItemChanged.connect(lambda: self._choose())
        self.list.itemClicked.connect(lambda _, column: self._pop_up() if column == MENU else None)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(lambda: self._pop_up())
        self.keys |= {NEXT: partial(self.step, 1), PREVIOUS: partial(self.step, -1)}
        self.note, self.loose, self.hint = Text(lines=2), Text(), Text()
        self._shown: list[_Row] = []
        self._order: tuple[int, bool] | None = None  # the column, and whether it descends
        self._joinable: tuple[object, list[list[ImageItem]]] = (None, [])
        self.row(self.list)
        self.row(self.note)
        self.message_row(self.loose)
        tip = "Make one image of all files whose names differ only in the channel. ▾ parts them."
        self.join = self.button("Join", tip, self._join)
        self.message_row(self.hint, self.join, grow=self.hint)

    def refresh(self) -> None:
        current = self.project.current
        rows = self._sorted([self._describe(image) for image in self.project.images])
        images = [row.image for row in rows]
        with silently(self.list):
            if rows != self._shown or not rows:
                self._fill(rows)
            if current in images and self._selected() is not current:
                self.list.setCurrentItem(self.list.topLevelItem(images.index(current)))
        text, warning = self._note_on(current)
        self.note.say(text, warning=warning)
        loose = [paint.layer.name for paint in self.project.paint_of(None) if paint.checksum]
        self.loose.say(f"Tied to no image, so not used: {named(loose)}" * bool(loose), warning=True)
        self._suggest_joining()

    def clear(self) -> None:
        self._order = None

    def sort_by(self, column: int) -> None:
        """Sort upwards, then downwards, and then as the images were opened."""
        if self._order == (column, True) or column == MENU:
            self._order = None
        else:
            self._order = (column, self._order == (column, False))
        self.refresh()
        self.list.scrollToTop()

    def step(self, rows: int) -> None:
        """Go down or up the list, as it is sorted."""
        images = [row.image for row in self._shown]
        if self.project.current in images:
            row = (images.index(self.project.current) + rows) % len(images)
            self.list.setCurrentItem(self.list.topLevelItem(row))

    def menu_for(self, image: ImageItem) -> QMenu:
        return image_menu(self, image)

    def _suggest_joining(self) -> None:
        state = [(image, image.key, image.left_out, image.grid) for image in self.project.images]
        # Matching the names of a large folder takes a while.
        if state != self._joinable[0] and not self.working:
            self._joinable = (state, channels_by_name(self.project))
        sets = self._joinable[1]
        names = " and ".join(f"“{image.name}”" for image in sets[0]) if sets else ""
        self.hint.say(names and f"{names} look like channels of one image.")
        self.join.setText("Join all" if len(sets) > 1 else "Join")
        self.join.setVisible(bool(sets))
        self.join.setEnabled(not self.working)

    def _join(self) -> None:
        join_by_name(self.project)
        self.workspace.tracker.look_again()
        self.workspace.sync()
        self.workspace.view.choose(self.project.need_current())

    def _note_on(self, image: ImageItem | None) -> tuple[str, bool]:
        """Return the line under the list, and whether it is a warning."""
        project = self.project
        if image is None:
            return "Open a folder of images, or try File > Open Sample > SemiContour.", False
        if image.left_out or image.problem:
            return image.problem or "Left out, as you asked.", True
        if any(paint.guessed for paint in project.paint_of(image)):
            return "This paint fits other images too. To move it, use ▾.", True
        if project.is_painted(image):
            return image.paint_summary, False
        if project.model or any(map(project.is_painted, project.images)):
            return "No paint: it serves as unlabeled data.", False
        return "Press Contour and outline about ten whole objects.", False

    def _describe(self, image: ImageItem) -> _Row:
        n_channels = len(image.channels)
        if image.channel_axis is not None:
            n_channels = image.layer_grid.shape[image.channel_axis]
        title = image.name + (f" ({n_channels} channels)" if n_channels > 1 else "")
        if image.left_out or image.problem:
            reason = "left out" if image.left_out else "left out: does not fit"
            return _Row(image, title, reason)
        names = [p.layer.name + " (guess)" * p.guessed for p in self.project.paint_of(image)]
        row = _Row(image, title, ", ".join(names) or "unlabeled")
        if (result := image.result) is None:
            return row
        count = self.project.count(image)
        return row._replace(
            objects=("…" if count is None else str(count)) + "*" * (image.threshold is not None),
            confidence=None if result.first else result.confidence,
            warning=warning_of(self.project, image),
        )

    def _sorted(self, rows: list[_Row]) -> list[_Row]:
        """A row without a number is lowest, as it needs a look."""
        if self._order is None:
            return rows
        column, descending = self._order
        keys: dict[int, Callable[[_Row], Any]] = {
            IMAGE: lambda row: re.sub(r"\d+", lambda n: n[0].zfill(20), row.title.casefold()),
            PAINT: lambda row: not self.project.paint_of(row.image),
            OBJECTS: lambda row: row.image.count or 0,
            CONFIDENCE: lambda row: row.confidence or 0,
        }
        return sorted(rows, key=keys[column], reverse=descending)

    def _fill(self, rows: list[_Row]) -> None:
        before, self._shown = self._shown, rows
        while self.list.topLevelItemCount() > len(rows):
            self.list.takeTopLevelItem(len(rows))
        for k, row in enumerate(rows):
            if before[k : k + 1] == [row]:
                continue
            item = self.list.topLevelItem(k) or QTreeWidgetItem(self.list)
            confidence = "" if row.confidence is None else f"{row.confidence:.0%}"
            texts = (row.title, row.paint, row.objects, confidence, "▾")
            tips = (f"{row.title}. {_KEYS_TIP}", row.paint, _OBJECTS_TIP, _CONFIDENCE_TIP, "More")
            for column, (text, tip) in enumerate(zip(texts, tips, strict=True)):
                item.setText(column, text)
                item.setToolTip(column, plain_tip(tip))
            _show_warning(item, row.warning)
        self._fit_columns()
        lines = [sum(bool(row.warning) for row in one) for one in (before, rows)]
        if lines[0] != lines[1] and (current := self.list.currentItem()) is not None:
            self.list.scrollToItem(current.child(0) or current)  # warnings may have pushed it out

    def _fit_columns(self) -> None:
        rows, header, metrics = self._shown, self._header, self.list.fontMetrics()
        counted = any(row.objects for row in rows)
        self.list.setColumnHidden(OBJECTS, not counted)
        self.list.setColumnHidden(CONFIDENCE, all(row.confidence is None for row in rows))
        paint = "unlabeled" if counted else "a name of its paint"
        for column, text in {PAINT: paint, OBJECTS: "Count", CONFIDENCE: "Confidence"}.items():
            header.resizeSection(column, metrics.horizontalAdvance(text) + 12)
        header.resizeSection(MENU, MENU_WIDTH)
        self.list.setFixedHeight((ROWS + 1) * metrics.height() + 10)

    def _selected(self) -> ImageItem | None:
        item = self.list.currentItem()
        row = self.list.indexOfTopLevelItem(item.parent() or item) if item else -1
        return self._shown[row].image if 0 <= row < len(self._shown) else None

    def _choose(self) -> None:
        if (image := self._selected()) is not None:
            self.do(self.controller.choose, image)

    def _pop_up(self) -> None:
        if (image := self._selected()) is not None:
            self.menu_for(image).popup(QCursor.pos())


def _show_warning(item: QTreeWidgetItem, warning: str) -> None:
    if not warning:
        item.takeChildren()
        return
    line = item.child(0) or QTreeWidgetItem(item)
    line.setText(IMAGE, f"⚠ {warning}")
    line.setToolTip(IMAGE, plain_tip(warning))
    line.setForeground(IMAGE, QColor(WARNING_COLOUR))
    line.setFirstColumnSpanned(True)
    item.setExpanded(True)
