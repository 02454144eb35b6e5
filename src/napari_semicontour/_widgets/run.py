"""The main button, with progress, Cancel, the latest message and the warnings."""

from collections.abc import Callable
from functools import partial

from qtpy.QtCore import Slot
from qtpy.QtWidgets import QProgressBar

from napari_semicontour._controller import Controller
from napari_semicontour._model import notices
from napari_semicontour._widgets.panel import Panel, Text
from napari_semicontour._workspace import Workspace


class RunPanel(Panel):
    def __init__(
        self, controller: Controller, text: str, tip: str, action: Callable[[Workspace], object]
    ) -> None:
        super().__init__(controller)
        self.start = self.button(text, tip, partial(action, self.workspace), key="Ctrl+Return")
        self.start.setObjectName("main")
        tip = "Stop. Earlier results and paint stay."
        self.cancel = self.button("Cancel", tip, controller.cancel)
        self.bar = QProgressBar()
        self.message, self.warnings, self.remarks, self.hints = (Text() for _ in range(4))
        self.row(self.start)
        self.message_row(self.bar, self.cancel, grow=self.bar)
        for text_row in (self.message, self.warnings, self.remarks, self.hints):
            self.message_row(text_row)
        controller.progressed.connect(self._show_progress)

    def refresh(self) -> None:
        self.start.setEnabled(not self.working)
        self.cancel.setVisible(self.working)
        self.bar.setVisible(self.working)
        text, failed = self.project.message
        if failed or not self.working:
            self.message.say(text or self.controller.proofreader.hint, warning=failed)
        self.warnings.say("" if self.working else "\n".join(self._warnings()), warning=True)
        self.hints.say("" if self.working else "\n".join(notices.hints(self.project)), warning=True)
        self.remarks.say("\n".join(notices.remarks(self.project)))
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

    def _warnings(self) -> list[str]:
        stale = self.workspace.outdated.needs_training()
        first = ["The results are out of date: paint, settings, image or model changed."] * stale
        return [*first, *notices.warnings(self.project)]
