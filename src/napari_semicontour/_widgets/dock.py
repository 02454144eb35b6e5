"""The frame of a widget: a column of panels, some of them folded away."""

from collections.abc import Callable
from typing import TypeVar, cast

from napari.components import ViewerModel
from napari.layers import Image, Labels
from qtpy.QtCore import QEvent, QObject, QSize, Qt, QTimer, Slot
from qtpy.QtGui import QHideEvent, QResizeEvent, QShowEvent
from qtpy.QtWidgets import (
    QFrame,
    QLayout,
    QMainWindow,
    QScrollArea,
    QScrollBar,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from napari_semicontour._controller import Controller, controller_of
from napari_semicontour._widgets.keys import Keys
from napari_semicontour._widgets.leaving import CloseGuard
from napari_semicontour._widgets.panel import WARNING_COLOUR, Panel

SomePanel = TypeVar("SomePanel", bound=Panel)

SCROLL_BAR = 16  # pixels kept free for it
MESSAGE_LINES = 9  # that are kept free below the panels, if those fill the height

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
        self.toggleButton().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setDuration(0)
        for part, margins in ((self, (0, 0, 0, 0)), (self.content(), (10, 2, 0, 4))):
            cast(QLayout, part.layout()).setContentsMargins(*margins)
        cast(QLayout, self.layout()).setSpacing(0)
        self.addWidget(panel)
        self.toggled.connect(lambda on: self.setText(f"{'▾' if on else '▸'} {title}"))


class _Scrolled(QScrollArea):
    """A column that is as tall as its content if there is room, and scrolls if there is not."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._content = QWidget()
        self.column = QVBoxLayout(self._content)
        self.column.setContentsMargins(4, 2, 0, 2)
        self.column.setSpacing(4)
        self.column.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setWidget(self._content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def fit(self, width: int) -> None:
        """Give the content the same width with and without a scroll bar."""
        self._content.setFixedWidth(width - SCROLL_BAR)

    def full_height(self) -> int:
        return self._content.minimumSizeHint().height() + 2 * self.frameWidth()

    def bring_into_view(self, widget: QWidget) -> None:
        """Scroll as little as shows all of `widget`, or else its top."""
        bar, top = cast(QScrollBar, self.verticalScrollBar()), widget.y()
        least = top + widget.height() + 2 * self.frameWidth() - self.height()
        bar.setValue(min(top, max(bar.value(), least)))


class Dock(QWidget):
    """A column of panels. All that comes and goes is below it, so that no button moves."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.controller = controller_of(viewer)
        self._panels: list[Panel] = []
        self._controls, self._messages = _Scrolled(self), _Scrolled(self)
        cast(QWidget, self._controls.widget()).installEventFilter(self)
        self._opened: Fold | None = None
        self._unfolded = QTimer(self)
        self._unfolded.setSingleShot(True)
        self._unfolded.timeout.connect(self._show_opened)
        bar = cast(QScrollBar, self._controls.verticalScrollBar())
        bar.rangeChanged.connect(self._show_opened_soon)  # only then has the fold its size
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setStyleSheet(_STYLE)
        self.folds: dict[str, Fold] = {}
        self._keys = Keys(self, self._action_for)
        self.controller.updated.connect(self.refresh)
        self.controller.renewed.connect(self._clear)

    def sizeHint(self) -> QSize:
        return QSize(self.minimumSizeHint().width(), 700)

    def minimumSizeHint(self) -> QSize:
        return QSize(self._controls.column.minimumSize().width() + SCROLL_BAR, 260)

    def showEvent(self, event: QShowEvent | None) -> None:
        """Only now is the window known. A dock that floats is a window of its own."""
        parent: QWidget | None = self
        while parent is not None:
            if parent.isWindow():
                self._keys.watch(parent)
            if isinstance(parent, QMainWindow) and not parent.findChild(CloseGuard):
                CloseGuard(parent, self.controller)
            parent = parent.parentWidget()

    def hideEvent(self, event: QHideEvent | None) -> None:
        """The window may be closing, and napari tells no one."""
        self.controller.recovery.flush()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._share_height()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() == QEvent.Type.LayoutRequest:
            self._share_height()
        return False

    def add(self, make: Callable[[Controller], SomePanel], fold: str = "") -> SomePanel:
        """Add a panel; folded away under the title `fold`, if that is given."""
        self._panels.append(panel := make(self.controller))
        if fold:
            self.folds[fold] = Fold(fold, panel)
            self.folds[fold].toggled.connect(lambda: self._keep_one_open(self.folds[fold]))
        self._controls.column.addWidget(self.folds.get(fold, panel))
        self._messages.column.addWidget(panel.messages)
        return panel

    @Slot()
    def refresh(self) -> None:
        for panel in self._panels:
            panel.refresh()
            parts = cast(list[QWidget], panel.messages.findChildren(QWidget))
            panel.messages.setVisible(any(part.isVisibleTo(panel.messages) for part in parts))

    @Slot()
    def _clear(self) -> None:
        for panel in self._panels:
            panel.clear()

    def _share_height(self) -> None:
        width, height = self.width(), self.height()
        for area in (self._controls, self._messages):
            area.fit(width)
        # Not by the messages' height: the panels would scroll whenever that changed.
        kept = min(MESSAGE_LINES * self.fontMetrics().lineSpacing(), height // 3)
        top = min(self._controls.full_height(), height - kept)
        self._controls.setGeometry(0, 0, width, top)
        self._messages.setGeometry(0, top, width, height - top)

    def _is_on_screen(self) -> bool:
        """Qt moves a dock that is behind another's tab out of the window, and calls it visible."""
        window = cast(QWidget, self.window())
        middle = window.mapFromGlobal(self.mapToGlobal(self.rect().center()))
        return self.isVisible() and window.rect().contains(middle)

    def _action_for(self, key: str) -> Callable[[], object] | None:
        """Shapes and Points layers have their own use for the letters. Later panels come first."""
        active = self.controller.workspace.viewer.layers.selection.active
        theirs = "Ctrl" not in key and active is not None and not isinstance(active, Image | Labels)
        if theirs or not self._is_on_screen():
            return None
        return next((x.keys[key] for x in reversed(self._panels) if key in x.keys), None)

    @Slot()
    def _show_opened_soon(self) -> None:
        self._unfolded.start(0)

    @Slot()
    def _show_opened(self) -> None:
        if self._opened is not None and self._opened.isExpanded():
            self._controls.bring_into_view(self._opened)

    def _keep_one_open(self, toggled: Fold) -> None:
        for fold in self.folds.values():
            if fold is not toggled and fold.isExpanded() and toggled.isExpanded():
                fold.collapse(animate=False)
        self.refresh()
        if toggled.isExpanded():
            self._opened = toggled
            self._show_opened_soon()
