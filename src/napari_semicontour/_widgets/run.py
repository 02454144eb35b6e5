"""The main button, with progress, Cancel and the latest message."""

from collections.abc import Callable

from qtpy.QtWidgets import QProgressBar

from napari_semicontour._state.state import State
from napari_semicontour._widgets.panel import Panel, Text
from napari_semicontour._workbench import Workbench


class RunPanel(Panel):
    def __init__(
        self, bench: Workbench, text: str, tip: str, action: Callable[[State], object]
    ) -> None:
        super().__init__(bench)
        self.start = self.button(text, tip, action, self.state)
        self.start.setObjectName("main")
        self.cancel = self.button("Cancel", "Stop. Earlier results and paint stay.", bench.cancel)
        self.bar = QProgressBar()
        self.message = Text(lines=2)
        self._stale = False
        self.row(self.start, self.bar, self.cancel, grow=self.bar)
        self.row(self.message)
        self.start.setMinimumWidth(70)

    def refresh(self) -> None:
        self._stale = self.state.out_of_date()

    def pulse(self) -> None:
        state, working = self.state, self.bench.working
        stage, fraction = state.work.progress if state.work.busy else ("Drawing the objects", 1.0)
        self.start.setEnabled(not working)
        self.cancel.setVisible(working)
        self.bar.setVisible(working)
        if (percent := round(100 * fraction)) != self.bar.value():
            # Left alone, the bar has the whole window redrawn at once, on top of a slow step.
            self.bar.setUpdatesEnabled(False)
            self.bar.setValue(percent)
            self.bar.setUpdatesEnabled(True)
        if working and not state.failed:
            self.message.say(f"{stage[:1].upper()}{stage[1:]}…")
        elif self._stale and not state.failed:
            advice = "The results are out of date: paint, settings, image or model changed."
            self.message.say(f"{advice} {state.message}".strip(), warning=True)
        else:
            self.message.say(state.message, warning=state.failed)
