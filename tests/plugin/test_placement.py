"""Units, pixel sizes that change, and layers of odd shapes: paint and results stay on the image."""

import dask.array as da
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from napari.layers import Image
from napari.layers._source import layer_source
from napari_builtins.io import magic_imread
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._actions.recovery import recoverable
from napari_semicontour._layers.grid import Grid
from napari_semicontour._project_file.archive import read_project
from napari_semicontour._viewer.camera import look_at

BLANK = np.zeros((100, 100), np.uint8)
PLACES = st.fixed_dictionaries(
    {
        "scale": st.tuples(*[st.sampled_from([0.25, 1, 3])] * 2),
        "translate": st.tuples(*[st.integers(-9, 9)] * 2),
        "rotate": st.sampled_from([0, 30]),
        "units": st.tuples(*[st.sampled_from(["um", "nm"])] * 2),
    }
)


@settings(max_examples=25)
@given(PLACES, PLACES, PLACES)
def test_grids_convert_units_and_carry_each_other(first, second, third):
    paint, old, new = (Grid.of(Image(BLANK, **place)) for place in (first, second, third))
    to_nm = [1000 if unit == "um" else 1 for unit in first["units"]]
    assert_allclose(paint.in_units(["nm"] * 2).to_world((7, 9)), paint.to_world((7, 9)) * to_nm)
    carried = new.carrying(paint.shape, paint.to_grid(old))
    layer = Image(BLANK, **carried.placement())
    assert_allclose(Grid.of(layer).to_grid(new), paint.to_grid(old), rtol=1e-6, atol=1e-6)


def test_the_camera_finds_an_image_when_units_differ(rig):
    rig.viewer.add_image(BLANK, name="light", units="um")
    rig.viewer.add_image(BLANK, name="em", units="nm", scale=(5, 5), translate=(9000, 0))
    rig.choose(1)
    assert_allclose(rig.viewer.scene.camera.center[1:], (9247.5, 247.5))
    assert not rig.layers["light"].visible  # the smaller one lies within it
    rig.choose(0)
    assert_allclose(rig.viewer.scene.camera.center[1:], (49_500, 49_500))


def test_the_preview_covers_the_view_when_units_differ(rig, cells):
    rig.viewer.add_image(np.zeros((3, 9, 9)), name="em", units="nm")
    rig.viewer.add_image(np.stack([cells.image] * 3), name="a", units="um")
    rig.viewer.add_labels(np.stack([cells.paint] * 3), name="a paint", units="um")
    rig.choose(1)
    rig.project.choose_ndim(2)
    look_at(rig.viewer, rig.image("a").grid, (2, 64, 90), 30)
    rig.click(rig.widget.painting.preview)
    low, high = rig.layers["a preview"].extent.world
    assert_allclose((low + high) / 2, (2, 64, 90), atol=1)


@pytest.mark.parametrize("order", ["image", "both", "paint first", "paint later"])
def test_paint_follows_a_pixel_size_that_is_set_after_painting(painted, cells, order):
    image, paint = painted.layers["a"], painted.layers["a paint"]
    layers = {"image": [image], "paint first": [paint, image]}.get(order, [image, paint])
    for layer in layers:
        layer.scale, layer.units = (0.5, 0.25), "um"
        if order != "both":
            painted.settle()
    assert_array_equal(painted.paint_on("a"), cells.paint)
    assert (tuple(paint.scale), paint.units) == ((0.5, 0.25), image.units)


def test_shapes_and_paint_on_other_grids_follow_their_image_too(rig):
    image = rig.viewer.add_image(BLANK, name="a")
    coarse = np.eye(20, dtype=np.uint8)
    rig.viewer.add_labels(coarse, name="a coarse", scale=(2, 2), translate=(30, 10))
    rig.viewer.add_shapes([[(10, 10), (10, 40), (40, 40)]], shape_type="polygon", name="a shapes")

    def paint():
        snapshot = rig.project.snapshot(rig.image("a"))
        return [snapshot.on_grid(one.data) for one in snapshot.paint]

    before = paint()
    image.scale, image.translate, image.rotate = (0.5, 4), (100, -7), 90
    after = paint()
    assert_array_equal(after[0], before[0])
    assert (after[1] != before[1]).sum() <= 60 < before[1].sum() / 5  # but for pixels on its edge


def test_a_large_layer_keeps_its_axes_of_length_one(rig, cells, cells_model, monkeypatch, tmp_path):
    monkeypatch.setattr("napari_semicontour._layers.pixels.MAX_PLANE", 100**2)
    rig.viewer.add_image(da.from_array(np.stack([cells.image] * 2)[None, :, None]), name="b")
    rig.apply(cells_model)
    assert rig.objects().shape == rig.layers["b contours"].data.shape == (1, 2, 1, 128, 128)
    assert_array_equal(rig.objects()[0, 1, 0] > 0, cells_model.predict(cells.image) > 0)


@pytest.fixture
def uneven(rig, make_cells, tmp_path):
    """A folder as napari's own reader opens it, with paint on its first two slices."""
    (folder := tmp_path / "folder").mkdir()
    files = {"f1": (112, 112), "f2": (128, 96), "f10": (96, 128)}
    files = {name: make_cells(shape, seed=len(name)) for name, shape in files.items()}
    for name, cells in files.items():
        tifffile.imwrite(folder / f"{name}.tif", cells.image)
    with layer_source(path=str(folder), reader_plugin="napari"):
        rig.viewer.add_image(magic_imread(str(folder)), name="folder", contrast_limits=(0, 1))
    paint = np.zeros((3, 112, 112), np.uint8)
    paint[0], paint[1, :, :96] = files["f1"].paint, files["f2"].paint[:112]
    rig.viewer.add_labels(paint, name="folder paint")
    return files


def test_a_folder_of_unequal_images_is_trained_on_file_by_file(rig, uneven):
    before = rig.layers["folder paint"].data.copy()
    for again in (False, True):
        if again:
            rig.menu("folder", "Leave this image out")  # which takes it back in
        rig.train()
        assert rig.rows == {
            "folder": "left out",
            "f1": "f1 paint",
            "f2": "f2 paint",
            "f10": "unlabeled",
        }
    assert all(rig.finds(name, cells.truth, level=0.6) for name, cells in uneven.items())
    assert_array_equal(rig.layers["f2 paint"].data[:112], uneven["f2"].paint[:112])
    assert_array_equal(rig.layers["folder paint"].data, before)


def test_paint_on_an_image_that_cannot_be_read_has_its_recovery_copy(rig, uneven):
    rig.settle()
    (saved,) = read_project(recoverable()[0])[0].paint
    assert [patch.origin[0] for patch in saved.patches] == [0, 1] and not rig.message


def test_a_lazy_layer_that_gives_other_shapes_than_it_promised_is_named(rig, uneven):
    rig.viewer.add_image(rig.layers.pop(0).data, name="folder", contrast_limits=(0, 1))
    rig.train(fails=True)
    assert "“folder” cannot be read" in rig.message and "differ in size" in rig.message
