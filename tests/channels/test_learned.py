import numpy as np
import pytest
from numpy.testing import assert_allclose

from semicontour._channels.learned import LEARNED_REACH, MIDDLE, N_LEARNED, Filters, fill_learned
from semicontour._workers import SERIAL, Workers


def random_filters(rng, n_channels):
    offsets = rng.integers(-LEARNED_REACH, LEARNED_REACH + 1, (20, 2))
    offsets[:2] = [[-LEARNED_REACH], [LEARNED_REACH]]
    taps = np.column_stack([np.arange(20) % n_channels, offsets]).astype(np.int8)
    weights = rng.normal(0, 0.2, (20, N_LEARNED)).astype(np.float32)
    return Filters(taps, weights, 128 - 128 * weights.sum(0))


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_learned_channels_are_weighted_sums(n_jobs):
    rng = np.random.default_rng(0)
    channels = rng.integers(256, size=(3 + N_LEARNED, 120, 53), dtype=np.uint8)
    filters = random_filters(rng, 3)
    shifted = [np.roll(channels[c], (-y, -x), (0, 1)) for c, y, x in filters.taps.tolist()]
    expected = np.tensordot(filters.weights.T, shifted, 1) + filters.bias[:, None, None]
    fill_learned(filters, channels, Workers(n_jobs))
    inner = np.s_[-N_LEARNED:, LEARNED_REACH:-LEARNED_REACH, LEARNED_REACH:-LEARNED_REACH]
    assert_allclose(channels[inner], expected[inner].clip(0, 255), atol=1.01)
    channels[inner] = MIDDLE
    assert (channels[-N_LEARNED:] == MIDDLE).all()


def test_filters_that_would_read_their_own_output_are_refused():
    filters = random_filters(np.random.default_rng(0), 3)
    with pytest.raises(ValueError, match="outside"):
        fill_learned(filters, np.zeros((2 + N_LEARNED, 40, 40), np.uint8), SERIAL)
