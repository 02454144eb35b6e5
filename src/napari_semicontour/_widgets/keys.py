"""The widget's keys, which work wherever in the window the focus is, but for a text field."""

from collections.abc import Callable
from typing import cast

from qtpy.QtCore import QEvent, QObject
from qtpy.QtGui import QKeyEvent, QKeySequence
from qtpy.QtWidgets import QApplication, QWidget

Action = Callable[[], object]


class Keys(QObject):
    """A filter for a window's events. napari has Ctrl+S already, so a QShortcut would be ambiguous.

    Before Qt looks for a shortcut, it asks the widget with the focus and then its parents whether
    they want the key. This says yes for the window, and then takes the key press that follows.
    """

    def __init__(self, parent: QObject, action_for: Callable[[str], Action | None]) -> None:
        QObject.__init__(self, parent)  # the stubs of super() take only a parent of our own class
        self._action_for = action_for
        self._claimed = ""

    def watch(self, widget: QObject) -> None:
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kinds = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        if event is None or event.type() not in kinds or not isinstance(watched, QWidget):
            return False
        press = cast(QKeyEvent, event)
        key = QKeySequence(press.keyCombination()).toString().replace("Num+", "")
        action = self._action_for(key)
        if event.type() == QEvent.Type.ShortcutOverride:
            self._claimed = key if action and watched.isWindow() else ""
            if self._claimed:
                self.watch(QApplication.focusWidget() or watched)
                event.accept()
            return bool(self._claimed)
        claimed, self._claimed = key == self._claimed, ""
        if action and claimed and not press.isAutoRepeat():
            action()
        return claimed
