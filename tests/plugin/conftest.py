"""The real training widget, on napari's viewer model (`rig`) or in a real window (`window`)."""

import time
from pathlib import Path

import numpy as np
import pytest
from napari.components import ViewerModel
from napari.utils.triangulation_backend import TriangulationBackend, set_backend
from npe2 import PluginManifest
from qtpy.QtWidgets import QApplication

from napari_semicontour._state.training import adopt, apply_model
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.train import TrainWidget
from semicontour._inputs import gather
from semicontour._metrics import object_scores


class Rig:
    """Works the widget as a user would, and waits for what follows."""

    def __init__(self, viewer, widget, monkeypatch):
        self.viewer, self.widget, self._monkeypatch = viewer, widget, monkeypatch
        self.bench, self.state, self.layers = widget.bench, widget.bench.state, viewer.layers
        widget.settings.form["preset"].value = "quick"

    def until(self, done):
        deadline = time.monotonic() + 300  # against a hang; the first run compiles
        while True:
            QApplication.processEvents()
            self.widget.tick()
            if done():
                return
            assert time.monotonic() < deadline, f"Stuck at {self.state.work.progress}"
            time.sleep(0.003)

    def settle(self):
        self.until(lambda: self.bench.idle)

    def click(self, button, answer=None, *, fails=False):
        """Press a button or menu item, giving `answer` to any file dialog."""
        for name in ("folder", "file_to_open", "file_to_save"):
            self._monkeypatch.setattr(dialogs, name, lambda *_: answer)
        self.settle()
        assert button.isEnabled()
        button.trigger() if hasattr(button, "trigger") else button.click()
        self.settle()
        assert self.state.failed == fails, self.message

    def train(self, **options):
        self.click(self.widget.run.start, **options)

    def apply(self, model):
        """Get results from a model that is trained already."""
        adopt(self.state, model)
        apply_model(self.state)
        self.settle()

    def menu(self, name, text, answer=None, **options):
        """Pick an item from the Open or Save menu, or from that of the image `name`."""
        self.settle()
        project = self.widget.project
        menu = {"Open": project.open_menu, "Save": project.save_menu}.get(name)
        items = (menu or self.widget.images.menu_for(self.entry(name))).actions()
        items += [inner for item in items if item.menu() for inner in item.menu().actions()]
        self.click(next(item for item in items if item.text() == text), answer, **options)

    def entry(self, name):
        self.settle()
        return next(entry for entry in self.state.catalog.entries if entry.name == name)

    def choose(self, row):
        self.settle()
        self.widget.images.list.setCurrentItem(self.widget.images.list.topLevelItem(row))
        self.settle()

    @property
    def rows(self):
        self.settle()
        tree = self.widget.images.list
        items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
        return {item.text(0): item.text(1) for item in items}

    @property
    def message(self):
        return self.widget.run.message.text()

    def finds(self, name, truth, level=0.75):
        """Tell whether the objects of the image `name` are about those in `truth`."""
        found = np.asarray(self.layers[f"{name} segments"].data)
        return found.shape == truth.shape and object_scores([found], [truth]).f1 >= level

    def close(self):
        for lane in self.bench.lanes:
            if lane is not self.state.disk:
                lane.cancel()
        while any(lane.thread_alive for lane in self.bench.lanes):
            time.sleep(0.003)


@pytest.fixture(autouse=True)
def own_recovery_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_state_path", lambda *_, **__: tmp_path / "state")


@pytest.fixture(autouse=True)
def no_compiling_for_shapes():
    before = set_backend(TriangulationBackend.pure_python)
    yield
    set_backend(before)


@pytest.fixture
def make_rig(qtbot, monkeypatch):
    rigs = []

    def make(viewer=None, widget=None):
        viewer = ViewerModel() if viewer is None else viewer
        if widget is None:
            qtbot.addWidget(widget := TrainWidget(viewer))
        rigs.append(Rig(viewer, widget, monkeypatch))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()


@pytest.fixture
def window(make_napari_viewer, make_rig, napari_plugin):
    viewer = make_napari_viewer(show=True)
    return make_rig(viewer, viewer.window.add_plugin_dock_widget(*napari_plugin)[1])


@pytest.fixture
def napari_plugin(make_napari_viewer, npe2pm):
    """napari's fixtures hide installed plugins, so ours is registered from the checkout."""
    manifest = PluginManifest.from_file(Path(__file__).parents[2] / "napari.yaml")
    npe2pm.register(manifest)
    return manifest.name, manifest.contributions.widgets[0].display_name


@pytest.fixture
def jobs(monkeypatch):
    """What each training was given, as the core understood it."""
    seen = []

    def spy(*args, **options):
        seen.append(gather(*args, **options))
        return seen[-1]

    monkeypatch.setattr("semicontour._estimator.gather", spy)
    return seen


@pytest.fixture(scope="session")
def cells(make_cells):
    return make_cells()


@pytest.fixture(scope="session")
def other_cells(make_cells):
    return make_cells(seed=1)


@pytest.fixture
def painted(rig, cells, other_cells):
    """The images "a", with paint, and "b"."""
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.add_labels(cells.paint.copy(), name="a paint")
    rig.viewer.add_image(other_cells.image, name="b")
    rig.settle()
    return rig


@pytest.fixture
def segmented(painted, cells_model):
    painted.apply(cells_model)
    return painted
