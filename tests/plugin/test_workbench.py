"""From the first stroke to a table of cells."""

import csv
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import roifile
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._state import interpreter
from napari_semicontour._state.lane import Lane
from semicontour._files import open_image, write_rois

SQUARE = np.array([(10, 10), (10, 40), (40, 40), (40, 10)], float)


def objects(rig, name="b"):
    return rig.layers[f"{name} segments"].data


def use(rig, tool, *gestures):
    if rig.bench.proofreader.tool != tool:
        rig.click(rig.widget.proofreading.tools[tool])
    for gesture in gestures:
        rig.bench.proofreader.gesture(gesture)
    rig.settle()


def middle(truth, row, col):
    return tuple(np.argwhere(truth == truth[row, col]).mean(axis=0).astype(int))


def test_the_state_needs_no_qt_and_the_widgets_no_heavy_imports():
    check = """
import sys, napari_semicontour._workbench
assert "qtpy.QtWidgets" not in sys.modules
import napari_semicontour._widgets.train, napari_semicontour._samples, napari_semicontour._reader
assert not {"semicontour._jit", "sklearn", "semicontour._estimator"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", check], check=True)


def test_a_cancelled_job_is_forgotten_at_once_and_its_thread_ends():
    lane, go_on, reached = Lane(pytest.fail), threading.Event(), []

    def job(progress):
        go_on.wait()
        yield pytest.fail
        progress("", 0)
        reached.append(True)

    lane.start(job)
    lane.cancel()
    assert not lane.busy
    go_on.set()
    while lane.thread_alive:
        assert not lane.ready
    assert not reached


def test_cancel_leaves_the_earlier_results(segmented, cells_model):
    before = objects(segmented).copy()
    segmented.widget.run.start.click()
    assert not segmented.widget.run.start.isEnabled()
    segmented.widget.run.cancel.click()
    assert segmented.widget.run.start.isEnabled() and segmented.message == "Cancelled."
    segmented.until(lambda: not segmented.state.work.thread_alive)
    assert segmented.state.model is cells_model
    assert_array_equal(objects(segmented), before)


def test_train_says_what_is_missing(rig, cells):
    rig.train(fails=True)
    assert "No image is open" in rig.message
    rig.viewer.add_image(cells.image, name="a")
    rig.train(fails=True)
    assert "Press Contour" in rig.message


def test_the_brushes_make_one_fitting_layer_and_spare_masks(rig, cells):
    rig.viewer.add_image(np.zeros((40, 50, 3), np.uint8), name="a", rgb=True)
    masks = rig.viewer.add_labels(cells.truth[:40, :50], name="a masks")
    for label in (1, 2):
        rig.click(rig.widget.painting.brushes[label])
        layer = rig.layers.selection.active
        assert (layer.mode, layer.selected_label, layer.brush_size) == ("paint", label, 3)
        assert rig.widget.painting.brushes[label].isChecked()
    assert layer is not masks and layer.data.shape == (40, 50)
    assert rig.rows == {"a": "a masks, a paint"}


def test_a_huge_image_gets_paint_around_the_view(rig, monkeypatch):
    monkeypatch.setattr("napari_semicontour._state.brush.MAX_PLANE", 50**2)
    monkeypatch.setattr("napari_semicontour._state.brush.WINDOW", 50)
    rig.viewer.add_image(np.zeros((200, 200)), name="a")
    rig.state.view.look_at(np.array([150, 60]), (20, 20))
    rig.click(rig.widget.painting.brushes[1])
    layer = rig.layers["a paint"]
    layer.data[25, 25] = 1
    inputs = rig.entry("a").inputs()
    assert layer.data.shape == (50, 50)
    assert np.argwhere(inputs.on_grid(inputs.paints[0][0])).tolist() == [[150, 60]]


def test_choosing_an_image_shows_it_with_its_own_layers_only(segmented):
    for row, name in enumerate("ab"):
        segmented.choose(row)
        assert {layer.name[0] for layer in segmented.layers if layer.visible} == {name}
        assert segmented.layers[f"{name} segments"].visible
        assert segmented.layers.selection.active.visible
    segmented.layers.selection.active = segmented.layers["a paint"]
    segmented.settle()
    assert segmented.layers["a"].visible and not segmented.layers["b"].visible


def test_the_slider_and_the_rules_cut_every_image(segmented, cells, cells_model):
    widget, tree = segmented.widget, cells_model.hierarchy(cells.image)
    widget.results.slider.setValue(20)
    threshold = segmented.state.cut.threshold
    assert 0 < threshold < cells_model.threshold_ / 2
    widget.proofreading.min_size.setValue(30)
    segmented.click(widget.proofreading.drop_edge)
    assert_array_equal(objects(segmented, "a"), tree.cut(threshold, min_size=30, drop_edge=True))
    segmented.click(widget.results.reset)
    assert_array_equal(objects(segmented, "a"), tree.cut(min_size=30, drop_edge=True))


def test_linked_objects_keep_their_label_through_a_stack(rig, cells, cells_model):
    rig.viewer.add_image(np.stack([cells.image] * 2), name="b")
    rig.apply(cells_model)
    assert objects(rig)[1].min() > objects(rig)[0].max()
    rig.click(rig.widget.proofreading.link)
    assert_array_equal(*objects(rig))


def test_corrections_survive_the_slider_and_training_and_can_be_undone(segmented, other_cells):
    rig, truth = segmented, other_cells.truth
    a, b, c, d = (middle(truth, *at) for at in [(36, 36), (36, 60), (84, 36), (84, 84)])
    rig.choose(1)
    use(rig, "merge", [a], [b])
    use(rig, "delete", [c])
    rig.layers["b segments"].fill(d, 500)  # napari's own tool
    rig.layers["b segments"].data[0, :3] = 501  # and a script
    merged = objects(rig) == objects(rig)[a]
    assert merged[b]
    rig.widget.results.slider.setValue(1)
    rig.train()
    assert_array_equal(objects(rig) == objects(rig)[a], merged)
    assert [objects(rig)[at] for at in (c, d, (0, 0))] == [0, 500, 501]
    rig.click(rig.widget.results.reset)
    while rig.widget.proofreading.undo.isEnabled():
        rig.click(rig.widget.proofreading.undo)
    assert_array_equal(objects(rig), rig.state.model.predict(other_cells.image))


def test_a_split_undoes_a_merge_and_becomes_paint(segmented, other_cells):
    rig = segmented
    a, b = middle(other_cells.truth, 36, 36), middle(other_cells.truth, 36, 60)
    rig.choose(1)
    first = objects(rig) == objects(rig)[a]
    use(rig, "merge", [a, b])
    use(rig, "split", [a])
    assert (first ^ (objects(rig) == objects(rig)[a])).sum() < 0.1 * first.sum()
    for _ in range(2):
        rig.click(rig.widget.proofreading.into_paint)
    assert rig.rows["b"] == "b corrected"
    assert "2 closed outlines" in rig.widget.images.note.text()


def test_a_correction_in_a_stack_stays_on_its_slice(rig, cells, cells_model):
    rig.viewer.add_image(np.stack([cells.image] * 2), name="b")
    rig.apply(cells_model)
    use(rig, "delete", [(1, 36, 36)])
    assert (objects(rig)[:, 36, 36] > 0).tolist() == [True, False]


def test_live_preview_follows_strokes_and_the_view(painted, jobs):
    rig, paint = painted, painted.layers["a paint"]
    rig.choose(0)
    rig.widget.painting.preview.click()
    paint.paint((100, 100), 1)  # supersedes the run that has just started
    rig.settle()
    assert rig.layers["a preview"].data.max() > 0.3 and rig.state.model is None
    whole, n_fits = rig.layers["a preview"].data, len(jobs)
    rig.state.view.look_at(np.array([64, 90]), (30, 30))
    rig.settle()
    layer = rig.layers["a preview"]
    (top, left), (height, width) = layer.translate.astype(int), layer.data.shape
    assert 30 <= height < 45 and len(jobs) == n_fits
    window = whole[top : top + height, left : left + width]
    assert_allclose(layer.data[10:-10, 10:-10], window[10:-10, 10:-10], atol=1e-5)
    paint.undo()
    rig.settle()
    assert len(jobs) == n_fits + 1
    rig.click(rig.widget.painting.preview)
    assert not layer.visible


def test_where_next_goes_to_the_doubtful_image_and_then_on(painted, other_cells, cells_model):
    image = other_cells.image.copy()
    image[70:120, 70:120] = np.random.default_rng(0).random((50, 50)) * 0.7
    painted.layers["b"].data = image
    painted.apply(cells_model)
    painted.choose(0)
    painted.click(painted.widget.painting.where)
    first = np.array(painted.viewer.scene.camera.center[1:])
    assert painted.layers["b"].visible and (abs(first - 95) < 35).all()
    cross = painted.layers["b spot"]
    assert cross.visible and (cross.extent.world.mean(axis=0) == first).all()
    painted.click(painted.widget.results.boxes["uncertainty"])
    doubt = painted.layers["b uncertainty"].data
    assert doubt[70:120, 70:120].mean() > 1.5 * doubt[:50, :50].mean()
    assert painted.layers.selection.active.name == "b paint"
    painted.click(painted.widget.painting.where)
    assert abs(painted.viewer.scene.camera.center[1:] - first).max() > 10
    assert "under the cross" in painted.message
    painted.apply(cells_model)
    assert not cross.visible
    painted.click(painted.widget.painting.where)
    painted.choose(0)
    assert "under the cross" not in painted.message
    assert painted.viewer.scene.camera.center[1:] == pytest.approx((63.5, 63.5))


def test_where_next_goes_to_a_slice_of_a_scaled_stack(rig, other_cells, cells_model):
    stack = np.stack([np.zeros_like(other_cells.image)] * 2 + [other_cells.image])
    stack[2, 70:120, 70:120] = np.random.default_rng(0).random((50, 50)) * 0.7
    rig.viewer.add_image(stack, name="a", scale=(5, 2, 2))
    rig.apply(cells_model)
    rig.click(rig.widget.painting.where)
    place = (rig.viewer.dims.point[0], *rig.viewer.scene.camera.center[1:])
    assert place[0] == 10 and (abs(np.subtract(place[1:], 190)) < 70).all()
    assert rig.layers["a spot"].get_value(place, world=True) == 2


def test_where_next_passes_over_a_fully_traced_image(segmented, other_cells, cells_model):
    image = other_cells.image.copy()
    image[70:120, 70:120] = np.random.default_rng(0).random((50, 50)) * 0.7
    segmented.layers.remove("b")
    segmented.layers["a"].data = image
    segmented.apply(cells_model)
    tie = segmented.entry("a").ties[0]
    for tie.complete, answer in (True, "No near miss"), (False, "under the cross"):
        segmented.click(segmented.widget.painting.where)
        assert answer in segmented.message


def test_in_a_large_folder_results_get_their_layers_when_shown_and_are_all_exported(
    painted, other_cells, cells_model, monkeypatch, tmp_path
):
    monkeypatch.setattr("napari_semicontour._state.view.IMAGES_WITH_LAYERS", 1)
    painted.viewer.add_image(other_cells.image.T, name="c")
    painted.settle()
    painted.choose(0)
    painted.apply(cells_model)
    assert {x.name for x in painted.layers} == {*"abc", "a paint", "a contours", "a segments"}
    painted.click(painted.widget.export.export, tmp_path / "out")
    assert {path.name[0] for path in (tmp_path / "out").glob("*.tif")} == set("abc")

    painted.choose(1)
    assert painted.finds("b", other_cells.truth)
    assert painted.layers["b contours"].visible and painted.layers["b segments"].visible
    assert len(painted.layers["b segments"].features) == painted.layers["b segments"].data.max()

    painted.bench.do(painted.state.change_cut, threshold=1.0)
    painted.settle()
    painted.layers["c"].visible = True  # with napari's own eye
    painted.settle()
    assert painted.layers["c segments"].data.max() == 1


def test_jobs_wait_while_the_window_takes_a_step(monkeypatch):
    monkeypatch.setattr(interpreter, "LONGEST_WAIT", 300)
    lane = Lane(pytest.fail)
    with interpreter.right_of_way():
        lane.start(lambda progress: [progress("Working", 0.5)])
        time.sleep(0.1)
        assert lane.progress == ("", 0)
    while lane.thread_alive:
        time.sleep(0.01)
    assert lane.progress == ("Working", 0.5)


def test_shapes_are_paint_and_their_reading_is_shown(rig, cells):
    rig.viewer.add_image(cells.image, name="a", scale=(2, 2))
    shapes = [2 * SQUARE, 2 * SQUARE + 100, np.array([(200, 20), (240, 80)])]
    rig.viewer.add_shapes(shapes, shape_type=["polygon", "ellipse", "path"], name="a shapes")
    rig.click(rig.widget.report.reading)
    assert "2 closed outlines, 1 open stroke" in rig.widget.images.note.text()
    reading = rig.layers["a reading"].data
    assert [reading[25, 25], reading[75, 75], reading[61, 61]] == [3, 3, 0]
    assert (reading[105:115, 25] == 1).any()


def test_an_imagej_roi_set_is_paint(rig, cells, tmp_path):
    write_rois(tmp_path / "RoiSet.zip", np.where(cells.truth < 5, cells.truth, 0))
    rig.viewer.add_image(cells.image, name="a")
    rig.menu("Open", "Masks or ImageJ ROIs, as paint…", tmp_path / "RoiSet.zip")
    assert_array_equal(rig.layers["a imported"].data > 0, cells.truth < 5)
    assert rig.rows == {"a": "a imported"}


def test_a_folder_opens_with_channels_and_pixel_sizes(rig, cells, tmp_path):
    pair = np.stack([cells.image] * 2)
    notes = {"axes": "CYX", "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", pair, imagej=True, resolution=(4, 2), metadata=notes)
    tifffile.imwrite(tmp_path / "b.tif", cells.image)
    (tmp_path / "c.tif").write_bytes(b"no image")
    rig.menu("Open", "Folder of images…", tmp_path)
    assert list(rig.rows) == ["a (2 channels)", "b"] and "c.tif" in rig.message
    assert_allclose(rig.layers["a"].scale, (0.5, 0.25))
    assert str(rig.layers["a"].units[0]) == "micrometer"


def test_unopened_images_serve_as_unlabeled_data(painted, cells, tmp_path, jobs):
    tifffile.imwrite(tmp_path / "extra.tif", cells.image.T)
    (tmp_path / "bad.tif").write_bytes(b"")
    painted.widget.settings.folder.value = tmp_path
    painted.menu("b", "Leave this image out")
    painted.train()
    assert [plane.name for plane in jobs[0].unlabeled] == [str(tmp_path / "extra.tif")]
    report = painted.widget.report.text.toPlainText()
    assert "Left out bad.tif" in report and "Left out b: as you asked" in report


def test_measurements_and_exports_are_in_physical_units(rig, cells, cells_model, tmp_path):
    rig.viewer.add_image(cells.image, name="=1/2", scale=(0.5, 0.25), units="um")
    rig.apply(cells_model)
    layer = rig.layers["=1/2 segments"]
    areas = np.bincount(layer.data.ravel())[1:] / 8
    assert_allclose(layer.features["area"], areas)
    assert_allclose(
        layer.features["mean_intensity_0"][0], cells.image[layer.data == 1].mean(), 1e-5
    )
    rig.click(rig.widget.export.export, tmp_path)
    rows = list(csv.DictReader((tmp_path / "objects.csv").read_text().splitlines()))
    assert_allclose([float(row["area"]) for row in rows], areas)
    assert (rows[0]["image"], rows[0]["unit"]) == ("'=1/2", "um")
    written = open_image(tmp_path / "=1_2_segments.tif")
    assert_array_equal(written, layer.data)
    assert (written.pixel_size, written.unit) == ((0.5, 0.25), "µm")
    assert len(roifile.roiread(tmp_path / "=1_2_rois.zip")) == len(areas)


def test_export_replaces_nothing_unasked(segmented, tmp_path, monkeypatch):
    (tmp_path / "objects.csv").write_text("mine")
    monkeypatch.setattr("napari_semicontour._widgets.dialogs.may_replace", lambda *_: False)
    segmented.click(segmented.widget.export.export, tmp_path)
    assert (tmp_path / "objects.csv").read_text() == "mine"


def test_a_batch_writes_what_it_can_and_names_the_rest(segmented, other_cells, tmp_path):
    tifffile.imwrite(tmp_path / "b.tif", other_cells.image)
    (tmp_path / "bad.tif").write_bytes(b"")
    batch = segmented.widget.batch
    segmented.click(batch.run, fails=True)
    batch.source.value, batch.target.value = tmp_path, tmp_path / "out"
    segmented.click(batch.run, fails=True)
    assert "bad.tif" in segmented.message
    assert tifffile.imread(tmp_path / "out" / "b_segments.tif").max() == objects(segmented).max()
