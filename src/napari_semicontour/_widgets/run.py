"""The main button, with progress, Cancel and the latest message."""

from collections.abc import Callable
from functools import partial

from qtpy.QtCore import Slot
from qtpy.QtWidgets import QProgressBar

from napari_semicontour._controller import Controller
from napari_semicontour._widgets.panel import Panel, Text
from napari_semicontour._workspace import Workspace


class RunPanel(Panel):
    def __init__(
        self, controller: Controller, text: str, tip: str, action: Callable[[Workspace], object]
    ) -> None:
        super().__init__(controller)
        self.start = self.button(text, tip, partial(action, self.workspace))
        self.start.setObjectName("main")
        tip = "Stop. Earlier results and paint stay."
        self.cancel = self.button("Cancel", tip, controller.cancel)
        self.bar = QProgressBar()
        self.message = Text(lines=2)
        self.row(self.start, self.bar, self.cancel, grow=self.bar)
        self.row(self.message)
        self.start.setMinimumWidth(70)
        controller.progressed.connect(self._show_progress)

    def refresh(self) -> None:
        self.start.setEnabled(not self.working)
        self.cancel.setVisible(self.working)
        self.bar.setVisible(self.working)
        text, failed = self.project.message
        if failed or not self.working:
            caveats = self._caveats()
            parts = [text, *caveats] if failed else [*caveats, text]
            self.message.say(" ".join(parts).strip(), warning=failed or bool(caveats))
        self._show_progress()

    @Slot()
    def _show_progress(self) -> None:
        if (job := self.controller.jobs.foreground) is None:
            return
        if (percent := round(100 * job.fraction)) != self.bar.value():
            # Left alone, the bar has the whole window redrawn at once, on top of a slow step.
            self.bar.setUpdatesEnabled(False)
            self.bar.setValue(percent)
            self.bar.setUpdatesEnabled(True)
        if not self.project.message.failed:
            self.message.say(f"{job.stage[:1].upper()}{job.stage[1:]}…")

    def _caveats(self) -> list[str]:
        """What must be said for as long as it holds, whatever the latest message is."""
        caveats = [
            f"“{image.name}” shows only a first result, as training did not finish."
            for image in self.project.images
            if image.result and image.result.first and not self.working
        ]
        if self.workspace.outdated.needs_training() and not self.project.message.failed:
            caveats.append("The results are out of date: paint, settings, image or model changed.")
        return caveats
