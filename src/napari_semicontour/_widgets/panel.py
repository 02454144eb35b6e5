"""Panels, which all widgets are built from, and their parts."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape

from magicgui.types import FileDialogMode
from magicgui.widgets import Container, FileEdit
from qtpy.QtCore import Qt
from qtpy.QtGui import QAction, QKeySequence
from qtpy.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from napari_semicontour._controller import Controller
from semicontour import InputError

WARNING_COLOUR = "#d9800f"  # reads on both of napari's themes


class Text(QLabel):
    """Wrapped text, in which names are never read as HTML.

    With `lines` it always has that height, so that the buttons below it do not move from under the
    mouse, and its tooltip has any more. Otherwise it takes no room while it is empty.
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
        if self._lines:
            self.setFixedHeight(self._lines * self.fontMetrics().lineSpacing() + 6)
            self.setToolTip(text and plain_tip(text))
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
        self.keys: dict[str, Callable[[], object]] = {}  # as `QKeySequence` writes them
        self.messages = QWidget()  # the dock shows this below all panels
        self._rows, self._message_rows = QVBoxLayout(self), QVBoxLayout(self.messages)
        for rows in (self._rows, self._message_rows):
            rows.setContentsMargins(0, 0, 0, 0)
            rows.setSpacing(4)

    @property
    def working(self) -> bool:
        """Whether the user is waiting for a job."""
        return self.controller.jobs.foreground is not None

    def refresh(self) -> None:
        """Called after anything has changed, so it must be quick."""

    def clear(self) -> None:
        """Called for a new project, to empty any fields that the project does not hold."""

    def row(self, *widgets: QWidget, grow: QWidget | None = None) -> None:
        self._rows.addLayout(_side_by_side(widgets, grow))

    def message_row(self, *widgets: QWidget, grow: QWidget | None = None) -> None:
        """Add a row that comes and goes."""
        self._message_rows.addLayout(_side_by_side(widgets, grow))

    def add_form(self, form: Container) -> None:
        """Add a magicgui container."""
        form.margins = (0, 0, 0, 0)
        form.native.layout().setSpacing(2)
        self.row(form.native)

    def button(
        self,
        text: str,
        tip: str,
        action: Callable[[], object],
        *,
        toggle: bool = False,
        key: str = "",
    ) -> QPushButton:
        button = QPushButton(text)
        self._explain(button, tip, key)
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

    def checkbox(
        self, text: str, tip: str, action: Callable[[bool], object], key: str = ""
    ) -> QCheckBox:
        box = QCheckBox(text)
        self._explain(box, tip, key)
        box.toggled.connect(lambda checked: self.do(action, checked))
        return box

    def _explain(self, button: QAbstractButton, tip: str, key: str) -> None:
        button.setToolTip(plain_tip(f"{tip} (Key: {key_name(key)})" if key else tip))
        # napari pans while Space is held, which would otherwise press the button again.
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        if key:
            self.keys[key] = button.click


class NumberEdit(QLineEdit):
    """A number or nothing. A comma is a decimal point too, as in much of the world."""

    def __init__(self, placeholder: str, tip: str) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self.setToolTip(plain_tip(tip))
        self.setMinimumWidth(50)
        self._shown: object = None

    def number(self) -> float | None:
        text = self.text().strip()
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise InputError(f"“{text}” could mean two numbers. Use a point, or no comma.")
        if text and not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text):
            raise InputError(f"“{text}” is not a number. Type one such as 0.65, without a unit.")
        return float(text.replace(",", ".")) if text else None

    def show_number(self, number: float | None, subject: object = None) -> bool:
        """What is typed stays until the number or its subject changes. Tell whether one did."""
        if changed := self._shown != (number, subject):
            self._shown = (number, subject)
            self.setText("" if number is None else f"{number:.8g}")
        return changed


def _side_by_side(widgets: Sequence[QWidget], grow: QWidget | None) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget, int(widget is grow))
    return layout


def key_name(key: str) -> str:
    """Return a key as this system writes it."""
    return QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)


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
