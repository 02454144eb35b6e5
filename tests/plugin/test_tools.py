"""Brushes, slider, proofreading, live preview and the guide."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._tools.proofreading import Tool
from napari_semicontour._viewer.camera import look_at

SQUARE = np.array([(10, 10), (10, 40), (40, 40), (40, 10)], float)


def middle(truth, row, col):
    return tuple(np.argwhere(truth == truth[row, col]).mean(axis=0).astype(int))


def test_the_brushes_make_one_fitting_layer_and_spare_masks(rig, cells, monkeypatch):
    rig.viewer.add_image(np.zeros((40, 50, 3), np.uint8), name="a", rgb=True)
    masks = rig.viewer.add_labels(cells.truth[:40, :50], name="a masks")
    answers = [False, True]  # to "Add a second paint layer?"
    monkeypatch.setattr("napari_semicontour._widgets.dialogs.agrees", lambda *_: answers.pop(0))
    rig.click(rig.widget.painting.brushes[1])
    assert rig.rows == {"a": "a masks"}
    for label in (1, 2, 3):
        rig.click(rig.widget.painting.brushes[label])
        layer = rig.layers.selection.active
        assert (layer.mode, layer.selected_label, layer.brush_size) == ("paint", label, 3)
        assert rig.widget.painting.brushes[label].isChecked()
    assert layer is not masks and layer.data.shape == (40, 50)
    assert rig.rows == {"a": "a masks, a paint"}


def test_a_huge_image_gets_paint_around_the_view(rig, monkeypatch):
    monkeypatch.setattr("napari_semicontour._tools.brush.MAX_PLANE", 50**2)
    monkeypatch.setattr("napari_semicontour._tools.brush.WINDOW", 50)
    rig.viewer.add_image(np.zeros((200, 200)), name="a")
    look_at(rig.viewer, rig.image("a").grid, (150, 60), 20)
    rig.click(rig.widget.painting.brushes[1])
    layer = rig.layers["a paint"]
    layer.data[25, 25] = 1
    assert layer.data.shape == (50, 50)
    assert np.argwhere(rig.paint_on("a")).tolist() == [[150, 60]]


def test_choosing_an_image_shows_it_with_its_own_layers_only(segmented):
    for row, name in enumerate("ab"):
        segmented.choose(row)
        assert {layer.name[0] for layer in segmented.layers if layer.visible} == {name}
        assert segmented.layers[f"{name} segments"].visible
        assert segmented.layers.selection.active.visible
    segmented.layers.selection.active = segmented.layers["a paint"]
    segmented.settle()
    assert segmented.layers["a"].visible and not segmented.layers["b"].visible


def test_the_slider_and_the_rules_cut_every_image(segmented, other_cells, cells_model):
    widget, tree = segmented.widget, cells_model.hierarchy(other_cells.image)
    segmented.choose(0)
    widget.results.slider.setValue(20)
    threshold = segmented.project.cut.threshold
    assert 0 < threshold < cells_model.threshold_ / 2
    widget.proofreading.min_size.setValue(30)
    segmented.click(widget.proofreading.drop_edge)
    assert_array_equal(segmented.objects(), tree.cut(threshold, min_size=30, drop_edge=True))
    segmented.click(widget.results.reset)
    assert_array_equal(segmented.objects(), tree.cut(min_size=30, drop_edge=True))


def test_linked_objects_keep_their_label_through_a_stack(rig, cells, cells_model):
    rig.viewer.add_image(np.stack([cells.image] * 2), name="b")
    rig.apply(cells_model)
    assert rig.objects()[1].min() > rig.objects()[0].max()
    rig.click(rig.widget.proofreading.link)
    assert_array_equal(*rig.objects())


def test_corrections_survive_the_slider_and_training_and_can_be_undone(segmented, other_cells):
    rig, truth = segmented, other_cells.truth
    a, b, c, d = (middle(truth, *at) for at in [(36, 36), (36, 60), (84, 36), (84, 84)])
    rig.choose(1)
    rig.use(Tool.MERGE, [a], [b])
    rig.use(Tool.DELETE, [c])
    rig.layers["b segments"].fill(d, 500)  # napari's own tool
    rig.layers["b segments"].data[0, :3] = 501  # and a script
    merged = rig.objects() == rig.objects()[a]
    assert merged[b]
    rig.widget.results.slider.setValue(1)
    rig.train()
    assert_array_equal(rig.objects() == rig.objects()[a], merged)
    assert [rig.objects()[at] for at in (c, d, (0, 0))] == [0, 500, 501]
    rig.click(rig.widget.results.reset)
    while rig.widget.proofreading.undo.isEnabled():
        rig.click(rig.widget.proofreading.undo)
    assert_array_equal(rig.objects(), rig.project.model.predict(other_cells.image))


def test_a_split_undoes_a_merge_and_becomes_paint(segmented, other_cells):
    rig = segmented
    a, b = middle(other_cells.truth, 36, 36), middle(other_cells.truth, 36, 60)
    rig.choose(1)
    first = rig.objects() == rig.objects()[a]
    rig.use(Tool.MERGE, [a, b])
    rig.use(Tool.SPLIT, [a])
    assert (first ^ (rig.objects() == rig.objects()[a])).sum() < 0.1 * first.sum()
    for _ in range(2):
        rig.click(rig.widget.proofreading.into_paint)
    assert rig.rows["b"] == "b corrected"
    assert "2 closed outlines" in rig.widget.images.note.text()


def test_a_correction_in_a_stack_stays_on_its_slice(rig, cells, cells_model):
    rig.viewer.add_image(np.stack([cells.image] * 2), name="b")
    rig.apply(cells_model)
    rig.use(Tool.DELETE, [(1, 36, 36)])
    assert (rig.objects()[:, 36, 36] > 0).tolist() == [True, False]


def test_live_preview_follows_strokes_and_the_view(painted, jobs):
    rig, paint = painted, painted.layers["a paint"]
    rig.choose(0)
    rig.widget.painting.preview.click()
    paint.paint((100, 100), 1)  # supersedes the run that has just started
    rig.settle()
    assert rig.layers["a preview"].data.max() > 0.3 and rig.project.model is None
    whole, n_fits = rig.layers["a preview"].data, len(jobs)
    look_at(rig.viewer, rig.image("a").grid, (64, 90), 30)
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
    paint = segmented.project.paint[0]
    for paint.complete, answer in (True, "No near miss"), (False, "under the cross"):
        segmented.click(segmented.widget.painting.where)
        assert answer in segmented.message


def test_in_a_large_folder_results_get_their_layers_when_shown_and_are_all_exported(
    painted, other_cells, cells_model, monkeypatch, tmp_path
):
    monkeypatch.setattr("napari_semicontour._viewer.view.IMAGES_WITH_LAYERS", 1)
    painted.viewer.add_image(other_cells.image.T, name="c")
    painted.settle()
    painted.choose(0)
    painted.apply(cells_model)
    assert {x.name for x in painted.layers} == {*"abc", "a paint", "a contours", "a segments"}
    painted.click(painted.widget.export.export, tmp_path / "out")
    assert {path.name[0] for path in (tmp_path / "out").glob("*.tif")} == set("abc")

    painted.choose(1)
    assert painted.finds("b", other_cells.truth)
    painted.click(painted.widget.results.boxes["contours"])
    assert painted.layers["b contours"].visible and painted.layers["b segments"].visible
    assert len(painted.layers["b segments"].features) == painted.layers["b segments"].data.max()

    painted.controller.do(painted.project.change_cut, threshold=1.0)
    painted.settle()
    painted.layers["c"].visible = True  # with napari's own eye
    painted.settle()
    assert painted.layers["c segments"].data.max() == 1


def test_shapes_are_paint_and_their_reading_is_shown(rig, cells):
    rig.viewer.add_image(cells.image, name="a", scale=(2, 2))
    shapes = [2 * SQUARE, 2 * SQUARE + 100, np.array([(200, 20), (240, 80)])]
    rig.viewer.add_shapes(shapes, shape_type=["polygon", "ellipse", "path"], name="a shapes")
    rig.click(rig.widget.report.reading)
    assert "2 closed outlines, 1 open stroke" in rig.widget.images.note.text()
    reading = rig.layers["a reading"].data
    assert [reading[25, 25], reading[75, 75], reading[61, 61]] == [4, 4, 0]
    assert (reading[105:115, 25] == 1).any()


def test_inside_dabs_share_the_layer_of_the_strokes_and_are_shown_as_read(rig, cells):
    rig.viewer.add_image(cells.image, name="a")
    rig.click(rig.widget.painting.brushes[3])
    layer = rig.layers["a paint"]
    layer.paint((100, 100), 3)
    rig.click(rig.widget.report.reading)
    assert rig.widget.images.note.text() == "1 inside dab"
    reading = rig.layers["a reading"]
    assert reading.data[100, 100] == 3
    assert_array_equal(reading.get_color(3), layer.get_color(3))
    layer.data = np.maximum(layer.data, cells.paint)
    rig.project.paint[0].brushed = False  # as after reopening a project
    rig.click(rig.widget.painting.brushes[1])
    assert rig.rows == {"a": "a paint"} and rig.layers.selection.active is layer


def test_three_masks_are_not_taken_for_strokes(rig, cells, monkeypatch):
    monkeypatch.setattr("napari_semicontour._widgets.dialogs.agrees", lambda *_: True)
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.add_labels(np.where(cells.truth < 4, cells.truth, 0), name="a masks")
    rig.click(rig.widget.painting.brushes[3])
    assert rig.rows == {"a": "a masks, a paint"}


def test_a_quick_stroke_deletes_all_that_it_crosses(segmented):
    segmented.choose(1)
    segmented.layers.remove("b segments")  # the tool brings it back
    segmented.use(Tool.DELETE)
    assert segmented.objects()[60].any()
    segmented.use(Tool.DELETE, [(60, -30), (60, 200)])
    assert not segmented.objects()[60].any() and segmented.objects()[10].any()
