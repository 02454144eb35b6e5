"""What every action works on: one viewer, with its project and its jobs."""

import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path

from napari.components import ViewerModel

from napari_semicontour._jobs.runner import Jobs
from napari_semicontour._jobs.spill import Spill
from napari_semicontour._model.outdated import Outdated
from napari_semicontour._model.project import Project
from napari_semicontour._model.snapshot import Snapshot
from napari_semicontour._viewer.missing import link_missing_images
from napari_semicontour._viewer.shelf import Shelf
from napari_semicontour._viewer.tracker import LayerTracker
from napari_semicontour._viewer.view import View


class Workspace:
    def __init__(self, viewer: ViewerModel) -> None:
        self.viewer = viewer
        self.project = Project()
        self.outdated = Outdated(self.project)
        self.tracker = LayerTracker(viewer.layers, self.project, self.outdated)
        self.shelf = Shelf(viewer.layers, self.project, self.outdated)
        self.view = View(viewer, self.project, self.shelf)
        self.jobs = Jobs()
        self.spill = Spill()
        weakref.finalize(self, self.spill.close)

    def sync(self) -> None:
        """Take in what has happened to the layer list since the last call."""
        if self.tracker.sync():
            link_missing_images(self.project)
        self.project.settle_ndim()
        self.view.follow_user()

    def snapshots(self) -> list[Snapshot]:
        """Take down the images that are not left out, for a thread to work on."""
        self.sync()
        return [self.project.snapshot(image) for image in self.project.used_images()]

    @cached_property
    def scratch(self) -> Path:
        """A folder for results that are too large for memory. It goes when the viewer does."""
        folder = tempfile.mkdtemp(prefix="semicontour-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)
