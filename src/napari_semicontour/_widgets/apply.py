"""The second widget: a saved model, applied to the open images or to a folder."""

from functools import partial

from napari.components import ViewerModel

from napari_semicontour._actions.segmenting import apply_model
from napari_semicontour._controller import Controller
from napari_semicontour._widgets.batch import BatchPanel
from napari_semicontour._widgets.checking import CheckingPanel
from napari_semicontour._widgets.dock import Dock
from napari_semicontour._widgets.export import ExportPanel
from napari_semicontour._widgets.images import ImagesPanel
from napari_semicontour._widgets.leaving import save_project
from napari_semicontour._widgets.panel import Panel, Text
from napari_semicontour._widgets.project import ask_to_load_model
from napari_semicontour._widgets.proofreading import ProofreadingPanel
from napari_semicontour._widgets.results import ResultsPanel
from napari_semicontour._widgets.run import RunPanel
from napari_semicontour._widgets.stacks import StacksPanel


class ModelPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.name = Text(lines=1)
        tip = "Or drop a model file on the window."
        self.load = self.button("Load a model…", tip, partial(ask_to_load_model, self))
        self.row(self.name, self.load, grow=self.name)
        self.keys["Ctrl+S"] = partial(self.do, save_project, self, controller)

    def refresh(self) -> None:
        project = self.project
        self.name.say(
            project.model_name or ("The model just trained" if project.model else "No model")
        )


class ApplyWidget(Dock):
    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        tip = "Segment every open image with the model."
        self.model = self.add(ModelPanel)
        self.images = self.add(ImagesPanel)
        self.stacks = self.add(partial(StacksPanel, by_model=True))
        self.run = self.add(partial(RunPanel, text="Apply", tip=tip, action=apply_model))
        self.results = self.add(ResultsPanel)
        self.proofreading = self.add(ProofreadingPanel, "Proofread")
        self.checking = self.add(CheckingPanel, "Check a sample")
        self.export = self.add(ExportPanel, "Measure and export")
        self.batch = self.add(BatchPanel, "Batch")
        self.refresh()
