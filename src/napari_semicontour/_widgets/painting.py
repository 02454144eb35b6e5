"""The brushes, live preview, and where to paint next."""

from functools import partial

from napari_semicontour._controller import Controller
from napari_semicontour._model.outdated import Derived
from napari_semicontour._tools.brush import brush_in_hand, pick_brush, why_another_layer
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.panel import Panel, silently
from semicontour._paint_terms import BACKGROUND, CONTOUR, ERASER, INSIDE

_BRUSHES = {
    CONTOUR: ("Contour", "Outline whole objects, or draw along parts of their borders.", "T"),
    INSIDE: (
        "Inside",
        "Put a dab or a short stroke inside an object. Keep each in one object.",
        "I",
    ),
    BACKGROUND: ("Background", "Mark a few places without objects. Tissue needs none.", "G"),
    ERASER: ("Erase", "Take paint away. Ctrl+Z takes back a stroke.", "E"),
}


class PaintingPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.brushes = {
            label: self.button(text, tip, partial(self._pick, label), toggle=True, key=key)
            for label, (text, tip, key) in _BRUSHES.items()
        }
        self.row(*self.brushes.values())
        tip = "Retrain quickly after each stroke, and draw the contours in view in green."
        self.preview = self.checkbox("Live preview", tip, controller.preview.switch)
        tip = "Go to an object, in any image, that the model nearly found and could learn from."
        self.where = self.button("Where next?", tip, controller.guide.next_spot, key="W")
        self.row(self.preview, self.where, grow=self.preview)

    def refresh(self) -> None:
        images = self.project.images
        self.where.setEnabled(any(image.hierarchy for image in images) and not self.working)
        with silently(self.preview):
            self.preview.setChecked(self.project.live_preview)
        in_hand = brush_in_hand(self.workspace)
        for label, button in self.brushes.items():
            button.setChecked(label == in_hand)
        busy = self.controller.updater.is_running(Derived.PREVIEW_MODEL)
        self.preview.setText("Live preview…" if busy else "Live preview")

    def _pick(self, label: int) -> None:
        if brush_in_hand(self.workspace) == label:
            self.workspace.viewer.layers.selection.active.mode = "pan_zoom"
        elif not (why := why_another_layer(self.workspace, label)) or dialogs.agrees(
            self, f"{why} Add a second paint layer?"
        ):
            pick_brush(self.workspace, label)
