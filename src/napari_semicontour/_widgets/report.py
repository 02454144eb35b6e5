"""What training understood."""

from functools import partial

from qtpy.QtWidgets import QPlainTextEdit

from napari_semicontour._widgets.panel import Panel, silently
from napari_semicontour._workbench import Workbench


class ReportPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        tip = "Red: contour. Green: inside an object. Blue: background. All else is unknown."
        show = partial(self.state.view.show, "reading")
        self.reading = self.checkbox("Show how the paint is read", tip, show)
        self.text = QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setFixedHeight(130)
        self.row(self.reading)
        self.row(self.text)

    def refresh(self) -> None:
        state = self.state
        report = getattr(state.model, "report_", None)
        lines = [str(report) if report else "Train, and this tells what was learned from what."]
        lines += [
            f"Left out {e.name}: {e.problem or 'as you asked'}"
            for e in state.catalog.entries
            if e.left_out
        ]
        if self.text.toPlainText() != (text := "\n".join(lines)):
            self.text.setPlainText(text)
        with silently(self.reading):
            self.reading.setChecked(state.view.shown["reading"])
