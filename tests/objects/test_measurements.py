import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import integers
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist
from skimage.measure import regionprops_table

from semicontour._errors import InputError
from semicontour._objects import labelled_image, measure
from semicontour._objects.mask_objects import Objects

PICTURE = np.array(
    [
        [1, 1, 0, 0, 0],
        [1, 1, 7, 7, 0],
        [0, 3, 7, 7, 0],
        [0, 0, 0, 0, 900_000_000],
    ]
)


def test_a_small_picture():
    table = measure(PICTURE, np.arange(20).reshape(4, 5), pixel_size=(2, 0.5))
    assert table["label"].tolist() == [1, 3, 7, 900_000_000]
    assert table["area"].tolist() == [4, 1, 4, 1]
    assert table["y"].tolist() == [1, 4, 3, 6]
    assert table["x"].tolist() == [0.25, 0.5, 1.25, 2]
    assert table["neighbours"].tolist() == [2, 2, 2, 0]
    assert table["on_edge"].tolist() == [True, False, False, True]
    assert table["mean_intensity_0"].tolist() == [3, 11, 10, 19]


def test_agrees_with_scikit_image(make_cells):
    image, labels, _ = make_cells()
    names = "area", "centroid", "axis_major_length", "axis_minor_length", "intensity_mean"
    expected = regionprops_table(labels, image, names, spacing=(0.5, 0.3))
    table = measure(labels, image, pixel_size=(0.5, 0.3))
    assert_allclose(table["area"], expected["area"])
    assert_allclose(table["y"], expected["centroid-0"])
    assert_allclose(table["mean_intensity_0"], expected["intensity_mean"], rtol=1e-5)
    large = table["area"] > 30
    for ours, theirs in ("major_axis", "axis_major_length"), ("minor_axis", "axis_minor_length"):
        assert_allclose(table[ours][large], expected[theirs][large], rtol=0.01)


@pytest.mark.parametrize("size", [(1, 1), (0.5, 0.25), (0.2, 0.9), (1, 0.9)])
@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 2])
def test_an_ellipse_measures_the_same_on_any_grid(size, angle):
    a, b = 40, 20
    y, x = np.meshgrid(*(np.arange(-50.13, 50, step) for step in size), indexing="ij")
    u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    table = measure((u / a) ** 2 + (v / b) ** 2 < 1, pixel_size=size)
    perimeter = np.pi * (3 * (a + b) - np.sqrt((3 * a + b) * (a + 3 * b)))  # Ramanujan
    expected = {
        "area": np.pi * a * b,
        "perimeter": perimeter,
        "major_axis": 2 * a,
        "minor_axis": 2 * b,
        "eccentricity": np.sqrt(0.75),
        "feret_max": 2 * a + max(size) / 2,
    }
    assert {name: table[name][0] for name in expected} == pytest.approx(expected, rel=0.015)
    assert table["circularity"][0] == pytest.approx(4 * np.pi**2 * a * b / perimeter**2, rel=0.03)


def test_tiles_and_lazy_input_change_nothing(make_cells, monkeypatch):
    image, labels, _ = make_cells((70, 90))
    whole = measure(labels, image, pixel_size=(1, 0.3))
    monkeypatch.setattr(labelled_image, "TILE", 32)
    tiled = measure(da.from_array(labels, 50), da.from_array(image, 40), pixel_size=(1, 0.3))
    for name, column in whole.items():
        assert_allclose(tiled[name], column, atol=1e-9, err_msg=name)


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=integers(0, 4)))
def test_neighbours_against_a_loop(labels):
    pairs = {
        (labels[y, x], labels[v, u])
        for y, x in np.ndindex(labels.shape)
        for v, u in np.ndindex(labels.shape)
        if abs(y - v) + abs(x - u) == 1 and 0 != labels[y, x] != labels[v, u] != 0
    }
    table = measure(labels)
    assert table["neighbours"].tolist() == [sum(a == i for a, _ in pairs) for i in table["label"]]
    assert all(np.isfinite(column).all() for column in table.values())


def test_feret_diameters_of_a_rectangle_and_a_diagonal():
    table = measure(np.ones((8, 3), int), pixel_size=(0.5, 1))
    assert (table["feret_min"], table["feret_max"]) == (3, 5)
    table = measure(Objects(np.eye(4, dtype=int), "ids", None))
    assert_allclose([table["feret_min"], table["feret_max"]], np.sqrt([[2], [32]]))


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=integers(0, 3)))
def test_feret_diameters_against_qhull(labels):
    table = measure(Objects(labels, "ids", None), pixel_size=(0.7, 2))
    for label, least, most in zip(
        *map(table.get, ("label", "feret_min", "feret_max")), strict=True
    ):
        pixels = np.argwhere(labels == label)
        corners = np.vstack([pixels + corner for corner in np.ndindex(2, 2)]) * [0.7, 2]
        widths = np.ptp(corners @ ConvexHull(corners).equations[:, :2].T, axis=0)
        assert (least, most) == pytest.approx((widths.min(), pdist(corners).max()))


@pytest.mark.parametrize("axis", [0, 1, 3])
def test_stacks_have_a_row_for_each_slice_and_a_mean_for_each_channel(axis):
    labels = np.stack([PICTURE, 0 * PICTURE, PICTURE == 7])
    image = np.stack([labels + 0.5, -labels], axis)
    table = measure(labels, image)
    assert table["slice"].tolist() == [0, 0, 0, 0, 2]
    assert_array_equal(table["mean_intensity_0"], table["label"] + 0.5)
    assert_array_equal(table["mean_intensity_1"], -table["label"])


def test_means_leave_out_missing_pixels():
    table = measure([[1, 1, 1, 2]], [[4, np.nan, np.inf, np.nan]])
    assert_array_equal(table["mean_intensity_0"], [4, np.nan])


def test_no_objects_give_the_same_columns():
    table = measure(0 * PICTURE, PICTURE)
    assert list(table) == list(measure(PICTURE, PICTURE))
    assert {len(column) for column in table.values()} == {0}


def test_a_doubtful_channel_axis_must_be_named():
    labels, image = np.ones((2, 3, 4), int), np.arange(4).reshape(2, 2, 1, 1) * np.ones((3, 4))
    with pytest.raises(InputError, match="any axis of"):
        measure(labels, image)
    assert measure(labels, image, channel_axis=-3)["mean_intensity_1"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": PICTURE / 2}, "0.5, but labels are whole"),
        ({"labels": -PICTURE}, "-1, but labels are whole"),
        ({"labels": PICTURE[0]}, r"shape \(5,\)"),
        ({"image": PICTURE.T}, r"shape \(5, 4\)"),
        ({"pixel_size": (1, 0)}, "pixel size"),
        ({"pixel_size": (1, 1, 1)}, "pixel size"),
        ({"pixel_size": 0}, "pixel size"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        measure(**{"labels": PICTURE, **arguments})
