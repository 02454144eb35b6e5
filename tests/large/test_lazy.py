import dask.array as da
import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal
from skimage.metrics import adapted_rand_error

from semicontour._errors import InputError
from semicontour._large import lazy_objects, tiles


class Watched:
    """An array that notes the size of each read."""

    def __init__(self, array):
        self.array, self.shape, self.dtype, self.ndim = array, array.shape, array.dtype, array.ndim
        self.reads = []

    def __getitem__(self, key):
        self.reads.append(self.array[key].size)
        return self.array[key]


def assert_same_objects(result, expected):
    """Allow for the rare merge that a tile's limited view decides otherwise."""
    assert adapted_rand_error(expected + 1, result + 1)[0] < 0.01
    assert abs(int(result.max()) - int(expected.max())) <= 1


@pytest.mark.parametrize("wrap", [lambda a: da.from_array(a, (50, 70)), zarr.array])
def test_tiled_contours_equal_the_whole_images(cells_model, make_cells, small_tiles, wrap):
    image = make_cells((193, 210), seed=1).image * np.linspace(0.5, 1, 210, dtype=np.float32)
    image[80:110, 85:100] = np.nan
    lazy = cells_model.predict_proba(wrap(image))
    assert lazy.numblocks == (3, 3)
    assert lazy.dtype == np.float32
    assert_array_equal(lazy.compute(), cells_model.predict_proba(image))


def test_nothing_is_read_until_it_is_computed(cells_model):
    pixels = Watched(np.broadcast_to(np.arange(40_000, dtype=np.uint8), (40_000, 40_000)))
    image = da.from_array(pixels, 1000, name=False, meta=np.empty((0, 0), np.uint8))
    assert cells_model.predict_proba(image).shape == cells_model.predict(image).shape == image.shape
    assert sum(pixels.reads) == 0


@pytest.mark.parametrize("background", [False, True])
def test_objects_have_no_seams(cells_model, discs_model, make_cells, small_tiles, background):
    model = discs_model if background else cells_model
    image = make_cells((200, 250), background=background, seed=2).image
    result = model.predict(da.from_array(image, 64)).compute()
    expected = model.predict(image)
    assert (expected[95] * (expected[95] == expected[96])).any()
    assert_same_objects(result, expected)


def test_an_object_larger_than_a_tile_has_one_id(cells_model, make_cells, small_tiles):
    image = make_cells((330, 330), seed=3).image
    image[38:292, 38:292] = 0.6  # its membrane
    image[40:290, 40:290] = np.random.default_rng(0).normal(0.1, 0.05, (250, 250))
    result = cells_model.predict(da.from_array(image)).compute()
    assert np.mean(result[55:275, 55:275] == result[165, 165]) > 0.9  # a tile is at most 0.2
    assert_same_objects(result, cells_model.predict(image))


@pytest.mark.parametrize("options", [{}, {"threshold": 0.05, "min_size": 300, "drop_edge": True}])
def test_planes_of_one_tile_give_exactly_the_eager_objects(cells_model, make_cells, options):
    planes = [make_cells((70, 90), seed=seed).image for seed in range(3)]
    stack = np.reshape([planes[0], np.zeros((70, 90)), *planes[1:]], (2, 2, 70, 90))
    expected = cells_model.hierarchy(stack).cut(**options)
    assert expected.any()
    assert_array_equal(lazy_objects(cells_model.model_, stack, **options).compute(), expected)


def test_each_tile_is_predicted_once(cells_model, make_cells, small_tiles, monkeypatch):
    calls, predict = [], tiles.segment_field
    monkeypatch.setattr(tiles, "segment_field", lambda *a: calls.append(a) or predict(*a))
    cells_model.predict(da.from_array(make_cells((100, 100)).image)).compute()
    assert len(calls) == 4


def test_bad_input_is_refused_before_anything_is_computed(cells_model):
    with pytest.raises(InputError, match="threshold is 2"):
        lazy_objects(cells_model.model_, da.zeros((50, 50)), 2)
    with pytest.raises(InputError, match="3 channels"):
        cells_model.predict(da.random.default_rng(0).random((50, 50, 3)))
