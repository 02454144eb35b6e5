"""The frame of a widget: a column of panels, some folded away, and its heartbeat."""

from collections.abc import Callable
from typing import Any, cast

from napari.components import ViewerModel
from qtpy.QtCore import QSize, Qt, QTimer
from qtpy.QtWidgets import (
    QFrame,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from napari_semicontour._widgets.panel import Panel
from napari_semicontour._workbench import Workbench, workbench_of

TICK = 25  # milliseconds
SCROLL_BAR = 16  # pixels kept free for it

# Colours that read well on both of napari's themes.
_STYLE = """
QPushButton#tool:checked { background-color: #2878c8; color: white; }
QPushButton#fold { background: transparent; border: none; text-align: left; padding: 2px; }
QPushButton#main { font-weight: bold; padding: 6px; }
QLabel[warning="true"] { border-left: 3px solid #e08a1e; padding-left: 4px; }
"""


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
        panel.acted.connect(self.tick)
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
