"""What is in a real viewer, and the right result for each."""

import dask.array as da
import numpy as np
import pytest
import zarr
from napari.components import ViewerModel
from napari.layers import Layer
from napari.layers.utils.stack_utils import split_rgb, stack_to_images
from numpy.testing import assert_allclose, assert_array_equal
from qtpy.QtCore import Qt
from scipy import ndimage

from napari_semicontour._layers.metadata import read_from
from napari_semicontour._tools.proofreading import Tool

BLANK = np.zeros((32, 32), np.uint8)


def test_images_of_one_size_each_get_their_paint_and_the_user_can_change_it(rig):
    for name in ("a", "a b", "c"):
        rig.viewer.add_image(BLANK, name=name)
    rig.viewer.add_labels(BLANK + 1, name="a b - Labels")
    rig.viewer.add_labels(BLANK + 1, name="a_masks")
    assert rig.rows == {"a": "a_masks", "a b": "a b - Labels", "c": "unlabeled"}
    rig.menu("c", "Paint: a_masks")
    rig.menu("a b", "Paint: a b - Labels")
    assert rig.rows == {"a": "unlabeled", "a b": "unlabeled", "c": "a_masks"}
    assert "“a b - Labels”" in rig.widget.images.loose.text()


@pytest.mark.parametrize("widget_first", [True, False])
@pytest.mark.parametrize(
    ("added", "expected"),
    [
        (["x", "+one", "y", "+two", "z"], ["one (guess)", "two (guess)", "unlabeled"]),
        (["im0", "im1", "+gt0", "+gt1"], ["gt0 (guess)", "gt1 (guess)"]),
        (["x", "y", "z", "+one", "+two"], ["one (guess)", "two (guess)", "unlabeled"]),
        (["x", "+x paint", "x", "+x paint"], ["x paint", "x paint [1] (guess)"]),
        (["+y paint", "x", "y"], ["unlabeled", "y paint"]),
        (["Image", "+Labels"], ["Labels"]),
        (["Image", "Image", "+Image [1] - Labels"], ["unlabeled", "Image [1] - Labels"]),
    ],
)
def test_layers_from_a_script_are_tied(make_rig, widget_first, added, expected):
    viewer = ViewerModel()
    rig = make_rig(viewer) if widget_first else None
    for name in added:
        (viewer.add_labels if name[0] == "+" else viewer.add_image)(BLANK, name=name.lstrip("+"))
    assert list((rig or make_rig(viewer)).rows.values()) == expected


def test_a_nameless_layer_goes_to_the_image_that_it_fits_or_that_is_shown(rig):
    for name, size in (("a", 32), ("b", 32), ("c", 40)):
        rig.viewer.add_image(np.zeros((size, size)), name=name)
    rig.choose(0)
    rig.viewer.add_shapes(name="Shapes")
    rig.viewer.add_labels(np.zeros((40, 40), int), name="Labels")
    assert rig.rows == {"a": "Shapes (guess)", "b": "unlabeled", "c": "Labels"}


@pytest.mark.parametrize("how", ["channel_axis", "named", "all additive", "stack", "rgb"])
def test_split_channels_are_one_image(rig, how):
    for name in "ab":
        data = np.random.default_rng(0).random((3, 40, 40))
        if how in ("stack", "rgb"):
            whole = rig.viewer.add_image(data.T if how == "rgb" else data, name=name)
            rig.layers.remove(whole)
            rig.layers.extend(split_rgb(whole) if how == "rgb" else stack_to_images(whole, 0))
        else:
            names = [name, f"{name}-dapi", f"{name}-actin"] if how == "named" else name
            blending = "additive" if how == "all additive" else None
            rig.viewer.add_image(data, channel_axis=0, name=names, blending=blending)
    assert rig.rows == {"a (3 channels)": "unlabeled", "b (3 channels)": "unlabeled"}


def test_channels_train_together_and_can_be_parted_and_joined(rig, cells, jobs):
    noise = np.random.default_rng(0).random(cells.image.shape)
    rig.viewer.add_image(np.stack([noise, cells.image]), channel_axis=0, name="a")
    rig.viewer.add_labels(cells.paint, name="a [1] - Labels")
    rig.train()
    assert jobs[0].layout.n_channels == 2 and jobs[0].unlabeled == []
    assert rig.finds("a", cells.truth)
    rig.menu("a", "These layers are separate images")
    assert rig.rows == {"a": "a [1] - Labels", "a [1]": "unlabeled"}
    rig.menu("a [1]", "a")
    assert rig.rows == {"a (2 channels)": "a [1] - Labels"}


def test_flat_paint_tells_that_the_first_axis_holds_channels(rig, cells, other_cells):
    rig.viewer.add_image(np.stack([cells.image, 1 - cells.image]), name="a", scale=(1, 2, 2))
    rig.viewer.add_labels(cells.paint, name="a paint", scale=(2, 2))
    rig.viewer.add_image(np.stack([other_cells.image, 1 - other_cells.image]), name="b")
    rig.train()
    assert rig.finds("b", other_cells.truth)
    assert_array_equal(rig.layers["a segments"].scale, (2, 2))


def test_outputs_are_never_input_and_training_again_updates_them(painted, other_cells, jobs):
    painted.train()
    layers, first = list(painted.layers), painted.layers["b contours"].data
    assert len(layers) == 7 and painted.finds("b", other_cells.truth)
    painted.layers["b contours"].name = "renamed"
    painted.layers["a paint"].data[64:] = 0
    painted.widget.run.start.click()
    painted.widget.run.start.click()
    painted.settle()
    assert list(painted.layers) == layers
    assert not np.array_equal(painted.layers["renamed"].data, first)
    assert painted.rows == {"a": "a paint", "b": "unlabeled"}
    assert [(len(job.painted), len(job.unlabeled)) for job in jobs] == [(1, 1), (1, 1)]


def test_an_image_with_other_channels_is_left_out_with_the_reason(painted):
    painted.viewer.add_image(np.random.default_rng(0).random((2, 64, 64)), channel_axis=0, name="c")
    painted.train()
    assert painted.rows["c (2 channels)"] == "left out: does not fit"
    assert "c segments" not in painted.layers and "b segments" in painted.layers
    painted.choose(2)
    assert "2 channels" in painted.widget.images.note.text()


def test_outputs_lie_exactly_on_their_image_also_after_it_moves(rig, cells, cells_model):
    affine = [[1, 0.2, 5], [0, 1.5, -3], [0, 0, 1]]
    place = {"scale": (0.5, 0.25), "translate": (7, 9), "rotate": 20, "shear": [0.1]}
    image = rig.viewer.add_image(cells.image, name="a", affine=affine, units="um", **place)
    rig.apply(cells_model)
    rig.click(rig.widget.painting.brushes[1])
    assert_allclose(rig.image("a").grid.to_world((30, 100)), image.data_to_world((30, 100)))
    for names in (["a paint", "a segments"], ["a segments", "a contours"]):
        for layer in (rig.layers[name] for name in names):
            assert_allclose(layer.data_to_world((30, 100)), image.data_to_world((30, 100)))
            assert layer.units == image.units
        image.translate, image.scale = (-50, 3), (2, 2)
        rig.settle()


@pytest.mark.parametrize("grid", ["coarser", "finer", "window", "nanometres"])
def test_paint_on_another_grid_is_resampled(rig, grid):
    rig.viewer.add_image(np.zeros((40, 40)), name="a", units="um")
    expected = np.zeros((40, 40), np.uint8)
    expected[10:20, 24:30] = 1
    finer = np.kron(expected, np.ones((2, 2), np.uint8))
    data, scale, shift, unit = {
        "coarser": (expected[::2, ::2], 2, 0.5, "um"),
        "finer": (finer, 0.5, -0.25, "um"),
        "window": (expected[5:35, 5:35], 1, 5, "um"),
        "nanometres": (expected, 1000, 0, "nm"),
    }[grid]
    rig.viewer.add_labels(
        data, name="a paint", scale=[scale] * 2, translate=[shift] * 2, units=unit
    )
    assert_array_equal(rig.paint_on("a"), expected)


@pytest.mark.parametrize(
    ("shape", "scale"),
    [((64, 64), 1), ((256, 256), 1), ((128, 128), 2), ((128, 128), 0.5), ((3, 128, 128), 1)],
)
def test_paint_that_does_not_lie_on_its_image_is_refused_by_name(rig, cells, shape, scale):
    rig.viewer.add_image(cells.image, name="a")
    rig.viewer.add_labels(np.ones(shape, int), name="a paint", scale=[scale] * len(shape))
    rig.train(fails=True)
    assert f"“a paint” of shape {shape}" in rig.message and "(128, 128)" in rig.message


def test_a_mask_without_the_scale_of_its_image_is_laid_on_it_in_one_click(rig, cells):
    rig.viewer.add_image(cells.image, name="a", scale=(3, 2), translate=(9, 9), units="um")
    rig.viewer.add_labels(cells.paint, name="a paint")
    rig.menu("a", "Stretch a paint over this image")
    assert_array_equal(rig.paint_on("a"), cells.paint)


def test_results_that_were_saved_and_opened_again_are_no_input(rig):
    for name, kind in (("a_contours", "image"), ("a_segments", "labels"), ("a", "image")):
        rig.viewer.add_layer(
            Layer.create(BLANK + 1, {"name": name, "metadata": read_from(f"{name}.tif")}, kind)
        )
    assert rig.rows == {"a_contours": "left out", "a": "unlabeled"}


def test_a_multiscale_image_is_used_at_the_finest_level_or_the_chosen_one(rig, cells):
    fine = ndimage.zoom(cells.image, 2, order=1)
    image = rig.viewer.add_image([da.from_array(fine), da.from_array(cells.image)], name="a")
    rig.viewer.add_labels(np.kron(cells.paint, np.ones((2, 2), np.uint8)), name="a paint")
    rig.train()
    assert rig.finds("a", np.kron(cells.truth, np.ones((2, 2), int)))
    rig.menu("a", "Work at 128 × 128")  # noqa: RUF001
    rig.train()
    assert rig.finds("a", cells.truth) and isinstance(image.data[0], da.Array)
    assert_allclose(rig.layers["a segments"].data_to_world((0, 127)), (0.5, 254.5))


@pytest.mark.parametrize("wrap", [da.from_array, zarr.array])
def test_a_large_lazy_layer_has_lazy_results(rig, cells, cells_model, monkeypatch, wrap, tmp_path):
    monkeypatch.setattr("napari_semicontour._layers.pixels.MAX_PIXELS", 128**2)
    data = wrap(np.stack([cells.image] * 2), chunks=(1, 64, 64))
    image = rig.viewer.add_image(data, name="a")
    rig.apply(cells_model)
    assert image.data is data
    assert all(isinstance(rig.layers[f"a {x}"].data, da.Array) for x in ("contours", "segments"))
    found = np.asarray(rig.layers["a segments"].data[0])
    assert_array_equal(found > 0, cells_model.predict(cells.image) > 0)
    assert found.max() == cells_model.predict(cells.image).max()
    assert_allclose(
        rig.layers["a contours"].data[1], cells_model.predict_proba(cells.image), atol=0.01
    )
    rig.click(rig.widget.export.export, tmp_path)
    assert len((tmp_path / "objects.csv").read_text().splitlines()) == 1 + 2 * found.max()
    rig.viewer.dims.set_point(0, 1)
    rig.use(Tool.DELETE)
    rig.use(Tool.DELETE, [(1, 36, 36)])
    assert (np.asarray(rig.objects("a")[:, 36, 36]) > 0).tolist() == [True, False]


def test_listing_a_lazy_layer_reads_none_of_it(make_rig):
    reads = []
    data = da.zeros((50, 64, 64), chunks=(1, 64, 64))
    data = data.map_blocks(lambda x: reads.append(1) or x, meta=np.empty((0, 0, 0)))
    viewer = ViewerModel()
    viewer.add_image(data, name="a", contrast_limits=(0, 1))
    before = len(reads)
    assert make_rig(viewer).rows == {"a": "unlabeled"} and len(reads) == before


def test_layers_can_be_renamed_reordered_and_deleted_during_a_run(painted, cells):
    painted.widget.run.start.click()
    painted.layers["a"].name = "first"
    painted.layers.reverse()
    painted.layers.remove("b")
    painted.settle()
    assert painted.rows == {"first": "a paint"} and painted.finds("first", cells.truth)
    assert len(painted.layers) == 4
    assert_array_equal(painted.layers["a paint"].data, cells.paint)


def test_paint_outlives_its_image_and_goes_to_no_other(segmented, cells):
    segmented.layers.remove("a")
    assert segmented.rows == {"b": "unlabeled"} and "a segments" not in segmented.layers
    assert_array_equal(segmented.layers["a paint"].data, cells.paint)
    segmented.train(fails=True)
    assert "“a paint”: tied to no image" in segmented.message


def test_results_are_out_of_date_exactly_while_the_paint_differs(painted):
    paint = painted.layers["a paint"]
    paint.paint((100, 100), 1)
    painted.train()
    changes = [paint.undo, paint.redo, lambda: paint.paint((20, 20), 0), paint.undo]
    for change, stale in zip(changes, [True, False, True, False], strict=True):
        change()
        painted.settle()
        assert ("out of date" in painted.message) == stale
    painted.menu("b", "Paint: a paint")
    assert "out of date" in painted.message


def test_a_stack_learns_from_its_painted_slices_and_the_rest_are_unlabeled(rig, make_cells, jobs):
    slices = [make_cells((96, 96), seed=seed) for seed in range(4)]
    paint = np.stack([cells.paint * (k in (0, 2)) for k, cells in enumerate(slices)])
    rig.viewer.add_image(np.stack([cells.image for cells in slices]), name="z")
    rig.viewer.add_labels(paint, name="z paint")
    rig.train()
    assert [one.plane.index for one in jobs[0].painted] == [(0,), (2,)]
    assert [plane.index for plane in jobs[0].unlabeled] == [(1,), (3,)]
    assert rig.layers["z contours"].data.shape == rig.layers["z segments"].data.shape == paint.shape


def test_markup_in_a_name_stays_text(rig):
    rig.viewer.add_image(BLANK, name="<b>x")
    rig.viewer.add_labels(BLANK, name="<b>x paint")
    rig.train(fails=True)
    assert "“<b>x paint”: empty" in rig.message
    assert rig.widget.run.message.textFormat() == Qt.TextFormat.PlainText
    assert "&lt;b&gt;x" in rig.widget.images.list.topLevelItem(0).toolTip(0)
