"""MI-KSVD (Bo, Ren and Fox, CVPR 2013): K-SVD whose atoms are penalised for being alike."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from semicontour._blas import serial_blas
from semicontour._sparse.coding import Codes, pursue
from semicontour._workers import Workers

Floats = NDArray[np.float32]


def learn_dictionary(
    tokens: Floats,
    n_atoms: int,
    sparsity: int,
    rng: np.random.Generator,
    workers: Workers,
    *,
    incoherence: float = 0.5,
    n_rounds: int = 8,
) -> Floats:
    """Learn atoms D that minimise ``|X - CD|^2 + lambda * sum(|d_i . d_j|)`` over sparse codes C.

    Each round codes the tokens by matching pursuit, then refits one atom at a time together with
    its weights. One power iteration stands in for K-SVD's full decomposition.

    Parameters
    ----------
    tokens : (n, d) ndarray of float32
        Finite. There may be fewer than `n_atoms`; the spare atoms then stay random.
    n_atoms, sparsity : int
        The size of the dictionary, and the number of atoms a token.
    rng : Generator
    workers : Workers
    incoherence : float
        The penalty's weight, relative to the first round's squared error for each pair of atoms,
        so that it means the same for any number and scale of tokens. 0 is plain K-SVD.
    n_rounds : int

    Returns
    -------
    (n_atoms, d) ndarray of float32
        Rows of unit length.
    """
    tokens = np.ascontiguousarray(tokens, np.float32)
    dictionary = _first_atoms(tokens, n_atoms, rng)
    penalty = None
    with serial_blas():
        for _ in range(n_rounds):
            codes = pursue(tokens, dictionary, sparsity, workers)
            residual = tokens - _as_matrix(codes, n_atoms) @ dictionary
            errors = np.einsum("ij,ij->i", residual, residual)
            if penalty is None:
                penalty = incoherence * float(errors.sum()) / n_atoms**2
            _refit_atoms(dictionary, codes, residual, errors, penalty, workers)
    return dictionary


def _first_atoms(tokens: Floats, n_atoms: int, rng: np.random.Generator) -> Floats:
    """Random tokens, with a little noise so that repeated and empty ones differ."""
    atoms = rng.standard_normal((n_atoms, tokens.shape[1]), np.float32)
    atoms *= 0.01 / np.linalg.norm(atoms, axis=1, keepdims=True)
    for atom, token in zip(atoms, tokens[rng.permutation(len(tokens))[:n_atoms]], strict=False):
        atom += _unit(token)
    return atoms / np.linalg.norm(atoms, axis=1, keepdims=True)


def _as_matrix(codes: Codes, n_atoms: int) -> csr_array:
    n, k = codes.atoms.shape
    return csr_array(
        (codes.weights.ravel(), codes.atoms.ravel(), np.arange(n + 1) * k), (n, n_atoms)
    )


def _refit_atoms(
    dictionary: Floats,
    codes: Codes,
    residual: Floats,
    errors: Floats,
    penalty: float,
    workers: Workers,
) -> None:
    """Update `dictionary` in place, keeping `residual` in step with it."""
    by_atom = _as_matrix(codes, len(dictionary)).tocsc()
    worst_served = iter(np.argsort(-errors, kind="stable"))
    for index, atom in enumerate(dictionary):
        if index % 32 == 0:
            workers.report()
        entries = slice(by_atom.indptr[index], by_atom.indptr[index + 1])
        users, weights = by_atom.indices[entries], by_atom.data[entries]
        if len(users) == 0:  # an idle atom takes over what the others explain least
            token = next(worst_served, None)
            if token is not None and (direction := _unit(residual[token])).any():
                atom[:] = direction
            continue
        share = residual[users]
        share += np.outer(weights, atom)
        pull = weights @ share
        if _unit(pull).any():
            atom[:] = 0  # leaves the atom out of its own penalty
            atom[:] = _incoherent_atom(pull, dictionary, penalty)
        share -= np.outer(share @ atom, atom)
        residual[users] = share


def _incoherent_atom(pull: Floats, others: Floats, penalty: float) -> Floats:
    """Step from K-SVD's atom, the direction of `pull`, down the penalised error's gradient."""

    def cost(atom: Floats) -> float:
        return float(penalty * np.abs(others @ atom).sum() - pull @ atom)

    plain = _unit(pull)
    push, to_beat = penalty * (np.sign(others @ plain) @ others), cost(plain)
    for step in (1, 1 / 4, 1 / 16):
        atom = _unit(pull - step * push)
        if atom.any() and cost(atom) < to_beat:
            return atom
    return plain


def _unit(vector: Floats) -> Floats:
    """`vector` at length 1, or zeros if it has no direction."""
    wide = vector.astype(np.float64)
    return (wide / (np.linalg.norm(wide) or 1)).astype(np.float32)
