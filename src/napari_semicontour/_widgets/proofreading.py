"""The proofreading tools, and the rules that drop or link objects."""

from qtpy.QtWidgets import QLabel, QSpinBox

from napari_semicontour._state.proofreading import HINTS
from napari_semicontour._widgets.panel import Panel, Text, plain_tip, silently
from napari_semicontour._workbench import Workbench


class ProofreadingPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        reader, change = bench.proofreader, self.state.change_cut
        self.tools = {
            tool: self.button(tool.capitalize(), hint, self._pick, tool, toggle=True)
            for tool, hint in HINTS.items()
        }
        self.undo = self.button("Undo", "Take back this image's last correction.", reader.undo)
        self.hint = Text()
        self.row(*self.tools.values(), self.undo)
        self.row(self.hint)
        tip = "Outline the merged and split objects, and mark the deleted ones as background."
        self.into_paint = self.button("Turn corrections into paint", tip, reader.into_paint)
        self.row(self.into_paint)

        self.min_size = QSpinBox()
        self.min_size.setRange(0, 10**9)
        self.min_size.setSingleStep(10)
        self.min_size.setSuffix(" pixels")
        self.min_size.setToolTip(plain_tip("Smaller objects become background."))
        self.min_size.valueChanged.connect(lambda size: self.do(change, min_size=size))
        self.row(QLabel("Smallest object"), self.min_size, grow=self.min_size)
        tip = "Objects that the image's edge cuts off become background."
        self.drop_edge = self.checkbox("Drop at the edge", tip, lambda on: change(drop_edge=on))
        tip = "In a stack or film, an object keeps its label from slice to slice."
        self.link = self.checkbox("Link slices", tip, lambda on: change(link=on))
        self.row(self.drop_edge, self.link)

    def refresh(self) -> None:
        state = self.state
        for tool, button in self.tools.items():
            button.setChecked(tool == self.bench.proofreader.tool)
        self.hint.say(self.bench.proofreader.hint)
        self.undo.setEnabled(bool(state.view.chosen and state.view.chosen.edits))
        self.into_paint.setEnabled(any(entry.edits for entry in state.catalog.entries))
        with silently(self.min_size, self.drop_edge, self.link):
            if self.min_size.value() != state.cut.min_size:
                self.min_size.setValue(state.cut.min_size)
            self.drop_edge.setChecked(state.cut.drop_edge)
            self.link.setChecked(state.cut.link)

    def _pick(self, tool: str) -> None:
        reader = self.bench.proofreader
        reader.pick(None if reader.tool == tool else tool)
