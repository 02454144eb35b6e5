import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi
from skimage.color import rgb2luv

from semicontour._channels import bank, filters, old_guides
from semicontour._channels.mixing import learn_mixing, mix


@pytest.fixture
def plane():
    return ndi.gaussian_filter(np.random.default_rng(0).random((40, 50), np.float32), 1)


def signed_root(values):
    return 128 + 127 * np.sign(values) * np.sqrt(np.abs(values))


@pytest.mark.parametrize("step", [1, 2, 8])
def test_smooth_is_the_dilated_binomial(plane, step):
    taps = np.zeros(4 * step + 1)
    taps[::step] = np.array([1, 4, 6, 4, 1]) / 16
    expected = ndi.correlate(plane, np.outer(taps, taps), mode="nearest")
    assert_allclose(filters.smooth(plane, step), expected, atol=1e-6)


def test_ridges_are_the_hessians_eigenvalues(plane):
    out = np.zeros((2, *plane.shape), np.uint8)
    filters.ridges(plane, 1, out)
    xx, yy = (ndi.correlate1d(plane, [1, -2, 1], axis) for axis in (1, 0))
    xy = np.gradient(np.gradient(plane, axis=0), axis=1)
    low, high = np.linalg.eigvalsh(np.stack([[xx, xy], [xy, yy]]).transpose(2, 3, 0, 1)).T
    expected = signed_root(2 * np.stack([high.T, low.T]))
    assert_allclose(out[:, 2:-2, 2:-2], expected[:, 2:-2, 2:-2], atol=1.01)


@pytest.mark.parametrize(("along", "across"), bank.LINES)
def test_line_compares_a_line_with_its_neighbours(plane, along, across):
    def mean(side):
        shifts = [k * np.array(along) + side * np.array(across) for k in range(-2, 3)]
        return np.mean([np.roll(plane, shift, (0, 1)) for shift in shifts], 0)

    out = np.zeros(plane.shape, np.uint8)
    filters.line(plane, along, across, out)
    expected = signed_root(2 * mean(0) - mean(1) - mean(-1))
    assert_allclose(out[8:-8, 8:-8], expected[8:-8, 8:-8], atol=1.01)


@pytest.mark.parametrize(("slope", "orientation"), [((0, 1), 1), ((1, 1), 2), ((1, 0), 3)])
def test_a_ramp_falls_in_its_orientation(slope, orientation):
    ramp = np.tensordot(slope, np.indices((9, 9)), 1).astype(np.float32) / 50
    tensor, out = np.zeros((3, 9, 9), np.float32), np.zeros((5, 9, 9), np.uint8)
    filters.add_gradient(ramp, 1, tensor)
    filters.orient(tensor, out)
    assert np.flatnonzero(out[:, 4, 4]).tolist() == [0, orientation]
    assert out[0, 4, 4] == int(255 * np.sqrt(2 * np.hypot(*slope) / 50))


def test_luv_follows_the_standard():
    rgb = np.random.default_rng(0).uniform(0.2, 0.9, (3, 20, 20)).astype(np.float32)
    expected = rgb2luv(rgb + 0.1, channel_axis=0)
    for ours, theirs in zip(bank.colours(rgb), expected, strict=True):
        assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.98


@pytest.mark.parametrize(
    ("make", "n_in", "n_out", "reach"),
    [
        (bank.image_channels, 1, bank.n_image_channels(1), bank.IMAGE_REACH),
        (bank.image_channels, 4, bank.n_image_channels(4), bank.IMAGE_REACH),
        (old_guides.guide_channels, 2, bank.N_GUIDE, old_guides.GUIDE_REACH),
    ],
)
def test_channels_look_no_farther_than_stated(make, n_in, n_out, reach):
    image = 0.4 * np.random.default_rng(0).random((n_in, 130, 130), np.float32)
    inner = np.s_[:, 55:75, 55:75]
    changed = np.full_like(image, 1e3)
    near = np.s_[:, 55 - reach : 75 + reach, 55 - reach : 75 + reach]
    changed[near] = image[near]
    first, second = np.zeros((2, n_out, 130, 130), np.uint8)
    make(image, first)
    make(changed, second)
    assert_array_equal(first[inner], second[inner])
    assert all(np.ptp(channel) > 0 for channel in first[inner])


def test_mixing_finds_the_one_channel_of_many_that_matters():
    rng = np.random.default_rng(0)
    classes = rng.integers(1, 3, 900).astype(np.int8)
    pixels = rng.random((12, 900), np.float32)
    pixels[7] = 0.1 * pixels[7] + 0.4 * classes
    colours = mix(pixels.reshape(12, 30, 30), learn_mixing(12, [(pixels, classes)]))
    assert len(colours) == 4
    assert np.corrcoef(colours[0].ravel(), classes)[0, 1] > 0.95
