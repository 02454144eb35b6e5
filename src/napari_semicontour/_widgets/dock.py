"""The frame of a widget: a column of panels, some of them folded away."""

from collections.abc import Callable
from typing import TypeVar, cast

from napari.components import ViewerModel
from qtpy.QtCore import QSize, Qt, Slot
from qtpy.QtGui import QHideEvent
from qtpy.QtWidgets import (
    QFrame,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from napari_semicontour._controller import Controller, controller_of
from napari_semicontour._widgets.panel import WARNING_COLOUR, Panel

SomePanel = TypeVar("SomePanel", bound=Panel)

SCROLL_BAR = 16  # pixels kept free for it

# Colours that read well on both of napari's themes.
_STYLE = """
QPushButton#tool:checked { background-color: #2878c8; color: white; }
QPushButton#fold { background: transparent; border: none; text-align: left; padding: 2px; }
QPushButton#main { font-weight: bold; padding: 6px; }
QLabel[warning="true"] { border-left: 3px solid WARNING_COLOUR; padding-left: 4px; }
""".replace("WARNING_COLOUR", WARNING_COLOUR)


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
    """A column of panels that scrolls if the screen is short."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.controller = controller_of(viewer)
        self._panels: list[Panel] = []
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
        self.controller.updated.connect(self.refresh)

    def sizeHint(self) -> QSize:
        return QSize(self.minimumSizeHint().width(), 700)

    def minimumSizeHint(self) -> QSize:
        return QSize(self._column.minimumSize().width() + SCROLL_BAR, 260)

    def hideEvent(self, event: QHideEvent | None) -> None:
        """The window may be closing, and napari tells no one."""
        self.controller.recovery.flush()

    def add(self, make: Callable[[Controller], SomePanel], fold: str = "") -> SomePanel:
        """Add a panel; folded away under the title `fold`, if that is given."""
        self._panels.append(panel := make(self.controller))
        if fold:
            self.folds[fold] = Fold(fold, panel)
            self.folds[fold].toggled.connect(lambda: self._keep_one_open(self.folds[fold]))
        self._column.insertWidget(self._column.count() - 1, self.folds.get(fold, panel))
        return panel

    @Slot()
    def refresh(self) -> None:
        for panel in self._panels:
            panel.refresh()

    def _keep_one_open(self, toggled: Fold) -> None:
        for fold in self.folds.values():
            if fold is not toggled and fold.isExpanded() and toggled.isExpanded():
                fold.collapse(animate=False)
