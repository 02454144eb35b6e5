"""The plugin in a real napari window, with real mouse events."""

import numpy as np
from numpy.testing import assert_array_equal
from qtpy.QtCore import QEvent, QPoint, QPointF, QRect, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtOpenGLWidgets import QOpenGLWidget
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QPushButton, QScrollArea

from napari_semicontour._actions.recovery import recoverable
from napari_semicontour._project_file.archive import read_project
from napari_semicontour._samples import nuclei
from napari_semicontour._tools.proofreading import Tool


def drag(rig, *points):
    """Press, move and release the left button at points of the image."""
    canvas, camera = rig.widget.window().findChild(QOpenGLWidget), rig.viewer.scene.camera
    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    events = [
        (QEvent.Type.MouseButtonPress, points[0], left, left),
        *((QEvent.Type.MouseMove, point, none, left) for point in points[1:]),
        (QEvent.Type.MouseButtonRelease, points[-1], left, none),
    ]
    for kind, point, button, held in events:
        y, x = (np.array(point) - camera.center[1:]) * camera.zoom
        at = QPointF(canvas.width() / 2 + x, canvas.height() / 2 + y)
        event = QMouseEvent(kind, at, canvas.mapToGlobal(at), button, held, Qt.KeyboardModifier(0))
        QApplication.sendEvent(canvas, event)
        QTest.qWait(25)  # napari drops moves that follow each other more closely
    rig.settle()


def test_paint_train_and_proofread_with_the_mouse_then_close_during_a_run(window, cells):
    rig, widget = window, window.widget
    rig.viewer.add_image(cells.image, name="a")
    rig.click(widget.painting.brushes[1])
    drag(rig, (80, 80), (80, 110), (110, 110), (110, 80), (80, 80))
    assert widget.images.note.text() == "1 closed outline"

    paint = rig.layers["a paint"]
    paint.data = cells.paint.copy()
    rig.click(next(b for b in widget.findChildren(QPushButton) if b.text() == "Train"))
    assert rig.finds("a", cells.truth) and rig.layers.selection.active is paint

    rig.click(widget.proofreading.tools[Tool.MERGE])
    drag(rig, (36, 36), (36, 48), (36, 60))
    rig.click(widget.proofreading.tools[Tool.DELETE])
    drag(rig, (84, 84))
    objects = rig.layers["a segments"].data
    assert objects[36, 36] == objects[36, 60] and objects[84, 84] == 0
    assert_array_equal(paint.data, cells.paint)
    QTest.keyClick(
        widget.window().findChild(QOpenGLWidget), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier
    )
    rig.settle()
    objects = rig.layers["a segments"].data
    assert objects[36, 36] == objects[36, 60] and objects[84, 84] > 0

    rig.click(widget.painting.brushes[2])
    assert rig.controller.proofreader.tool is None
    widget.run.start.click()
    paint.paint((120, 120), 2)
    rig.viewer.close()
    assert not rig.controller.jobs.foreground
    rig.close()
    assert (read_project(recoverable()[0])[0].paint[0].patches[0].values == 2).any()


def test_the_mouse_paints_and_proofreads_where_it_points_when_units_differ(
    window, cells, cells_model
):
    rig = window
    rig.viewer.add_image(cells.image[:40, :40], name="em", units="nm")
    rig.viewer.add_image(cells.image, name="a", units="um")
    rig.choose(0)
    rig.choose(1)
    rig.apply(cells_model)
    rig.click(rig.widget.painting.brushes[3])
    drag(rig, (60_000, 84_000))
    assert rig.paint_on("a")[60, 84] == 3
    rig.click(rig.widget.proofreading.tools[Tool.DELETE])
    drag(rig, (36_000, 60_000))
    assert rig.objects("a")[36, 60] == 0 < rig.objects("a")[60, 36]


def test_the_sample_opens_tied_and_the_widget_fits_a_small_screen(window, napari_plugin):
    rig, widget = window, window.widget
    rig.viewer.open_sample(napari_plugin[0], "junctions")
    assert [paint == "unlabeled" for paint in rig.rows.values()] == [False] * 3 + [True] * 5
    assert [x.name for x in rig.layers if x.visible] == ["junctions_1", "junctions_1 paint"]
    rig.viewer.window.resize(1366, 740)
    area = widget.findChildren(QScrollArea)[0]
    for theme in ("light", "dark"):
        rig.viewer.theme = theme
        for fold in widget.folds.values():
            fold.toggleButton().click()
            QTest.qWait(20)
            assert area.widget().minimumSizeHint().width() <= area.viewport().width()
            assert widget.window().width() <= 1366 and widget.window().height() <= 768
        title, top = widget.folds["What it understood"].toggleButton(), widget.window()
        shot = top.grab(QRect(title.mapTo(top, QPoint()), title.size())).toImage()
        lights = [shot.pixelColor(x, y).lightness() for x in range(60) for y in range(15)]
        assert max(lights) - min(lights) > 120


def test_dropped_models_and_projects_open(window, napari_plugin, cells, cells_model, tmp_path):
    rig, plugin = window, napari_plugin[0]
    cells_model.save(tmp_path / "m.semicontour")
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.open(tmp_path / "m.semicontour", plugin=plugin)
    apply = rig.viewer.window.add_plugin_dock_widget(plugin, "Apply a model")[1]
    rig.until(lambda: rig.project.model is not None and apply.run.start.isEnabled())
    rig.click(apply.run.start)
    assert apply.model.name.text() == "m.semicontour"
    assert_array_equal(rig.layers["a segments"].data, cells_model.predict(cells.image))

    rig.menu("Save", "Project", tmp_path / "p.semicontour-project")
    rig.layers.clear()
    rig.project.model = None
    rig.viewer.open(tmp_path / "p.semicontour-project", plugin=plugin)
    rig.settle()
    assert_array_equal(rig.layers["a segments"].data, cells_model.predict(cells.image))


def test_the_nuclei_sample_has_background_paint():
    assert [data.max() for data, _, kind in nuclei() if kind == "labels"] == [2, 2]
