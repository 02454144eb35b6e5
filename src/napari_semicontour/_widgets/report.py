"""What training understood."""

from functools import partial

from qtpy.QtWidgets import QPlainTextEdit

from napari_semicontour._controller import Controller
from napari_semicontour._layers.styles import Output
from napari_semicontour._widgets.panel import Panel, silently


class ReportPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        tip = (
            "Red: contour. Green: a whole object. Magenta: inside an object. Blue: background. "
            "All else is unknown."
        )
        show = partial(self.workspace.view.show, Output.READING)
        self.reading = self.checkbox("Show how the paint is read", tip, show)
        self.text = QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setFixedHeight(130)
        self.row(self.reading)
        self.row(self.text)

    def refresh(self) -> None:
        project = self.project
        report = project.model and project.model.report_
        lines = [str(report) if report else "Train, and this tells what was learned from what."]
        lines += [
            f"Left out {image.name}: {image.problem or 'as you asked'}"
            for image in project.images
            if image.left_out
        ]
        if self.text.toPlainText() != (text := "\n".join(lines)):
            self.text.setPlainText(text)
        with silently(self.reading):
            self.reading.setChecked(Output.READING in project.shown)
