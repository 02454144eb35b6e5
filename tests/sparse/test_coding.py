from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import orthogonal_mp
from threadpoolctl import threadpool_info

from semicontour._blas import serial_blas
from semicontour._sparse import encode
from semicontour._sparse.coding import pursue
from semicontour._workers import SERIAL, Workers


def problem(n=50, n_atoms=40, d=24):
    rng = np.random.default_rng(0)
    atoms = rng.standard_normal((n_atoms, d), np.float32)
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    return rng.standard_normal((n, d), np.float32), atoms


def test_encode_is_ridge_regression_on_the_best_scoring_atoms():
    tokens, dictionary = problem()
    codes = encode(tokens, dictionary, 6, SERIAL, ridge=0.1)
    for token, atoms, weights in zip(tokens, *codes, strict=True):
        assert_array_equal(atoms, np.argsort(-abs(dictionary @ token))[:6])
        chosen = dictionary[atoms]
        expected = np.linalg.solve(chosen @ chosen.T + 0.1 * np.eye(6), chosen @ token)
        assert_allclose(weights, expected, atol=1e-4)


def test_pursuit_agrees_with_scikit_learn():
    tokens, dictionary = problem()
    codes = pursue(tokens, dictionary, 3, SERIAL)
    dense = np.zeros((len(tokens), len(dictionary)))
    np.put_along_axis(dense, codes.atoms, codes.weights, axis=1)
    assert_allclose(dense, orthogonal_mp(dictionary.T, tokens.T, n_nonzero_coefs=3).T, atol=1e-3)


@pytest.mark.parametrize("coder", [encode, pursue])
def test_empty_tokens_and_twin_atoms_give_finite_codes(coder):
    tokens, dictionary = problem(n_atoms=4)
    tokens[0], dictionary[1] = 0, dictionary[0]
    codes = coder(tokens, dictionary, 6, SERIAL)
    assert_array_equal(np.sort(codes.atoms), np.tile(np.arange(4), (len(tokens), 1)))
    assert np.isfinite(codes.weights).all()
    assert not codes.weights[0].any()
    assert coder(tokens[:0], dictionary, 3, SERIAL).atoms.shape == (0, 3)


def test_codes_do_not_depend_on_the_threads():
    tokens, dictionary = problem(n=3000)
    assert_array_equal(*(encode(tokens, dictionary, 6, Workers(n)) for n in (1, 3)))


def test_overlapping_blas_limits_last_until_the_last_one_ends():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before, first, second = threads(), serial_blas(), serial_blas()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert threads() <= {1}
    assert threads() == before


def test_a_blas_limit_is_lifted_when_another_thread_leaves_last():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before, first, second = threads(), serial_blas(), serial_blas()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        other.submit(second.__exit__, None, None, None).result()
        assert threads() == before
