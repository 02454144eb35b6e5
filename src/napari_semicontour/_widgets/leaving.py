"""Saving the project, and the offer to save it before it is closed."""

from collections.abc import Callable
from pathlib import Path
from typing import cast

from qtpy.QtCore import QEvent, QObject, QTimer
from qtpy.QtWidgets import QWidget

from napari_semicontour._controller import Controller
from napari_semicontour._names import PROJECT_SUFFIX
from napari_semicontour._widgets import dialogs


def save_project(
    parent: QWidget,
    controller: Controller,
    *,
    ask: bool = False,
    then: Callable[[], object] | None = None,
) -> None:
    """Save the project, asking where if that is not known, and `then` go on if it was saved."""
    path = controller.project.path
    if ask or path is None:
        suggestion = path or Path(f"cells{PROJECT_SUFFIX}")
        path = dialogs.file_to_save(parent, "Save the project", dialogs.PROJECTS, suggestion)
    if path is not None:
        controller.recovery.save_project(path, then)


def leave_project(parent: QWidget, controller: Controller, then: Callable[[], object]) -> None:
    """Go on with `then` once the work is saved, or the user has given it up."""
    save = controller.recovery.unsaved and dialogs.save_first(parent)
    if save:
        save_project(parent, controller, then=then)
    elif save is not None:
        controller.recovery.discard()
        then()


class CloseGuard(QObject):
    """Holds up the closing of a window with unsaved work. It stays when our widgets are closed."""

    def __init__(self, window: QWidget, controller: Controller) -> None:
        QObject.__init__(self, owner := cast(QObject, window))
        self._window, self._controller, self._agreed = window, controller, False
        owner.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is None or event.type() != QEvent.Type.Close or self._agreed:
            return False
        self._controller.workspace.sync()
        if not self._controller.recovery.unsaved:
            return False
        event.ignore()
        self._controller.do(leave_project, self._window, self._controller, self._close_soon)
        return True

    def _close_soon(self) -> None:
        """Qt does not close a window from within its own close event."""
        self._agreed = True
        QTimer.singleShot(0, self._window.close)
