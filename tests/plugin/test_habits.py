"""Keys, New project, closing, recovery, a steady layout, and large folders."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from qtpy.QtCore import QPoint, Qt
from qtpy.QtGui import QKeySequence, QShortcut
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from napari_semicontour._jobs.spill import Spill
from napari_semicontour._model.project import Project
from napari_semicontour._project_file.archive import read_project
from napari_semicontour._tools.proofreading import Tool
from napari_semicontour._widgets import dialogs

NAME = "p.semicontour-project"


def test_keys_a_steady_layout_and_closing(rig, cells, cells_model, tmp_path, monkeypatch):
    widget, top, theirs = rig.widget, QMainWindow(), []
    top.setCentralWidget(canvas := QWidget())
    top.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock := QDockWidget())
    dock.setWidget(widget)
    QShortcut(QKeySequence("Ctrl+S"), top).activated.connect(lambda: theirs.append(1))  # napari's
    top.resize(900, 700)
    top.show()
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.add_image(cells.image.T, name="b")

    def places():
        rig.settle()
        QTest.qWait(20)
        buttons = (widget.painting.brushes[1], widget.run.start, widget.results.reset)
        return [(x.mapTo(widget, QPoint()), x.size()) for x in buttons]

    def press(key, focus=None):
        (focus := focus or canvas).setFocus()
        combination = QKeySequence(key)[0]
        QTest.keyClick(focus, combination.key(), combination.keyboardModifiers())
        rig.settle()

    first = places()
    rig.apply(cells_model)
    rig.project.fail("A very long message. " * 80)
    assert places() == first
    top.activateWindow()
    rig.until(top.isActiveWindow)
    for key, tool in (("J", Tool.MERGE), ("A", Tool.ADD)):
        press(key)
        assert rig.controller.proofreader.tool is tool
        assert f"Key: {key}" in widget.proofreading.tools[tool].toolTip()
    press("N", widget.images.list)
    assert rig.project.current.name == "a" and rig.controller.proofreader.tool is Tool.ADD
    press("O")
    assert rig.layers["a segments"].contour == 0
    press("T")
    rig.layers["a paint"].paint((9, 9), 1)
    widget.folds["Measure and export"].toggleButton().click()
    top.resize(900, 560)
    rig.until(lambda: not widget.export.export.visibleRegion().isEmpty())  # it scrolls into view
    press("N", widget.export.pixel_size)
    assert rig.project.current.name == "a" and widget.export.pixel_size.text() == "n"
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / NAME)
    press("Ctrl+S")
    assert (tmp_path / NAME).exists() and not rig.controller.recovery.unsaved and not theirs

    rig.layers["a paint"].paint((30, 30), 2)
    for answer in (None, True):
        assert top.isVisible()
        monkeypatch.setattr(dialogs, "save_first", lambda _, answer=answer: answer)
        top.close()
        rig.settle()
        QTest.qWait(20)
    assert not top.isVisible()
    widget.setParent(None)
    assert read_project(tmp_path / NAME)[0].paint[0].patches[0].values.max() == 2


def test_a_new_project_has_nothing_of_the_old_which_can_be_recovered(
    segmented, make_rig, monkeypatch, tmp_path
):
    rig, project, model = segmented, segmented.project, segmented.project.model
    rig.choose(1)
    rig.widget.proofreading.min_size.setValue(40)
    rig.widget.batch.source.value = tmp_path
    rig.click(rig.widget.proofreading.own_cut)
    rig.widget.export.pixel_size.setText("2")
    rig.click(rig.widget.export.for_all)
    rig.widget.export.histogram.dragged.emit(900.0, None)
    rig.settle()
    objects = rig.objects().copy()

    again = make_rig()  # as after a crash
    again.widget.settings.form["preset"].value = "paper"
    again.click(again.widget.project.recover)
    assert_array_equal(again.objects(), objects)
    assert (
        again.project.settings()[1:] == project.settings()[1:] and again.controller.recovery.unsaved
    )
    assert again.project.model.threshold_ == model.threshold_ == again.image("b").threshold

    for answer, n_layers in ((None, len(rig.layers)), (False, 0)):
        monkeypatch.setattr(dialogs, "save_first", lambda _, answer=answer: answer)
        rig.menu("Open", "New project")
        assert len(rig.layers) == n_layers
    assert project.settings() == Project().settings() and rig.rows == {}
    assert rig.widget.settings.form["preset"].value == "default"
    assert rig.widget.batch.source.line_edit.value == rig.widget.batch.pixel_size.text() == ""


def test_contour_keeps_to_its_layer_whatever_gets_into_it(rig, cells):
    rig.viewer.add_image(cells.image, name="a")
    rig.click(rig.widget.painting.brushes[1])
    rig.layers["a paint"].paint((50, 50), 7)
    rig.click(rig.widget.painting.brushes[2])
    assert rig.rows == {"a": "a paint"}


def test_a_large_folder_keeps_few_layers_and_loses_nothing(
    rig, make_rig, other_cells, cells_model, monkeypatch, tmp_path
):
    monkeypatch.setattr("napari_semicontour._viewer.shelf.IN_VIEWER", 2)
    monkeypatch.setattr("napari_semicontour._jobs.spill.IN_MEMORY", 0)
    rig.workspace.spill.close()
    images = {f"i{k}": other_cells.image[: 128 - 20 * k, 9 * k :] * (k + 1) for k in range(5)}
    for name, image in images.items():
        tifffile.imwrite(tmp_path / f"{name}.tif", image)
    rig.menu("Open", "Folder of images…", tmp_path)
    rig.apply(cells_model)
    counts = {name: cells_model.predict(image).max() for name, image in images.items()}
    assert rig.counts == {name: str(count) for name, count in counts.items()}
    rig.widget.images.sort_by(2)
    assert list(rig.rows) == sorted(counts, key=counts.get) != list(images)

    for name in [*rig.rows] * 2:
        rig.widget.images.step(1)
        rig.settle()
        assert rig.project.current.name == name and len(rig.layers) <= 6
        assert [layer.name for layer in rig.layers if layer.visible] == [name, f"{name} segments"]
        assert_array_equal(rig.layers[name].data, images[name])
        if name == "i3" and not rig.project.current.edits:
            rig.layers["i3 segments"].data[:2, :9] = 999  # as a script might
        elif name == "i3":
            assert rig.objects(name)[0, 0] == 999
        else:
            assert_array_equal(rig.objects(name), cells_model.predict(images[name]))
    assert "out of date" not in rig.message
    rig.choose(0)
    rig.use(Tool.ACCEPT, [(30, 30)])
    rig.menu("Save", "Project", tmp_path / NAME)
    assert all(x.channels[0].path for x in read_project(tmp_path / NAME)[0].images)

    again = make_rig()
    again.menu("Open", "Project…", tmp_path / NAME)
    again.menu("Save", "Project")  # with the paint still on the shelf
    assert again.rows == rig.rows and again.counts == rig.counts
    assert len(read_project(tmp_path / NAME)[0].paint) == 1
    again.choose(4)
    assert_array_equal(again.layers["i4 paint"].data, rig.layers["i4 paint"].data)
    again.layers.clear()
    assert again.rows == {}


@pytest.mark.parametrize("order", "CF")
def test_spilled_arrays_keep_their_values(order, monkeypatch):
    monkeypatch.setattr("napari_semicontour._jobs.spill.IN_MEMORY", 1000)
    monkeypatch.setattr("napari_semicontour._jobs.spill.FILE_SIZE", 2000)
    spill, rng = Spill(), np.random.default_rng(0)
    arrays = [np.array(rng.random((n, 9)), order=order) for n in (9, 11, 0, 99, 7, 13)]
    kept = [spill.keep(array) for array in arrays]
    spill.close()
    assert [a is b for a, b in zip(arrays, kept, strict=True)] == [True] + [False] * 5
    assert all(map(np.array_equal, arrays, kept))
