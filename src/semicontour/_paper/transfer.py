"""Dynamic structured label transfer: section 4.3 of the paper."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel
from semicontour._paper.mapping import N_FOR_AXIS, class_of, find_axis, find_mean
from semicontour._sparse import Codes

MIN_LABELLED = 10  # with fewer in a node, confident unlabeled tokens stand in
N_DONORS = 64  # of each class: the random subset that the nearest token is sought in
N_SVM_TOKENS = 2000
N_SVM_EPOCHS = 5
SVM_COST = 1.0


class LabelTransfer:
    """The labels that one tree's unlabeled tokens borrow, renewed at every node.

    Parameters
    ----------
    codes : Codes
        Every token's sparse code.
    n_labelled : int
        So many of the tokens, the first ones, have a label of their own; at least one has.

    Attributes
    ----------
    label_of : (n,) ndarray of int
        The labelled token whose structured label each token carries now.
    """

    def __init__(self, codes: Codes, n_labelled: int) -> None:
        length = np.linalg.norm(codes.weights, axis=1, keepdims=True)
        self._atoms = codes.atoms.astype(np.uint16)
        self._weights = codes.weights / np.maximum(length, 1e-9)  # products are then cosines
        labelled = np.arange(len(length)) < n_labelled
        self._confidence = np.where(labelled, np.inf, 0)
        self.label_of = np.arange(len(length)) * labelled

    def classify(
        self,
        described: NDArray[np.int8],
        order: NDArray[np.int64],
        bounds: NDArray[np.int64],
        classes: NDArray[np.float32],
        rng: np.random.Generator,
    ) -> None:
        """Do what `map_to_classes` does, after lending each node's unlabeled tokens new labels."""
        codes, state = (self._atoms, self._weights), (self._confidence, self.label_of)
        _classify(described, *codes, *state, order, bounds, rng.random(len(order)), classes)


@kernel
def _classify(
    described: NDArray[np.int8],
    atoms: NDArray[np.uint16],
    weights: NDArray[np.float32],
    confidence: NDArray[np.float64],
    label_of: NDArray[np.int64],
    order: NDArray[np.int64],
    bounds: NDArray[np.int64],
    chances: NDArray[np.float64],
    classes: NDArray[np.float32],
) -> None:
    table = np.zeros((atoms.max() + 1, N_DONORS), np.float32)
    class_by_token = np.empty(len(order), np.float32)
    for start, stop in bounds:
        members = order[start:stop]
        lends = choose_lenders(confidence[members])
        lenders, borrowers = members[lends], members[~lends]
        for i in range(len(lenders)):  # shuffled, so that the first few are a random subset
            j = i + int(chances[start + i] * (len(lenders) - i))
            lenders[i], lenders[j] = lenders[j], lenders[i]
        mean = find_mean(described, label_of[lenders], N_FOR_AXIS)
        axis = find_axis(described, label_of[lenders], mean)
        for token in lenders:
            class_by_token[token] = class_of(described[label_of[token]], mean, axis)
        if len(borrowers):
            sides = class_by_token[lenders]
            plane = fit_svm(atoms, weights, lenders, sides, len(table))
            margins = find_margins(atoms, weights, borrowers, plane)
            confidence[borrowers] = np.abs(margins)  # ranks as the paper's sigmoid does
            positive = (
                margins > 0 if sides.min() < sides.max() else np.full(len(margins), sides[0] > 0)
            )
            for side in (False, True):
                donors, takers = (
                    lenders[(sides > 0) == side][:N_DONORS],
                    borrowers[positive == side],
                )
                label_of[takers] = label_of[nearest(atoms, weights, donors, takers, table)]
                class_by_token[takers] = 1 if side else -1
        classes[start:stop] = class_by_token[members]


@kernel
def choose_lenders(confidence: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark a node's labelled tokens, made up to `MIN_LABELLED` with its most confident others."""
    lends = np.isinf(confidence)
    for _ in range(min(MIN_LABELLED, len(lends)) - lends.sum()):
        best = -1
        for i in range(len(lends)):
            if not lends[i] and (best < 0 or confidence[i] > confidence[best]):
                best = i
        lends[best] = True
    return lends


@kernel
def fit_svm(
    atoms: NDArray[np.uint16],
    weights: NDArray[np.float32],
    tokens: NDArray[np.int64],
    sides: NDArray[np.float32],
    n_atoms: int,
) -> NDArray[np.float64]:
    """Fit a class-weighted linear SVM to shuffled `tokens`' unit codes, by dual coordinate descent.

    `sides` are -1 or 1. Returns the plane's `n_atoms` weights and then its bias.
    """
    n = min(len(sides), N_SVM_TOKENS)
    n_positive = (n + sides[:n].sum()) / 2
    plane, dual = np.zeros(n_atoms + 1), np.zeros(n)
    for _ in range(N_SVM_EPOCHS):
        for i in range(n):
            token, margin = tokens[i], plane[n_atoms]
            for k in range(atoms.shape[1]):
                margin += plane[atoms[token, k]] * weights[token, k]
            cost = SVM_COST * n / 2 / (n_positive if sides[i] > 0 else n - n_positive)
            step = min(max(dual[i] + (1 - sides[i] * margin) / 2, 0.0), cost) - dual[i]
            dual[i] += step
            plane[n_atoms] += step * sides[i]
            for k in range(atoms.shape[1]):
                plane[atoms[token, k]] += step * sides[i] * weights[token, k]
    return plane


@kernel
def find_margins(
    atoms: NDArray[np.uint16],
    weights: NDArray[np.float32],
    tokens: NDArray[np.int64],
    plane: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Return on which side of `plane` the `tokens` lie, and how far."""
    margins = np.full(len(tokens), plane[-1])
    for i, token in enumerate(tokens):
        for k in range(atoms.shape[1]):
            margins[i] += plane[atoms[token, k]] * weights[token, k]
    return margins


@kernel
def nearest(
    atoms: NDArray[np.uint16],
    weights: NDArray[np.float32],
    donors: NDArray[np.int64],
    takers: NDArray[np.int64],
    table: NDArray[np.float32],
) -> NDArray[np.int64]:
    """Return for each of the `takers` the cosine-nearest of at most `N_DONORS` `donors`.

    `table` is scratch space, (n_atoms, N_DONORS) and all zero before and after.
    """
    for j, donor in enumerate(donors):
        for k in range(atoms.shape[1]):
            table[atoms[donor, k], j] = weights[donor, k]
    found, cosines = np.empty(len(takers), np.int64), np.empty(N_DONORS, np.float32)
    for i, taker in enumerate(takers):
        cosines[:] = 0
        for k in range(atoms.shape[1]):
            atom, weight = atoms[taker, k], weights[taker, k]
            for j in range(N_DONORS):
                cosines[j] += weight * table[atom, j]
        best, highest = 0, cosines[0]
        for j in range(1, len(donors)):
            if cosines[j] > highest:
                best, highest = j, cosines[j]
        found[i] = donors[best]
    for j, donor in enumerate(donors):
        for k in range(atoms.shape[1]):
            table[atoms[donor, k], j] = 0
    return found
