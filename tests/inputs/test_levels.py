import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi

from semicontour._inputs import NORMALISE_REACH, Layout, measure_levels, normalise, split_planes
from tests.inputs.drawing import distance_from

SHAPE = (192, 192)


def prepare(image, layout=None):
    (plane,), _ = split_planes(image, layout or Layout())
    levels = measure_levels(plane)
    return levels, *normalise(plane.read(), levels)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def image(make_cells):
    return 100 + 50 * make_cells(SHAPE).image.astype(np.float64)


def test_levels_are_percentiles(image):
    levels, pixels, valid = prepare(image)
    low, high = np.percentile(image, [0.5, 99.8])
    assert_allclose(pixels[0], (image - low) / (high - low), atol=2e-3)
    assert levels.noise[0] == pytest.approx(2.5 / (high - low), rel=0.35)
    assert valid.all()
    assert not levels.blank


@pytest.mark.parametrize(
    "store",
    [
        lambda a: a * 1e-60,
        lambda a: a * 1e200,
        lambda a: (a * 1e35).astype(np.float32),
        lambda a: a + 1e12,
        lambda a: a - 1000,
        lambda a: (a * 100).astype(np.int64) + 2**50,
        lambda a: (a * 100).astype(np.uint32) + np.uint32(4e9),
        lambda a: (a * 100 - 12000).astype(">i2"),
        lambda a: a.astype(np.float16),
        lambda a: a.astype(np.longdouble),
    ],
)
def test_any_type_and_range_gives_the_same(store, image):
    assert_allclose(prepare(store(image))[1], prepare(image)[1], atol=5e-3)


@pytest.mark.parametrize("value", [65535, 0, np.nan, np.inf, -np.inf, -3.4e38])
def test_scattered_bad_pixels_are_mended(value, image, rng):
    bad = rng.random(SHAPE) < 0.005
    _, pixels, valid = prepare(np.where(bad, value, image))
    error = np.abs(pixels - prepare(image)[1])[0]
    assert error[~bad].max() < 0.01
    assert error[bad].mean() < 0.1
    assert valid.all()


def test_a_line_one_pixel_wide_is_not_taken_for_hot_pixels(rng):
    image = rng.normal(0, 0.01, SHAPE) + np.eye(192)
    assert prepare(image)[1][0].diagonal()[1:-1].min() > 0.9


BORDERS = {
    "shifted": np.pad(np.zeros((172, 150), bool), [(20, 0), (0, 42)], constant_values=True),
    "rotated": ndi.rotate(np.ones(SHAPE), 12, reshape=False, order=0) == 0,
}


@pytest.mark.parametrize("value", [0, np.nan])
@pytest.mark.parametrize("border", BORDERS)
def test_a_border_is_left_out_and_makes_no_edge(border, value, image):
    outside = BORDERS[border]
    _, pixels, valid = prepare(np.where(outside, value, image))
    assert_allclose(pixels[0, ~outside], prepare(image)[1][0, ~outside], atol=0.02)
    assert valid[~outside].all()
    assert not valid[ndi.binary_erosion(outside, iterations=2)].any()
    slope = ndi.gaussian_gradient_magnitude(pixels[0], 1.5)
    assert slope[ndi.binary_erosion(outside, iterations=3)].max() < slope[~outside].max() / 3


def test_a_masked_array_is_missing_where_it_is_masked(image):
    assert_array_equal(prepare(np.ma.array(image, mask=BORDERS["shifted"]))[2], ~BORDERS["shifted"])


@pytest.mark.parametrize("n_objects", [1, 30])
def test_a_background_of_exact_zeros_is_not_a_border(n_objects, image, make_cells):
    inside = make_cells(SHAPE, background=True).truth > 0
    if n_objects == 1:
        inside = distance_from((96, 96), SHAPE) < 50
    _, pixels, valid = prepare(image * inside)
    assert valid.all()
    assert np.mean(pixels[0, ~inside] == 0) > 0.999


BLANKS = {
    "constant": lambda rng: np.full(SHAPE, 7),
    "zeros": lambda rng: np.zeros(SHAPE),
    "NaN": lambda rng: np.full(SHAPE, np.nan),
    "Gaussian": lambda rng: rng.normal(100, 3, SHAPE),
    "uniform": lambda rng: rng.random(SHAPE),
    "few photons": lambda rng: rng.poisson(0.1, SHAPE),
    "hot pixels": lambda rng: rng.normal(100, 3, SHAPE) + 6e4 * (rng.random(SHAPE) < 0.002),
    "vignette": lambda rng: rng.normal(100, 3, SHAPE) - distance_from((96, 96), SHAPE) ** 2 / 500,
    "JPEG": lambda rng: iio.imread(
        iio.imwrite("<bytes>", rng.normal(100, 3, SHAPE).astype(np.uint8), extension=".jpg")
    ),
}


@pytest.mark.parametrize("kind", BLANKS)
def test_a_blank_field_is_not_stretched(kind, rng):
    levels, pixels, _ = prepare(BLANKS[kind](rng))
    assert levels.blank
    assert pixels.std() < 0.05


def test_a_channel_of_noise_is_not_stretched_beside_a_real_one(image, rng):
    levels, pixels, _ = prepare(np.dstack([image, rng.random(SHAPE)]), Layout(2, (0, 1), -1))
    assert not levels.blank
    assert pixels[1].std() < 0.02 < 0.2 < pixels[0].std()


def test_cells_as_faint_as_the_noise_are_not_blank(make_cells):
    assert not prepare(make_cells(SHAPE, noise=0.4).image)[0].blank


@pytest.mark.parametrize("contrast", [200, -60])
def test_one_small_object_sets_the_levels_of_its_field(contrast, rng):
    inside = distance_from((50, 60), (512, 512)) < 5
    levels, _, _ = prepare(rng.normal(100, 3, inside.shape) + contrast * inside)
    assert not levels.blank
    assert levels.span[0] == pytest.approx(abs(contrast) + 10, rel=0.1)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_window_with_its_reach_equals_the_whole(value, image, rng):
    image[BORDERS["rotated"] | (rng.random(SHAPE) < 0.01)] = value
    image[rng.random(SHAPE) < 0.003] = 6e4
    image[BORDERS["rotated"]] = value
    levels, whole, valid = prepare(image)
    assert not valid.all()
    for top, left in [(0, 0), (0, 35), (40, 0), (140, 150), (70, 70)]:
        y, x = max(0, top - NORMALISE_REACH), max(0, left - NORMALISE_REACH)
        window = image[None, y : top + 20 + NORMALISE_REACH, x : left + 20 + NORMALISE_REACH]
        part, part_valid = normalise(window.astype(np.float32), levels)
        inner = np.s_[..., top - y : top - y + 20, left - x : left - x + 20]
        assert_array_equal(part[inner], whole[:, top : top + 20, left : left + 20])
        assert_array_equal(part_valid[inner], valid[top : top + 20, left : left + 20])
