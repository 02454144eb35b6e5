"""Saving and reopening projects, and recovering paint."""

import shutil
import zipfile

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._project.recovery import recoverable

NAME = "cells.semicontour-project"


@pytest.fixture
def folder(rig, tmp_path, cells, other_cells):
    """A saved project of two image files, the first with paint."""
    folder = tmp_path / "étude 1"
    (folder / "images").mkdir(parents=True)
    tifffile.imwrite(folder / "images" / "a.tif", cells.image)
    tifffile.imwrite(folder / "images" / "b.tif", other_cells.image)
    rig.menu("Open", "Folder of images…", folder / "images")
    rig.viewer.add_labels(cells.paint.copy(), name="strokes")
    rig.menu("Save", "Project", folder / NAME)
    return folder


def test_a_moved_project_opens_with_all_that_was_in_it(rig, make_rig, folder, tmp_path):
    rig.train()
    rig.widget.proofreading.min_size.setValue(40)
    rig.choose(1)
    rig.click(rig.widget.proofreading.tools["delete"])
    rig.bench.proofreader.gesture([(60, 60)])
    rig.menu("Save", "Project")
    moved = shutil.move(folder, tmp_path / "elsewhere")

    again = make_rig()
    again.widget.settings.form["preset"].value = "paper"
    again.menu("Open", "Project…", moved / NAME)
    assert again.rows == {"a": "strokes", "b": "unlabeled"} and "out of date" not in again.message
    for name in ("a", "strokes", "b contours", "b segments"):
        assert_array_equal(again.layers[name].data, rig.layers[name].data)
    assert again.layers["b segments"].data[60, 60] == 0
    assert again.widget.settings.form["preset"].value == "quick"
    assert again.widget.proofreading.min_size.value() == 40
    again.layers["strokes"].paint((100, 100), 1)
    again.settle()
    assert "out of date" in again.message


def test_missing_images_are_named_kept_and_relinked(make_rig, folder, tmp_path, cells):
    moved = shutil.move(folder / "images", tmp_path / "moved")
    first = make_rig()
    first.menu("Open", "Project…", folder / NAME)
    first.menu("Save", "Project")  # which must not lose the tie

    rig = make_rig()
    rig.menu("Open", "Project…", folder / NAME)
    assert rig.widget.project.missing.text() == "Missing: a.tif, b.tif"
    tifffile.imwrite(tmp_path / "small.tif", cells.image[:50])
    rig.click(rig.widget.project.locate, tmp_path / "small.tif", fails=True)
    assert "(50, 128)" in rig.message
    rig.click(rig.widget.project.locate, moved / "a.tif")
    assert rig.rows == {"a": "strokes", "b": "unlabeled"} and not rig.state.missing

    first.viewer.add_image(cells.image, name="a")
    assert (
        first.rows == {"a": "strokes"} and first.widget.project.missing.text() == "Missing: b.tif"
    )


def test_channels_shapes_places_and_changed_pixels_come_back(rig, make_rig, tmp_path):
    data = np.random.default_rng(0).random((2, 2, 20, 30)).astype(np.float32)
    tifffile.imwrite(tmp_path / "a.tif", data, imagej=True, metadata={"axes": "ZCYX"})
    tifffile.imwrite(tmp_path / "b.tif", data[0, 0])
    rig.menu("Open", "Folder of images…", tmp_path)
    rig.layers["b"].data = data[1, 1]  # no longer what its file holds
    rig.layers["b"].rotate, rig.layers["b"].units = 30, "nm"
    outline = np.array([(1, 2, 2), (1, 2, 9), (1, 9, 9)])
    rig.viewer.add_shapes([outline], shape_type="polygon", name="a shapes")
    rig.viewer.add_labels(np.eye(9, dtype=np.int16), name="b loose")
    rig.menu("b", "Paint: b loose")
    rig.menu("a", "a shapes traces every contour")
    rig.menu("b", "Leave this image out")
    rig.menu("Save", "Project", tmp_path / NAME)

    again = make_rig()
    again.menu("Open", "Project…", tmp_path / NAME)
    assert again.rows == {"a (2 channels)": "a shapes", "b": "left out"}
    assert again.entry("a").ties[0].complete and not again.entry("b").ties
    for layer in rig.layers:
        other, point = again.layers[layer.name], (3,) * layer.ndim
        assert_array_equal(other.data, layer.data)
        assert_allclose(other.data_to_world(point), layer.data_to_world(point))
        assert other.units == layer.units


def test_a_full_disk_leaves_the_earlier_project_whole(rig, folder, monkeypatch):
    before = (folder / NAME).read_bytes()

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    rig.layers["strokes"].data[:] = 2
    rig.menu("Save", "Project", fails=True)
    assert "No space left" in rig.message and (folder / NAME).read_bytes() == before
    assert sorted(path.name for path in folder.iterdir()) == [NAME, "images"]


def test_a_damaged_model_does_not_keep_the_paint_from_opening(make_rig, folder, cells):
    with zipfile.ZipFile(folder / NAME, "a") as archive:
        archive.writestr("model.semicontour", b"nonsense")
    rig = make_rig()
    rig.menu("Open", "Project…", folder / NAME, fails=True)
    assert_array_equal(rig.layers["strokes"].data, cells.paint)


@pytest.mark.parametrize("image_is_open", [False, True])
def test_paint_is_recovered_after_a_crash(rig, make_rig, folder, cells, image_is_open, monkeypatch):
    monkeypatch.setattr("napari_semicontour._project.recovery.INTERVAL", 0)
    assert not recoverable()  # all is saved
    rig.layers["strokes"].paint((100, 100), 2)
    rig.settle()

    again = make_rig()  # the first viewer is never told to close
    if image_is_open:
        again.viewer.add_image(cells.image, name="a")
    again.click(again.widget.project.recover)
    assert again.rows == {"a": "strokes", "b": "unlabeled"}
    assert_array_equal(again.layers["strokes"].data, rig.layers["strokes"].data)
    assert again.state.project_path is None and make_rig().bench.recovery.offered is None


def test_a_deleted_paint_layer_can_be_recovered(painted, make_rig, monkeypatch):
    monkeypatch.setattr("napari_semicontour._project.recovery.INTERVAL", 0)
    lost = painted.layers["a paint"]
    lost.paint((100, 100), 2)
    painted.layers.remove(lost)
    painted.click(painted.widget.painting.brushes[1])
    painted.layers.selection.active.paint((5, 5), 1)
    painted.settle()
    again = make_rig()
    again.menu("Open", "Project…", recoverable()[-1])
    assert_array_equal(again.layers["a paint"].data, lost.data)


def test_with_nowhere_to_keep_a_copy_work_goes_on(make_rig, tmp_path, cells):
    (tmp_path / "state").write_text("a file where the folder should be")
    rig = make_rig()
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.add_labels(cells.paint, name="a paint")
    rig.settle()
    assert "Save often" in rig.message and not rig.state.failed


def test_an_emptied_viewer_does_not_save_over_its_project(rig, folder, tmp_path):
    before = (folder / NAME).read_bytes()
    rig.layers.clear()
    rig.viewer.add_image(np.eye(9), name="other")
    rig.menu("Save", "Project", tmp_path / NAME)
    assert (folder / NAME).read_bytes() == before and (tmp_path / NAME).exists()
