"""The main widget: paint, train, proofread, measure."""

from functools import partial

from napari.components import ViewerModel

from .._state.training import train
from .base import Dock
from .export import BatchPanel, ExportPanel
from .images import ImagesPanel
from .painting import PaintingPanel
from .project import ProjectPanel
from .proofreading import ProofreadingPanel
from .report import ReportPanel
from .results import ResultsPanel
from .run import RunPanel
from .settings import SettingsPanel


class TrainWidget(Dock):
    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        tip = "Learn from all the paint and all the images, then segment every image."
        self.project = self.add(ProjectPanel)
        self.images = self.add(ImagesPanel)
        self.painting = self.add(PaintingPanel)
        self.run = self.add(partial(RunPanel, text="Train", tip=tip, action=train))
        self.results = self.add(ResultsPanel)
        self.report = self.add(ReportPanel, "What it understood")
        self.proofreading = self.add(ProofreadingPanel, "Proofread")
        self.export = self.add(ExportPanel, "Measure and export")
        self.batch = self.add(BatchPanel, "Batch")
        self.settings = self.add(SettingsPanel, "Settings")
        self.tick()
