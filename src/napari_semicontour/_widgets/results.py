"""The slider through the hierarchy, and which results are shown."""

from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSlider

from napari_semicontour._controller import Controller
from napari_semicontour._layers.styles import Output
from napari_semicontour._widgets.panel import Panel, plain_tip, silently

STEPS = 200
_TIPS = {
    Output.SEGMENTS: "The objects, each in its own colour.",
    Output.CONTOURS: "The probability of a contour.",
    Output.UNCERTAINTY: "Where the model is unsure.",
}


class ResultsPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._step = 1 / STEPS
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, STEPS)
        self.slider.valueChanged.connect(
            lambda step: self.do(self._cut_at, min(1, step * self._step))
        )
        self.reset = self.button(
            "Auto", "Back to the model's own cut.", partial(self._cut_at, None)
        )
        self.row(QLabel("Finer"), self.slider, QLabel("Coarser"), self.reset, grow=self.slider)
        self.boxes = {
            kind: self.checkbox(kind.capitalize(), tip, partial(self.workspace.view.show, kind))
            for kind, tip in _TIPS.items()
        }
        self.row(*self.boxes.values())

    def refresh(self) -> None:
        project = self.project
        first = project.current and project.current.result  # shown before there is a model
        model = project.model or (first.model if first else None)
        self.setEnabled(model is not None)
        threshold = project.cut.threshold
        self.reset.setEnabled(threshold is not None)
        usual = 0.5 if model is None else model.threshold_
        threshold = usual if threshold is None else threshold
        # Beyond twice the model's own cut, an image is one region.
        self._step = min(1, max(2 * usual, 0.1)) / STEPS
        with silently(self.slider, *self.boxes.values()):
            self.slider.setValue(round(threshold / self._step))
            for kind, box in self.boxes.items():
                box.setChecked(kind in project.shown)
        self.slider.setToolTip(plain_tip(f"Threshold {threshold:.3f}, for every image."))

    def _cut_at(self, threshold: float | None) -> None:
        self.project.change_cut(threshold=threshold)
