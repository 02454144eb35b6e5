"""The list of open images, each with its paint and with how far its result can be trusted."""

from typing import NamedTuple, cast

from qtpy.QtCore import Qt
from qtpy.QtGui import QColor, QCursor
from qtpy.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from napari_semicontour._controller import Controller
from napari_semicontour._model.items import ImageItem
from napari_semicontour._viewer.channels import channels_by_name, join_by_name
from napari_semicontour._widgets.image_menu import image_menu
from napari_semicontour._widgets.panel import WARNING_COLOUR, Panel, Text, plain_tip, silently

ROWS = 6  # in view; more scroll
IMAGE, PAINT, CONFIDENCE, MENU = range(4)
MENU_WIDTH = 22
_CONFIDENCE_TIP = "How well the objects of this image probably match the true ones (F1)."


class _Row(NamedTuple):
    image: ImageItem
    title: str
    paint: str
    confidence: str
    warning: str  # on a line of its own, below the row


class ImagesPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.list = QTreeWidget()
        self.list.setHeaderLabels(["Image", "Paint", "Confidence", ""])
        self.list.setRootIsDecorated(False)
        self.list.setItemsExpandable(False)
        self.list.setIndentation(10)
        self.list.setUniformRowHeights(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._header = header = cast(QHeaderView, self.list.header())
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(CONFIDENCE, QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(MENU, QHeaderView.ResizeMode.Fixed)
        header.setMinimumSectionSize(MENU_WIDTH)
        header.resizeSection(MENU, MENU_WIDTH)
        self.list.setColumnHidden(CONFIDENCE, True)
        self.list.currentItemChanged.connect(lambda: self._choose())
        self.list.itemClicked.connect(lambda _, column: self._pop_up() if column == MENU else None)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(lambda: self._pop_up())
        self.note, self.loose = Text(lines=2), Text()
        self._shown: list[_Row] = []
        for widget in (self.list, self.note, self.loose):
            self.row(widget)
        self.hint = Text()
        tip = "Make one image of all files whose names differ only in the channel. ▾ parts them."
        self.join = self.button("Join", tip, self._join)
        self.row(self.hint, self.join, grow=self.hint)

    def refresh(self) -> None:
        images, current = self.project.images, self.project.current
        rows = [self._describe(image) for image in images]
        with silently(self.list):
            if rows != self._shown:
                self._fill(rows)
            if current in images and self._selected() is not current:
                self.list.setCurrentItem(self.list.topLevelItem(images.index(current)))
        self.list.setVisible(bool(images))
        text, warning = self._note_on(current)
        self.note.say(text, warning=warning)
        loose = [paint.layer.name for paint in self.project.paint_of(None) if paint.checksum]
        names = ", ".join(f"“{name}”" for name in loose[:3])
        self.loose.say(f"Tied to no image, so not used: {names}" if loose else "", warning=True)
        self._suggest_joining()

    def menu_for(self, image: ImageItem) -> QMenu:
        return image_menu(self, image)

    def _suggest_joining(self) -> None:
        sets = channels_by_name(self.project)
        names = " and ".join(f"“{image.name}”" for image in sets[0]) if sets else ""
        self.hint.say(names and f"{names} look like channels of one image.")
        self.join.setText("Join all" if len(sets) > 1 else "Join")
        self.join.setVisible(bool(sets))

    def _join(self) -> None:
        join_by_name(self.project)
        self.workspace.tracker.look_again()
        self.workspace.sync()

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
            return _Row(image, title, reason, "", "")
        names = [p.layer.name + " (guess)" * p.guessed for p in self.project.paint_of(image)]
        confidence, warning = "", ""
        if (result := image.result) and result.first:
            warning = "only a first result"
        elif result:
            confidence = "" if result.confidence is None else f"{result.confidence:.0%}"
            warning = result.warning
        return _Row(image, title, ", ".join(names) or "unlabeled", confidence, warning)

    def _fill(self, rows: list[_Row]) -> None:
        self._shown = rows
        while self.list.topLevelItemCount() > len(rows):
            self.list.takeTopLevelItem(len(rows))
        for k, row in enumerate(rows):
            item = self.list.topLevelItem(k) or QTreeWidgetItem(self.list)
            texts = (row.title, row.paint, row.confidence, "▾")
            tips = (row.title, row.paint, _CONFIDENCE_TIP, "Paint, channels, more")
            for column, (text, tip) in enumerate(zip(texts, tips, strict=True)):
                item.setText(column, text)
                item.setToolTip(column, plain_tip(tip))
            _show_warning(item, row.warning)
        self.list.setColumnHidden(CONFIDENCE, not any(row.confidence for row in rows))
        n_lines = min(len(rows) + sum(bool(row.warning) for row in rows), ROWS)
        height = self.list.sizeHintForRow(0) * n_lines if rows else 0
        self.list.setFixedHeight(height + self._header.sizeHint().height() + 6)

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
