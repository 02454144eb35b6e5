"""Sparse codes of tokens: Algorithm 1 of the paper, and matching pursuit for learning."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._blas import serial_blas
from semicontour._jit import kernel
from semicontour._workers import Workers

BLOCK = 1024  # tokens a job; fixed, so that the sums are the same on any number of threads


class Codes(NamedTuple):
    """Token ``i`` is about ``weights[i] @ dictionary[atoms[i]]``."""

    atoms: NDArray[np.int16]  # (n, K), distinct in each row
    weights: NDArray[np.float32]  # (n, K)


def encode(
    tokens: NDArray[np.float32],
    dictionary: NDArray[np.float32],
    sparsity: int,
    workers: Workers,
    ridge: float = 1e-4,
) -> Codes:
    """Code each token by ridge regression on the atoms that best explain it one at a time.

    Parameters
    ----------
    tokens : (n, d) ndarray of float32
    dictionary : (n_atoms, d) ndarray of float32
        Rows of unit length.
    sparsity : int
        K, the number of atoms a token. A smaller dictionary is used whole.
    workers : Workers
    ridge : float
        The paper's lambda. It keeps the weights finite when chosen atoms are nearly parallel.

    Returns
    -------
    Codes
        Each row lists its atoms best first.
    """
    return _code_blocks(_take_best, tokens, dictionary, sparsity, workers, ridge)


def pursue(
    tokens: NDArray[np.float32], dictionary: NDArray[np.float32], sparsity: int, workers: Workers
) -> Codes:
    """Code as `encode` does, but by orthogonal matching pursuit: slower, and a closer fit."""
    return _code_blocks(_take_greedily, tokens, dictionary, sparsity, workers, 1e-6)


def _code_blocks(
    take: Callable[..., None],
    tokens: NDArray[np.float32],
    dictionary: NDArray[np.float32],
    sparsity: int,
    workers: Workers,
    ridge: float,
) -> Codes:
    if sparsity < 1 or not 0 < len(dictionary) <= np.iinfo(np.int16).max:
        raise ValueError(f"Cannot choose {sparsity} of {len(dictionary)} atoms.")
    dictionary = np.ascontiguousarray(dictionary, np.float32)
    shape = len(tokens), min(sparsity, len(dictionary))
    codes = Codes(np.empty(shape, np.int16), np.empty(shape, np.float32))

    def code(start: int) -> None:
        rows = slice(start, start + BLOCK)
        scores = np.asarray(tokens[rows], np.float32) @ dictionary.T
        take(scores, gram, ridge, codes.atoms[rows], codes.weights[rows])

    with serial_blas():
        gram = dictionary @ dictionary.T
        workers.map(code, range(0, len(tokens), BLOCK))
    return codes


@kernel
def _take_best(
    scores: NDArray[np.float32],
    gram: NDArray[np.float32],
    ridge: float,
    atoms: NDArray[np.int16],
    weights: NDArray[np.float32],
) -> None:
    """Fill `atoms` and `weights` from the largest `scores`; K is at most the number of atoms."""
    k = atoms.shape[1]
    best, system = np.empty(k, np.float32), np.empty((k, k + 1))
    for i in range(len(scores)):
        for slot in range(k):
            best[slot], atoms[i, slot] = -1, slot
        worst = best[k - 1]
        for atom in range(len(gram)):
            score = abs(scores[i, atom])
            if score > worst:
                slot = k - 1
                while slot > 0 and score > best[slot - 1]:
                    best[slot], atoms[i, slot] = best[slot - 1], atoms[i, slot - 1]
                    slot -= 1
                best[slot], atoms[i, slot] = score, atom
                worst = best[k - 1]
        _regress(scores[i], gram, ridge, atoms[i, :k], weights[i], system)


@kernel
def _take_greedily(
    scores: NDArray[np.float32],
    gram: NDArray[np.float32],
    ridge: float,
    atoms: NDArray[np.int16],
    weights: NDArray[np.float32],
) -> None:
    """As `_take_best`, but each atom is the one most like what the earlier ones left over."""
    k = atoms.shape[1]
    left, system = np.empty(len(gram), np.float32), np.empty((k, k + 1))
    for i in range(len(scores)):
        for slot in range(k):
            for atom in range(len(gram)):
                left[atom] = scores[i, atom]
            for earlier in range(slot):
                weight, likeness = weights[i, earlier], gram[atoms[i, earlier]]
                for atom in range(len(gram)):
                    left[atom] -= weight * likeness[atom]
            for earlier in range(slot):
                left[atoms[i, earlier]] = np.nan  # never the largest, so never taken twice
            atoms[i, slot], best = slot, np.float32(-1)
            for atom in range(len(gram)):
                if abs(left[atom]) > best:
                    atoms[i, slot], best = atom, abs(left[atom])
            _regress(scores[i], gram, ridge, atoms[i, : slot + 1], weights[i], system)


@kernel
def _regress(
    scores: NDArray[np.float32],
    gram: NDArray[np.float32],
    ridge: float,
    atoms: NDArray[np.int16],
    weights: NDArray[np.float32],
    system: NDArray[np.float64],
) -> None:
    """Solve one token's normal equations, which are positive definite and need no pivoting."""
    k = len(atoms)
    for row in range(k):
        for col in range(k):
            system[row, col] = gram[atoms[row], atoms[col]]
        system[row, row] += ridge
        system[row, k] = scores[atoms[row]]
    for pivot in range(k):
        for row in range(pivot + 1, k):
            factor = system[row, pivot] / system[pivot, pivot]
            for col in range(pivot + 1, k + 1):
                system[row, col] -= factor * system[pivot, col]
    for row in range(k - 1, -1, -1):
        for col in range(row + 1, k):
            system[row, k] -= system[row, col] * system[col, k]
        system[row, k] /= system[row, row]
        weights[row] = system[row, k]
