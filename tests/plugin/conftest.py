"""The real training widget, on napari's viewer model (`rig`) or in a real window (`window`)."""

import threading
import time
from pathlib import Path

import numpy as np
import pytest
from napari.components import ViewerModel
from napari.utils.triangulation_backend import TriangulationBackend, set_backend
from npe2 import PluginManifest
from qtpy.QtWidgets import QApplication

from napari_semicontour._actions.segmenting import apply_model
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.train import TrainWidget
from semicontour import object_scores
from semicontour._inputs import gather


class Rig:
    """Works the widget as a user would, and waits for what follows."""

    def __init__(self, viewer, widget, monkeypatch):
        self.viewer, self.widget, self._monkeypatch = viewer, widget, monkeypatch
        self.controller, self.layers = widget.controller, viewer.layers
        self.workspace, self.project = self.controller.workspace, self.controller.project
        widget.settings.form["preset"].value = "quick"

    def until(self, done):
        deadline = time.monotonic() + 300  # against a hang; the first run compiles
        while True:
            QApplication.processEvents()
            if done():
                return
            assert time.monotonic() < deadline, f"Stuck at {self.message}"
            time.sleep(0.001)

    def settle(self):
        self.until(lambda: self.controller.idle)

    def click(self, button, answer=None, *, fails=False):
        """Press a button or menu item, giving `answer` to any file dialog."""
        for name in ("folder", "file_to_open", "files_to_open", "file_to_save"):
            self._monkeypatch.setattr(dialogs, name, lambda *_: answer)
        self.settle()
        assert button.isEnabled()
        button.trigger() if hasattr(button, "trigger") else button.click()
        self.settle()
        assert self.project.message.failed == fails, self.message

    def train(self, **options):
        self.click(self.widget.run.start, **options)

    def apply(self, model):
        """Get results from a model that is trained already."""
        self.project.use_model(model)
        self.controller.do(apply_model, self.workspace)
        self.settle()

    def menu(self, name, text, answer=None, **options):
        """Pick an item from the Open or Save menu, or from that of the image `name`."""
        self.settle()
        project = self.widget.project
        menu = {"Open": project.open_menu, "Save": project.save_menu}.get(name)
        items = (menu or self.widget.images.menu_for(self.image(name))).actions()
        items += [inner for item in items if item.menu() for inner in item.menu().actions()]
        self.click(next(item for item in items if item.text() == text), answer, **options)

    def image(self, name):
        self.settle()
        return next(image for image in self.project.images if image.name == name)

    def paint_on(self, name):
        """Return the first paint of the image `name` as training gets it."""
        snapshot = self.project.snapshot(self.image(name))
        return snapshot.on_grid(snapshot.paint[0].data)

    def objects(self, name="b"):
        return self.layers[f"{name} segments"].data

    def use(self, tool, *gestures):
        """Take a proofreading tool, unless it is in hand, and make gestures with it."""
        if self.controller.proofreader.tool != tool:
            self.click(self.widget.proofreading.tools[tool])
        for gesture in gestures:
            self.controller.proofreader.gesture(gesture)
        self.settle()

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
    def counts(self):
        self.settle()
        tree = self.widget.images.list
        items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
        return {item.text(0): item.text(2) for item in items}

    @property
    def warnings(self):
        tree = self.widget.images.list
        items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
        return {item.text(0): item.child(0).text(0) for item in items if item.childCount()}

    @property
    def message(self):
        run = self.widget.run
        return " ".join(x.text() for x in (run.message, run.warnings, run.remarks)).strip()

    def finds(self, name, truth, level=0.75):
        """Tell whether the objects of the image `name` are about those in `truth`."""
        found = np.asarray(self.layers[f"{name} segments"].data)
        return found.shape == truth.shape and object_scores([found], [truth]).f1 >= level

    def close(self):
        self.controller.jobs.cancel()
        self.until(lambda: self.controller.idle and not any(map(is_a_job, threading.enumerate())))


def is_a_job(thread):
    return thread.name.startswith("semicontour job")


@pytest.fixture(autouse=True)
def own_recovery_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_state_path", lambda *_, **__: tmp_path / "state")
    for wait in ("INTERVAL", "AFTER_PREVIEW"):
        monkeypatch.setattr(f"napari_semicontour._actions.recovery.{wait}", 0)


@pytest.fixture(autouse=True)
def no_question_waits_for_an_answer(monkeypatch):
    def fail(parent, title, question, *_):
        raise AssertionError(f"The user was asked: {question}")

    monkeypatch.setattr("qtpy.QtWidgets.QMessageBox.question", fail)


@pytest.fixture(autouse=True)
def no_compiling_for_shapes():
    before = set_backend(TriangulationBackend.pure_python)
    yield
    set_backend(before)


@pytest.fixture
def make_rig(qtbot, monkeypatch):
    monkeypatch.setattr("napari_semicontour._controller.warm_up", lambda: None)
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
def in_this_process(monkeypatch):
    """Jobs compute on threads, as they do for lazy arrays, where a test can watch the core."""
    monkeypatch.setattr("napari_semicontour._jobs.worker.MAX_SENT", -1)


@pytest.fixture
def jobs(monkeypatch, in_this_process):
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
