"""Dynamic structured label transfer: section 4.3 of the paper."""

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.mapping import map_labels
from semicontour._jit import kernel
from semicontour._sparse import Codes

MIN_LABELLED = 10  # with fewer in a node, confident unlabeled tokens stand in
N_DONORS = 64  # the random subset that the nearest token is sought in
N_SVM_TOKENS = 2000
N_SVM_EPOCHS = 5
SVM_COST = 1.0


class LabelTransfer:
    """The labels that one tree's unlabeled tokens borrow, renewed at every node.

    Parameters
    ----------
    codes : Codes
        Every token's sparse code.
    labelled : (n,) ndarray of bool
        Which tokens have a label of their own; at least one has.

    Attributes
    ----------
    label_of : (n,) ndarray of int
        The token whose structured label each token carries now.
    """

    def __init__(self, codes: Codes, labelled: NDArray[np.bool_]) -> None:
        length = np.linalg.norm(codes.weights, axis=1, keepdims=True)
        self._atoms = codes.atoms.astype(np.int64)
        self._weights = codes.weights / np.maximum(length, 1e-9)  # products are then cosines
        self._confidence = np.where(labelled, np.inf, 0)
        self.label_of = np.where(labelled, np.arange(len(labelled)), labelled.argmax())

    def classify(
        self,
        described: NDArray[np.float32],
        order: NDArray[np.int64],
        bounds: NDArray[np.int64],
        target: NDArray[np.float32],
        rng: np.random.Generator,
    ) -> None:
        """Do what `map_labels` does for the tokens in `order`, lending labels where needed."""
        dense = np.zeros(self._atoms.max() + 1, np.float32)
        for start, stop in bounds:
            members = rng.permutation(stop - start)
            tokens = order[start:stop][members]
            lends = choose_lenders(self._confidence[tokens])
            lenders, borrowers = tokens[lends], tokens[~lends]
            along = np.empty(len(lenders), np.float32)
            map_labels(described, self.label_of[lenders], np.array([[0, len(lenders)]]), along)
            target[start + members[lends]] = along
            if len(borrowers):
                atoms, weights = self._atoms[lenders], self._weights[lenders]
                sides = np.where(along > 0, 1.0, -1.0)
                plane = fit_svm(atoms, weights, sides, len(dense))
                own_atoms, own_weights = self._atoms[borrowers], self._weights[borrowers]
                margin = (plane[own_atoms] * own_weights).sum(1) + plane[-1]
                donor = nearest(atoms, weights, sides, own_atoms, own_weights, margin, dense)
                self.label_of[borrowers] = self.label_of[lenders[donor]]
                self._confidence[borrowers] = np.abs(margin)  # ranks as the paper's sigmoid does
                target[start + members[~lends]] = along[donor]


def choose_lenders(confidence: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark a node's labelled tokens, made up to `MIN_LABELLED` with its most confident others."""
    lends = np.isinf(confidence)
    if lends.sum() < MIN_LABELLED:
        lends[np.argsort(-confidence, kind="stable")[:MIN_LABELLED]] = True
    return lends


@kernel
def fit_svm(
    atoms: NDArray[np.int64], weights: NDArray[np.float32], sides: NDArray[np.float64], n_atoms: int
) -> NDArray[np.float64]:
    """Fit a class-weighted linear SVM to shuffled unit codes, by dual coordinate descent.

    `sides` are -1 or 1. Returns the plane's `n_atoms` weights and then its bias.
    """
    n = min(len(sides), N_SVM_TOKENS)
    n_positive = (n + sides[:n].sum()) / 2
    plane, dual = np.zeros(n_atoms + 1), np.zeros(n)
    for _ in range(N_SVM_EPOCHS):
        for i in range(n):
            margin = plane[n_atoms]
            for k in range(atoms.shape[1]):
                margin += plane[atoms[i, k]] * weights[i, k]
            cost = SVM_COST * n / 2 / (n_positive if sides[i] > 0 else n - n_positive)
            step = min(max(dual[i] + (1 - sides[i] * margin) / 2, 0.0), cost) - dual[i]
            dual[i] += step
            plane[n_atoms] += step * sides[i]
            for k in range(atoms.shape[1]):
                plane[atoms[i, k]] += step * sides[i] * weights[i, k]
    return plane


@kernel
def nearest(
    atoms: NDArray[np.int64],
    weights: NDArray[np.float32],
    sides: NDArray[np.float64],
    own_atoms: NDArray[np.int64],
    own_weights: NDArray[np.float32],
    margin: NDArray[np.float64],
    dense: NDArray[np.float32],
) -> NDArray[np.int64]:
    """Find each borrower's cosine-nearest lender on its own side of the plane.

    Lenders come shuffled, so a side's first `N_DONORS` are a random subset. `dense` is scratch
    space, one zero an atom.
    """
    positive, negative = np.flatnonzero(sides > 0)[:N_DONORS], np.flatnonzero(sides < 0)[:N_DONORS]
    donor = np.zeros(len(margin), np.int64)
    for i in range(len(margin)):
        for k in range(atoms.shape[1]):
            dense[own_atoms[i, k]] = own_weights[i, k]
        best = -2.0
        for j in positive if len(negative) == 0 or (margin[i] > 0 and len(positive)) else negative:
            cosine = 0.0
            for k in range(atoms.shape[1]):
                cosine += dense[atoms[j, k]] * weights[j, k]
            if cosine > best:
                best, donor[i] = cosine, j
        for k in range(atoms.shape[1]):
            dense[own_atoms[i, k]] = 0
    return donor
