import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semicontour._inputs.ordering import in_order

RANDOM = np.random.default_rng(0).normal(size=5000)
CASES = {
    "fractions": RANDOM,
    "whole numbers": np.rint(100 + 20 * RANDOM),
    "every size": np.r_[RANDOM * 10 ** (8 * RANDOM[::-1]), np.inf, -np.inf, 0, -0.0, 1e-44],
    "constant": 0 * RANDOM + 7,
    "none": RANDOM[:0],
}


@pytest.mark.parametrize("kind", CASES)
def test_it_sorts_as_numpy_does_and_leaves_its_input(kind):
    values = CASES[kind].astype(np.float32)
    assert_array_equal(in_order(values), np.sort(values))
    assert_array_equal(in_order(values[::3]), np.sort(values[::3]))
    assert_array_equal(values, CASES[kind].astype(np.float32))
