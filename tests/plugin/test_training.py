"""Train: its first result, Cancel, failure, and what it says afterwards."""

import threading
from dataclasses import replace

import pytest
from numpy.testing import assert_array_equal

from napari_semicontour._jobs import tasks
from napari_semicontour._tools.proofreading import Tool
from semicontour import InputError, SemiContour


class SlowFit:
    """Stands in for fitting: the quick preset answers at once, and the default when it is let."""

    def __init__(self, quick, final):
        self.quick, self.final, self.presets = quick, final, []
        self.go_on, self.error = threading.Event(), None

    def __call__(self, painted, unlabeled, training, ndim, preset, *, progress):
        self.presets.append(preset)
        if preset == "quick":
            return self.quick
        while not self.go_on.wait(0.01):
            progress("Growing trees", 0.5)
        if self.error:
            raise self.error
        return self.final


@pytest.fixture
def slow_fit(painted, discs_model, cells_model, monkeypatch, in_this_process):
    monkeypatch.setattr(tasks, "fit", fit := SlowFit(cells_model, discs_model))
    painted.widget.settings.form["preset"].value = "default"
    painted.choose(1)
    return fit


def until_first_result(rig):
    rig.widget.run.start.click()
    rig.until(lambda: "This is a first result" in rig.message)
    rig.until(lambda: (rig.project.images[1].objects is not None) and "b contours" in rig.layers)


def delete_an_object(rig):
    rig.widget.proofreading.tools[Tool.DELETE].click()
    rig.controller.proofreader.gesture([(60, 60)])
    rig.until(lambda: rig.objects()[60, 60] == 0)


def test_a_first_result_is_shown_and_replaced_and_its_corrections_stay(
    painted, slow_fit, other_cells
):
    until_first_result(painted)
    assert_array_equal(painted.objects(), slow_fit.quick.predict(other_cells.image))
    assert painted.project.model is None and "a segments" not in painted.layers
    assert painted.warnings == {"b": "⚠ only a first result"}
    deleted = painted.objects() == painted.objects()[60, 60]
    delete_an_object(painted)
    slow_fit.go_on.set()
    painted.settle()
    assert slow_fit.presets == ["quick", "default"] and painted.project.model is slow_fit.final
    assert "first result" not in painted.message + str(painted.warnings)
    contours = slow_fit.final.predict_proba(other_cells.image)
    assert_array_equal(painted.layers["b contours"].data, contours)
    assert not painted.objects()[deleted].any() and len(painted.image("b").edits) == 1


@pytest.mark.parametrize("how", ["cancel", "failure"])
def test_a_first_result_that_is_left_is_always_called_so(painted, slow_fit, how, tmp_path):
    until_first_result(painted)
    delete_an_object(painted)
    slow_fit.error = InputError("The disk is on fire.")
    painted.widget.run.cancel.click() if how == "cancel" else slow_fit.go_on.set()
    painted.settle()
    assert ("Cancelled." if how == "cancel" else "on fire") in painted.message
    assert "“b” shows only a first result" in painted.message
    assert painted.project.model is None and painted.objects()[60, 60] == 0
    painted.click(painted.widget.export.export, tmp_path)
    assert "“b” has only a first result" in painted.message


def test_after_cancel_the_earlier_result_is_back(painted, slow_fit, other_cells):
    painted.apply(slow_fit.final)
    earlier = painted.layers["b contours"].data
    until_first_result(painted)
    painted.until(lambda: painted.layers["b contours"].data is not earlier)
    painted.widget.run.cancel.click()
    painted.settle()
    assert (
        painted.project.message.text == "Cancelled."
        and painted.layers["b contours"].data is earlier
    )
    assert_array_equal(painted.objects(), slow_fit.final.predict(other_cells.image))


def test_the_first_result_of_a_big_image_is_the_part_in_view(painted, slow_fit, monkeypatch):
    monkeypatch.setattr("napari_semicontour._actions.training.MAX_FIRST_RESULT", 100)
    painted.widget.run.start.click()
    painted.until(lambda: "This is a first result" in painted.message)
    preview = painted.layers["b preview"]
    assert preview.visible and preview.data.max() > 0.3
    slow_fit.go_on.set()
    painted.settle()
    assert not preview.visible and "b segments" in painted.layers


def test_the_estimate_has_its_range_and_doubtful_images_are_named(
    painted, cells_model, monkeypatch, in_this_process
):
    real = SemiContour.hierarchy

    def hierarchy(model, image, **options):
        tree = real(model, image, **options)
        tree.confidence, tree.warning = {"a": (0.9, ""), "b": (0.25, "it is odd")}[image.name]
        return tree

    monkeypatch.setattr(SemiContour, "hierarchy", hierarchy)
    report = replace(cells_model.report_, quality=0.8, quality_range=(0.7, 0.88))
    monkeypatch.setattr(SemiContour, "report_", report)
    painted.apply(cells_model)
    assert "folder: 80% (70% to 88%). Look at “b”: it is odd." in painted.message
    rows = painted.widget.images.list
    assert [rows.topLevelItem(k).text(3) for k in range(2)] == ["90%", "25%"]
    assert not rows.isColumnHidden(3) and painted.warnings == {"b": "⚠ it is odd"}
    painted.choose(0)
    rows.setCurrentItem(rows.topLevelItem(1).child(0))
    assert painted.project.current.name == "b"


def test_the_core_gets_a_pixel_size_only_with_a_real_unit(painted, jobs, monkeypatch):
    seen, real = {}, SemiContour.hierarchy

    def hierarchy(model, image, **options):
        seen[image.name] = image
        return real(model, image, **options)

    monkeypatch.setattr(SemiContour, "hierarchy", hierarchy)
    painted.layers["a"].scale, painted.layers["a"].units = (0.5, 0.25), "um"
    painted.layers["b"].scale = (3, 3)
    painted.train()
    trained = [jobs[0].painted[0].plane.source, jobs[0].unlabeled[0].source]
    for a, b in (trained, (seen["a"], seen["b"])):
        assert (a.geometry.pixel_size, a.geometry.unit) == ((0.5, 0.25), "µm")
        assert not hasattr(b, "geometry")
    painted.layers["b"].scale = (2, 2)
    painted.settle()
    assert "out of date" not in painted.message
    painted.layers["a"].scale = (1, 1)
    painted.settle()
    assert "out of date" in painted.message


def test_cancel_leaves_the_earlier_results(segmented, cells_model):
    before = segmented.objects().copy()
    segmented.widget.run.start.click()
    assert not segmented.widget.run.start.isEnabled()
    segmented.widget.run.cancel.click()
    assert segmented.widget.run.start.isEnabled() and segmented.project.message.text == "Cancelled."
    segmented.close()
    assert segmented.project.model is cells_model
    assert_array_equal(segmented.objects(), before)


def test_train_says_what_is_missing(rig, cells):
    rig.train(fails=True)
    assert "No image is open" in rig.message
    rig.viewer.add_image(cells.image, name="a")
    rig.train(fails=True)
    assert "Press Contour" in rig.message


def test_the_default_preset_trains_in_the_worker_after_a_first_result(painted, other_cells):
    """The only test of the plugin that fits the real default preset."""
    painted.widget.settings.form["preset"].value = "default"
    results = []
    painted.project.current.events.result.connect(
        lambda result: results.append((result.first, result.model.preset))
    )
    painted.train()
    assert results == [(True, "quick"), (False, "default")]
    assert painted.finds("b", other_cells.truth) and "out of date" not in painted.message
