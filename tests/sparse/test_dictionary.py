import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semicontour._sparse import learn_dictionary
from semicontour._workers import SERIAL, Workers


def learn(tokens, n_atoms=16, workers=SERIAL, **options):
    return learn_dictionary(tokens, n_atoms, 2, np.random.default_rng(1), workers, **options)


def planted(offset=0.0):
    """Tokens that are each the sum of two of twelve atoms, and those atoms."""
    rng = np.random.default_rng(0)
    atoms = rng.standard_normal((12, 32)) + offset
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    tokens = np.einsum("nk,nkd->nd", rng.normal(size=(1500, 2)), rng.choice(atoms, (1500, 2)))
    return (tokens + rng.normal(0, 0.02, tokens.shape)).astype(np.float32), atoms


def test_planted_atoms_are_found():
    tokens, atoms = planted()
    assert abs(atoms @ learn(tokens, 20, n_rounds=20).T).max(axis=1).min() > 0.97


def test_the_penalty_makes_atoms_less_alike():
    tokens, _ = planted(offset=1)
    plain, penalised = (learn(tokens, incoherence=weight) for weight in (0, 2))
    assert abs(penalised @ penalised.T).mean() < 0.9 * abs(plain @ plain.T).mean()


@pytest.mark.parametrize(
    "tokens", [np.eye(3, 8), np.zeros((30, 8)), np.ones((30, 8)), np.eye(0, 8)]
)
def test_too_few_distinct_tokens_still_give_unit_atoms(tokens):
    assert_allclose(np.linalg.norm(learn(tokens), axis=1), np.ones(16), atol=1e-5)


def test_atoms_do_not_depend_on_the_threads():
    tokens, _ = planted()
    assert_array_equal(learn(tokens, workers=Workers(1)), learn(tokens, workers=Workers(3)))


def test_learning_can_be_cancelled():
    def cancel(stage, fraction):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        learn(planted()[0], workers=Workers(1, cancel))
