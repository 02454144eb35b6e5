"""Asking for files and folders. Each function returns None if the user cancels."""

from html import escape
from pathlib import Path

from qtpy.QtWidgets import QFileDialog, QMessageBox, QWidget

from napari_semicontour._names import MODEL_SUFFIX, PROJECT_SUFFIX

MODELS = f"SemiContour model (*{MODEL_SUFFIX})"
PROJECTS = f"SemiContour project (*{PROJECT_SUFFIX})"
PAINT = "Masks, ImageJ ROIs and GeoJSON (*.tif *.tiff *.png *.roi *.zip *.geojson *.json);;All (*)"


def file_to_open(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, "", kinds)
    return Path(name) if name else None


def files_to_open(parent: QWidget, title: str) -> list[Path] | None:
    names, _ = QFileDialog.getOpenFileNames(parent, title)
    return [Path(name) for name in names] or None


def file_to_save(parent: QWidget, title: str, kinds: str, suggestion: Path) -> Path | None:
    """The result has the suffix of `suggestion`, which not every system's dialog adds."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name or name.endswith(suggestion.suffix):
        return Path(name) if name else None
    path = Path(name + suggestion.suffix)
    return path if not path.exists() or may_replace(parent, [path]) else None


def folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    return agrees(parent, f"Replace {paths[0].name}{more}?")


def agrees(parent: QWidget, question: str) -> bool:
    answer = QMessageBox.question(parent, "SemiContour", f"<qt>{escape(question)}</qt>")
    return answer == QMessageBox.StandardButton.Yes


def save_first(parent: QWidget) -> bool | None:
    """Ask whether to save the project before it is closed."""
    button = QMessageBox.StandardButton
    question = "The project has changes that are not saved. Save it first?"
    choices = button.Save | button.Discard | button.Cancel
    answer = QMessageBox.question(parent, "SemiContour", question, choices, button.Save)
    return {button.Save: True, button.Discard: False}.get(answer)
