import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from semicontour._channels.resample import axis_taps, resample, rescale

IMAGE = np.random.default_rng(0).random((1, 24, 36), np.float32)


@pytest.mark.parametrize("scale", [0.25, 0.5, 1, 1.5, 2])
def test_rescale_agrees_with_pillow(scale):
    size = int(36 * scale), int(24 * scale)
    expected = np.asarray(Image.fromarray(IMAGE[0]).resize(size, Image.Resampling.BILINEAR))
    assert_allclose(rescale(IMAGE, scale)[0, 1:-1, 1:-1], expected[1:-1, 1:-1], atol=1e-5)


@given(st.floats(0.3, 3), st.integers(0, 5), st.integers(0, 8))
def test_a_window_equals_that_of_the_whole(scale, top, left):
    window = slice(top, top + 2), slice(left, left + 2)
    rows, cols = axis_taps(window[0], scale, 24), axis_taps(window[1], scale, 36)
    part = resample(IMAGE[:, rows.span, cols.span], rows, cols)
    assert_array_equal(part, rescale(IMAGE, scale)[:, *window])


def test_past_the_edge_the_image_is_mirrored():
    rows, cols = axis_taps(slice(-60, 84), 1, 24), axis_taps(slice(0, 36), 1, 36)
    expected = np.pad(IMAGE, [(0, 0), (60, 60), (0, 0)], "symmetric")
    assert_array_equal(resample(IMAGE, rows, cols), expected)
