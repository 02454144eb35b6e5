"""The main widget: paint, train, proofread, measure."""

from functools import partial

from napari.components import ViewerModel

from napari_semicontour._actions.training import train
from napari_semicontour._widgets.batch import BatchPanel
from napari_semicontour._widgets.checking import CheckingPanel
from napari_semicontour._widgets.dock import Dock
from napari_semicontour._widgets.export import ExportPanel
from napari_semicontour._widgets.images import ImagesPanel
from napari_semicontour._widgets.painting import PaintingPanel
from napari_semicontour._widgets.project import ProjectPanel
from napari_semicontour._widgets.proofreading import ProofreadingPanel
from napari_semicontour._widgets.report import ReportPanel
from napari_semicontour._widgets.results import ResultsPanel
from napari_semicontour._widgets.run import RunPanel
from napari_semicontour._widgets.settings import SettingsPanel
from napari_semicontour._widgets.stacks import StacksPanel


class TrainWidget(Dock):
    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        tip = "Learn from all the paint and all the images, then segment every image."
        self.project = self.add(ProjectPanel)
        self.images = self.add(ImagesPanel)
        self.stacks = self.add(StacksPanel)
        self.painting = self.add(PaintingPanel)
        self.run = self.add(partial(RunPanel, text="Train", tip=tip, action=train))
        self.results = self.add(ResultsPanel)
        self.report = self.add(ReportPanel, "What it understood")
        self.proofreading = self.add(ProofreadingPanel, "Proofread")
        self.checking = self.add(CheckingPanel, "Check a sample")
        self.export = self.add(ExportPanel, "Measure and export")
        self.batch = self.add(BatchPanel, "Batch")
        self.settings = self.add(SettingsPanel, "Settings")
        self.refresh()
