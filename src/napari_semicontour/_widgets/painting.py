"""The brushes, live preview, and where to paint next."""

from napari_semicontour._state.brush import brush_in_hand, pick_brush
from napari_semicontour._widgets.panel import Panel, silently
from napari_semicontour._workbench import Workbench
from semicontour._paint_terms import BACKGROUND, CONTOUR, ERASER

_BRUSHES = {
    CONTOUR: ("Contour", "Outline whole objects, about ten to begin with. Small gaps do no harm."),
    BACKGROUND: ("Background", "Mark a few places without objects. Tissue needs none."),
    ERASER: ("Erase", "Take paint away. Ctrl+Z takes back a stroke."),
}


class PaintingPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.brushes = {
            label: self.button(text, tip, self._pick, label, toggle=True)
            for label, (text, tip) in _BRUSHES.items()
        }
        self.row(*self.brushes.values())
        tip = "Retrain quickly after each stroke, and draw the contours in view in green."
        self.preview = self.checkbox("Live preview", tip, bench.preview.switch)
        tip = "Go to an object, in any image, that the model nearly found and could learn from."
        self.where = self.button("Where next?", tip, bench.guide.next_spot)
        self.row(self.preview, self.where)

    def refresh(self) -> None:
        entries = self.state.catalog.entries
        self.where.setEnabled(any(e.tree is not None for e in entries) and not self.state.work.busy)
        with silently(self.preview):
            self.preview.setChecked(self.bench.preview.on)

    def pulse(self) -> None:
        in_hand = brush_in_hand(self.state)
        for label, button in self.brushes.items():
            button.setChecked(label == in_hand)
        self.preview.setText("Live preview…" if self.bench.preview.lane.busy else "Live preview")

    def _pick(self, label: int) -> None:
        if brush_in_hand(self.state) == label:
            self.state.viewer.layers.selection.active.mode = "pan_zoom"
        else:
            pick_brush(self.state, label)
