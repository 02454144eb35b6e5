"""Panels, which all widgets are built from, and their parts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape

from magicgui.types import FileDialogMode
from magicgui.widgets import Container, FileEdit
from qtpy.QtCore import Qt
from qtpy.QtGui import QAction
from qtpy.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from napari_semicontour._controller import Controller

WARNING_COLOUR = "#d9800f"  # reads on both of napari's themes


class Text(QLabel):
    """Wrapped text, in which names are never read as HTML.

    It takes no room while it is empty, unless it is to keep `lines` free so that the buttons
    below it do not move from under the mouse.
    """

    def __init__(self, lines: int = 0) -> None:
        super().__init__()
        self._lines = lines
        self.setAlignment(Qt.AlignmentFlag.AlignTop if lines else Qt.AlignmentFlag.AlignVCenter)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(1)  # or one long path would widen the dock

    def say(self, text: str, *, warning: bool = False) -> None:
        self.setText(text)
        self.setVisible(bool(text or self._lines))
        self.setMinimumHeight(self._lines and self._lines * self.fontMetrics().height() + 4)
        if bool(self.property("warning")) != warning:
            self.setProperty("warning", warning)
            self.setStyleSheet("")  # makes Qt look at the property again


class Panel(QWidget):
    """A few rows of controls. `refresh` makes them show the project; they hold no state."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller = controller
        self.workspace, self.project = controller.workspace, controller.project
        self.do = controller.do
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setSpacing(4)

    @property
    def working(self) -> bool:
        """Whether the user is waiting for a job."""
        return self.controller.jobs.foreground is not None

    def refresh(self) -> None:
        """Called after anything has changed, so it must be quick."""

    def row(self, *widgets: QWidget, grow: QWidget | None = None) -> None:
        layout = QHBoxLayout()
        for widget in widgets:
            layout.addWidget(widget, int(widget is grow))
        self._rows.addLayout(layout)

    def add_form(self, form: Container) -> None:
        """Add a magicgui container."""
        form.margins = (0, 0, 0, 0)
        form.native.layout().setSpacing(2)
        self.row(form.native)

    def button(
        self, text: str, tip: str, action: Callable[[], object], *, toggle: bool = False
    ) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(plain_tip(tip))
        button.setCheckable(toggle)
        button.setObjectName("tool" if toggle else "")
        button.clicked.connect(lambda: self.do(action))
        return button

    def offer(
        self, menu: QMenu, text: str, action: Callable[[], object], checked: bool | None = None
    ) -> None:
        """Add an item to a menu, with a tick box if `checked` is given."""
        item = QAction(text.replace("&", "&&"), menu)
        item.setCheckable(checked is not None)
        item.setChecked(bool(checked))
        item.triggered.connect(lambda: self.do(action))
        menu.addAction(item)

    def checkbox(self, text: str, tip: str, action: Callable[[bool], object]) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(plain_tip(tip))
        box.toggled.connect(lambda checked: self.do(action, checked))
        return box


def folder_edit(label: str, tooltip: str, name: str = "") -> FileEdit:
    edit = FileEdit(mode=FileDialogMode.EXISTING_DIRECTORY, label=label, tooltip=tooltip, name=name)
    edit.choose_btn.text = "…"
    return edit


@contextmanager
def silently(*widgets: QWidget) -> Iterator[None]:
    """Show values in `widgets` without their taking it for the user's doing."""
    for widget in widgets:
        widget.blockSignals(True)
    try:
        yield
    finally:
        for widget in widgets:
            widget.blockSignals(False)


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows any markup in a name as text."""
    return f"<qt>{escape(text)}</qt>"
