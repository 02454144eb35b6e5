"""Saving and reopening projects, and recovering paint."""

import shutil
import zipfile

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._actions.recovery import recoverable
from napari_semicontour._project_file.archive import read_project
from napari_semicontour._tools.proofreading import Tool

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
    rig.click(rig.widget.proofreading.tools[Tool.DELETE])
    rig.controller.proofreader.gesture([(60, 60)])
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
    assert rig.rows == {"a": "strokes", "b": "unlabeled"} and not rig.project.missing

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
    assert [(p.complete, p.image) for p in again.project.paint] == [
        (True, again.image("a")),
        (False, None),
    ]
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
def test_paint_is_recovered_after_a_crash(rig, make_rig, folder, cells, image_is_open):
    assert not recoverable()  # all is saved
    rig.layers["strokes"].paint((100, 100), 2)
    rig.settle()

    again = make_rig()  # the first viewer is never told to close
    if image_is_open:
        again.viewer.add_image(cells.image, name="a")
    again.click(again.widget.project.recover)
    assert again.rows == {"a": "strokes", "b": "unlabeled"}
    assert_array_equal(again.layers["strokes"].data, rig.layers["strokes"].data)
    assert again.project.path is None and make_rig().controller.recovery.offered is None


def test_a_deleted_paint_layer_can_be_recovered(painted, make_rig):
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
    assert "Save often" in rig.message and not rig.project.message.failed


def test_an_emptied_viewer_does_not_save_over_its_project(rig, folder, tmp_path):
    before = (folder / NAME).read_bytes()
    rig.layers.clear()
    rig.viewer.add_image(np.eye(9), name="other")
    rig.menu("Save", "Project", tmp_path / NAME)
    assert (folder / NAME).read_bytes() == before and (tmp_path / NAME).exists()


def test_opening_a_project_over_its_own_layers_doubles_nothing(rig, folder, cells_model, tmp_path):
    rig.apply(cells_model)
    rig.choose(1)
    rig.use(Tool.DELETE, [(60, 60)])
    rig.menu("Save", "Project")
    rig.use(Tool.DELETE, [(36, 36)])
    rig.click(rig.widget.export.export, tmp_path / "before")
    layers = list(rig.layers)
    rig.menu("Open", "Project…", folder / NAME)
    rig.menu("Open", "Folder of images…", folder / "images")
    assert list(rig.layers) == layers and len(rig.image("b").edits) == 2
    rig.click(rig.widget.export.export, tmp_path / "after")
    tables = [(tmp_path / when / "objects.csv").read_text() for when in ("before", "after")]
    assert tables[0] == tables[1]


def test_a_project_finds_its_open_images_by_their_pixels(rig, make_rig, folder, cells, other_cells):
    rig.layers["a"].scale, rig.layers["a"].units = (2, 2), "um"
    rig.menu("Save", "Project")
    again = make_rig()
    again.viewer.add_image(cells.image.copy(), name="renamed")
    again.viewer.add_labels(np.eye(128, dtype=np.uint8), name="renamed paint")
    again.viewer.add_image(other_cells.image[::-1], name="b")  # a namesake, and no more
    again.menu("Open", "Project…", folder / NAME)
    assert again.rows == {
        "renamed": "renamed paint, strokes",
        "b": "unlabeled",
        "b [1]": "unlabeled",
    }
    for name in ("renamed", "renamed paint", "strokes"):
        assert tuple(again.layers[name].scale) == (2, 2)


def test_an_open_image_keeps_a_pixel_size_that_the_project_lacks(make_rig, folder, cells):
    again = make_rig()
    again.viewer.add_image(cells.image, name="a", scale=(3, 3), units="nm")
    again.menu("Open", "Project…", folder / NAME)
    assert tuple(again.layers["a"].scale) == (3, 3)
    assert_array_equal(again.paint_on("a"), cells.paint)


def test_each_position_of_a_file_is_an_image_that_a_project_finds_again(
    rig, make_rig, cells, other_cells, tmp_path
):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as file:
        for name, one in (("left", cells), ("right", other_cells)):
            file.write(one.image, metadata={"Name": name})
    rig.menu("Open", "Folder of images…", tmp_path)
    rig.viewer.add_labels(other_cells.paint, name="a_right paint")
    rows = {"a_left": "unlabeled", "a_right": "a_right paint"}
    assert rig.rows == rows
    rig.menu("Save", "Project", tmp_path / NAME)
    assert all(x.channels[0].pixels is None for x in read_project(tmp_path / NAME)[0].images)
    for moved in (False, True):
        again = make_rig()
        again.menu("Open", "Project…", tmp_path / NAME)
        if moved:
            again.click(again.widget.project.locate, tmp_path / "b.ome.tif")
        else:
            (tmp_path / "a.ome.tif").rename(tmp_path / "b.ome.tif")
        assert again.rows == rows
        assert_array_equal(again.layers["a_right"].data, other_cells.image)
