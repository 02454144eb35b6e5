"""The slider through the hierarchy, and which results are shown."""

from functools import partial

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSlider

from napari_semicontour._controller import Controller
from napari_semicontour._layers.styles import Output
from napari_semicontour._widgets.panel import Panel, plain_tip, silently

STEPS = 200
_BOXES = {
    Output.SEGMENTS: ("Objects", "Show or hide the objects.", "H"),
    Output.CONTOURS: ("Contours", "The probability of a contour.", ""),
    Output.UNCERTAINTY: ("Doubt", "Where the model is unsure.", ""),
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
            kind: self.checkbox(text, tip, partial(self.workspace.view.show, kind), key)
            for kind, (text, tip, key) in _BOXES.items()
        }
        tip = "Fill the objects with colours, or draw only their outlines."
        self.filled = self.checkbox("Fill", tip, partial(setattr, self.project, "filled"), "O")
        objects, *others = self.boxes.values()
        self.row(objects, self.filled, *others)

    def refresh(self) -> None:
        project = self.project
        first = project.current and project.current.result  # shown before there is a model
        model = project.model or (first.model if first else None)
        self.setEnabled(model is not None)
        image = project.current
        threshold = (project.cut_of(image) if image else project.cut).threshold
        usual = 0.5 if model is None else model.threshold_
        self.reset.setEnabled(threshold not in (None, usual))
        threshold = usual if threshold is None else threshold
        # Beyond twice the model's own cut, an image is one region.
        self._step = min(1, max(2 * usual, 0.1)) / STEPS
        with silently(self.slider, self.filled, *self.boxes.values()):
            self.filled.setChecked(project.filled)
            self.slider.setValue(round(threshold / self._step))
            for kind, box in self.boxes.items():
                box.setChecked(kind in project.shown)
        whom = "this image alone" if image and image.threshold is not None else "every image"
        self.slider.setToolTip(plain_tip(f"Threshold {threshold:.3f}, for {whom}."))

    def _cut_at(self, threshold: float | None) -> None:
        image = self.project.current
        if image is None or image.threshold is None:
            self.project.change_cut(threshold=threshold)
        else:
            image.threshold = (
                self.project.need_model().threshold_ if threshold is None else threshold
            )
