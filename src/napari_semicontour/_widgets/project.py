"""The Open and Save menus, and the offers to recover work and to find missing images."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMenu, QPushButton

from napari_semicontour._actions.files import import_paint, open_images
from napari_semicontour._actions.opening import open_project, relink
from napari_semicontour._actions.recovery import recoverable
from napari_semicontour._actions.training import load_model, save_model
from napari_semicontour._controller import Controller
from napari_semicontour._names import MODEL_SUFFIX
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.leaving import leave_project, save_project
from napari_semicontour._widgets.panel import Panel, Text, key_name, plain_tip


class ProjectPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.open_menu = self._menu(
            {
                "New project": self._new_project,
                "Folder of images…": self._open_folder,
                "Images…": self._open_images,
                "Masks, ROIs or annotations, as paint…": self._import_paint,
                "Project…": self._open_project,
                "Model…": partial(ask_to_load_model, self),
            }
        )
        self._copies = QMenu("Recovered work", self)
        self.open_menu.addMenu(self._copies)
        self.open_menu.aboutToShow.connect(self._list_copies)
        save = partial(save_project, self, controller)
        self.keys["Ctrl+S"] = partial(self.do, save)
        self.save_menu = self._menu(
            {
                "Project": save,
                "Project as…": partial(save, ask=True),
                "Model…": self._save_model,
            }
        )
        buttons = QPushButton("Open…"), QPushButton("Save…")
        for button, menu in zip(buttons, (self.open_menu, self.save_menu), strict=True):
            button.setMenu(menu)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        buttons[0].setToolTip(plain_tip("Open images, paint, a project or a model; or start anew."))
        buttons[1].setToolTip(
            plain_tip(f"Save the project (Key: {key_name('Ctrl+S')}) or the model.")
        )
        self.row(*buttons)

        self._offer = Text()
        self.recover = self.button(
            "Recover", "Open it, with its settings and model.", self._recover
        )
        self._later = self.button("Not now", "It stays under Open.", controller.recovery.decline)
        self.message_row(self._offer, self.recover, self._later, grow=self._offer)
        self.missing = Text()
        self.locate = self.button("Find…", "Point to the first; the rest follow.", self._find)
        self.message_row(self.missing, self.locate, grow=self.missing)

    def refresh(self) -> None:
        offered = self.controller.recovery.offered
        self._offer.say(f"Unsaved work from {_when(offered)}" if offered else "", warning=True)
        self.recover.setVisible(offered is not None)
        self._later.setVisible(offered is not None)
        firsts = [image.channels[0] for image in self.project.missing]
        names = [Path(first.path).name if first.path else first.name for first in firsts]
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        self.missing.say(f"Missing: {', '.join(names[:3])}{more}" if names else "", warning=True)
        self.locate.setVisible(bool(names))

    def _menu(self, actions: dict[str, Callable[[], object]]) -> QMenu:
        menu = QMenu(self)
        for text, action in actions.items():
            self.offer(menu, text, action)
        return menu

    def _list_copies(self) -> None:
        self._copies.clear()
        for path in recoverable():
            self.offer(self._copies, _when(path), partial(self._recover, path))
        self._copies.setEnabled(not self._copies.isEmpty())

    def _recover(self, path: Path | None = None) -> None:
        if path := path or self.controller.recovery.offered:
            self.controller.recovery.decline()
            open_project(self.workspace, path, recovering=True)

    def _open_folder(self) -> None:
        if folder := dialogs.folder(self, "Open a folder of images"):
            open_images(self.workspace, [folder])

    def _open_images(self) -> None:
        if paths := dialogs.files_to_open(self, "Open images"):
            open_images(self.workspace, paths)

    def _import_paint(self) -> None:
        title = f"Paint for {self.project.need_current().name}"
        if path := dialogs.file_to_open(self, title, dialogs.PAINT):
            import_paint(self.workspace, path)

    def _open_project(self) -> None:
        if path := dialogs.file_to_open(self, "Open a project", dialogs.PROJECTS):
            open_project(self.workspace, path)

    def _find(self) -> None:
        if path := dialogs.file_to_open(self, f"Find {self.project.missing[0].channels[0].name}"):
            relink(self.workspace, path)

    def _new_project(self) -> None:
        leave_project(self, self.controller, self.controller.new_project)

    def _save_model(self) -> None:
        self.project.need_model()
        suggestion = Path(f"cells{MODEL_SUFFIX}")
        if path := dialogs.file_to_save(self, "Save the model", dialogs.MODELS, suggestion):
            save_model(self.workspace, path)


def ask_to_load_model(panel: Panel) -> None:
    if path := dialogs.file_to_open(panel, "Load a model", dialogs.MODELS):
        load_model(panel.workspace, path)


def _when(copy: Path) -> str:
    return copy.stem[:16].replace(".", ":")
