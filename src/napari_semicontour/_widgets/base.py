"""What all the widgets are built from."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, cast

from magicgui.types import FileDialogMode
from magicgui.widgets import FileEdit
from napari.components import ViewerModel
from qtpy.QtCore import QSize, Qt, QTimer
from qtpy.QtGui import QAction
from qtpy.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from .._workbench import Workbench, workbench_of

TICK = 25  # milliseconds
SCROLL_BAR = 16  # pixels kept free for it

# Colours that read well on both of napari's themes.
_STYLE = """
QPushButton#tool:checked { background-color: #2878c8; color: white; }
QPushButton#fold { background: transparent; border: none; text-align: left; padding: 2px; }
QPushButton#main { font-weight: bold; padding: 6px; }
QLabel[warning="true"] { border-left: 3px solid #e08a1e; padding-left: 4px; }
"""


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
    """A few rows of controls. `refresh` makes them show the state; they hold none themselves."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.state = bench, bench.state
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setSpacing(4)

    def refresh(self) -> None:
        """Called after the state has changed."""

    def pulse(self) -> None:
        """Called on every tick, for what changes without notice. It must be quick."""

    def row(self, *widgets: QWidget, grow: QWidget | None = None) -> None:
        layout = QHBoxLayout()
        for widget in widgets:
            layout.addWidget(widget, int(widget is grow))
        self._rows.addLayout(layout)

    def add_form(self, form: Any) -> None:
        """Add a magicgui container."""
        form.margins = (0, 0, 0, 0)
        form.native.layout().setSpacing(2)
        self.row(form.native)

    def button(
        self, text: str, tip: str, action: Callable[..., object], *args: Any, toggle: bool = False
    ) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(plain_tip(tip))
        button.setCheckable(toggle)
        button.setObjectName("tool" if toggle else "")
        button.clicked.connect(lambda: self.do(action, *args))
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

    def do(self, action: Callable[..., object], *args: Any, **options: Any) -> None:
        """Act, and show the outcome at once."""
        if self.state.failed:
            self.state.say("")
        self.bench.do(action, *args, **options)
        dock = self.parent()
        while dock is not None and not isinstance(dock, Dock):
            dock = dock.parent()
        if dock is not None:
            dock.tick()


class Fold(QCollapsible):
    """Its arrow is text: superqt's icon would keep its colour when napari's theme changes."""

    def __init__(self, title: str, panel: Panel) -> None:
        super().__init__(f"▸ {title}")
        self.toggleButton().setIconSize(QSize(0, 0))
        self.toggleButton().setObjectName("fold")
        self.toggleButton().setStyleSheet("")
        self.setDuration(0)
        for part, margins in ((self, (0, 0, 0, 0)), (self.content(), (10, 0, 0, 4))):
            cast(QLayout, part.layout()).setContentsMargins(*margins)
        self.addWidget(panel)
        self.toggled.connect(lambda on: self.setText(f"{'▾' if on else '▸'} {title}"))


class Dock(QWidget):
    """A column of panels that scrolls if the screen is short, and drives the workbench."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.bench = workbench_of(viewer)
        self._panels: list[Panel] = []
        self._revision = -1
        self._column = QVBoxLayout(content := QWidget())
        self._column.setContentsMargins(4, 2, 4, 2)
        self._column.setSpacing(4)
        self._column.addStretch(1)
        scroll = QScrollArea()
        scroll.setWidget(content)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(scroll)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setStyleSheet(_STYLE)
        self.folds: dict[str, Fold] = {}
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.tick)
        self._timer.start(TICK)

    def sizeHint(self) -> QSize:
        return QSize(self.minimumSizeHint().width(), 700)

    def minimumSizeHint(self) -> QSize:
        return QSize(self._column.minimumSize().width() + SCROLL_BAR, 260)

    def hideEvent(self, event: Any) -> None:
        """The window may be closing, and napari tells no one."""
        self.bench.recovery.flush()

    def add(self, make: Callable[[Workbench], Any], fold: str = "") -> Any:
        """Add a panel; folded away under the title `fold`, if that is given."""
        widget = panel = make(self.bench)
        self._panels.append(panel)
        if fold:
            widget = self.folds[fold] = Fold(fold, panel)
            widget.toggled.connect(lambda: self._keep_one_open(widget))
        self._column.insertWidget(self._column.count() - 1, widget)
        return panel

    def tick(self) -> None:
        self.bench.tick()
        changed, self._revision = (
            self._revision != self.bench.state.revision,
            self.bench.state.revision,
        )
        for panel in self._panels:
            if changed:
                panel.refresh()
            panel.pulse()

    def _keep_one_open(self, toggled: Fold) -> None:
        for fold in self.folds.values():
            if fold is not toggled and fold.isExpanded() and toggled.isExpanded():
                fold.collapse(animate=False)


def folder_edit(**options: Any) -> FileEdit:
    edit = FileEdit(mode=FileDialogMode.EXISTING_DIRECTORY, **options)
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
