"""The slider through the hierarchy, and which results are shown."""

from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSlider

from .._workbench import Workbench
from .base import Panel, plain_tip, silently

STEPS = 200
_TIPS = {
    "segments": "The objects, each in its own colour.",
    "contours": "The probability of a contour.",
    "uncertainty": "Where the model is unsure.",
}


class ResultsPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, STEPS)
        self.slider.valueChanged.connect(lambda step: self.do(self._cut_at, step / STEPS))
        self.reset = self.button("Auto", "Back to the model's own cut.", self._cut_at, None)
        self.row(QLabel("Finer"), self.slider, QLabel("Coarser"), self.reset, grow=self.slider)
        self.boxes = {
            kind: self.checkbox(kind.capitalize(), tip, partial(self.state.view.show, kind))
            for kind, tip in _TIPS.items()
        }
        self.row(*self.boxes.values())

    def refresh(self) -> None:
        state = self.state
        self.setEnabled(state.model is not None)
        threshold = state.cut.threshold
        self.reset.setEnabled(threshold is not None)
        if threshold is None:
            threshold = 0.5 if state.model is None else state.model.threshold_
        with silently(self.slider, *self.boxes.values()):
            self.slider.setValue(round(threshold * STEPS))
            for kind, box in self.boxes.items():
                box.setChecked(state.view.shown[kind])
        self.slider.setToolTip(plain_tip(f"Threshold {threshold:.3f}, for every image."))

    def _cut_at(self, threshold: float | None) -> None:
        self.state.change_cut(threshold=threshold)
