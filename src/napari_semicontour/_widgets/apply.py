"""The second widget: a saved model, applied to the open images or to a folder."""

from functools import partial

from napari.components import ViewerModel

from .._state.training import apply_model
from .._workbench import Workbench
from .base import Dock, Panel, Text
from .export import BatchPanel, ExportPanel
from .images import ImagesPanel
from .project import ask_to_load_model
from .proofreading import ProofreadingPanel
from .results import ResultsPanel
from .run import RunPanel


class ModelPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.name = Text()
        tip = "Or drop a model file on the window."
        self.load = self.button("Load a model…", tip, ask_to_load_model, self)
        self.row(self.name, self.load, grow=self.name)

    def refresh(self) -> None:
        state = self.state
        self.name.say(state.model_name or ("The model just trained" if state.model else "No model"))


class ApplyWidget(Dock):
    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        tip = "Segment every open image with the model."
        self.model = self.add(ModelPanel)
        self.images = self.add(ImagesPanel)
        self.run = self.add(partial(RunPanel, text="Apply", tip=tip, action=apply_model))
        self.results = self.add(ResultsPanel)
        self.proofreading = self.add(ProofreadingPanel, "Proofread")
        self.export = self.add(ExportPanel, "Measure and export")
        self.batch = self.add(BatchPanel, "Batch")
        self.tick()
