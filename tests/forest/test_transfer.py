import numpy as np
from numpy.testing import assert_array_equal
from sklearn.svm import LinearSVC

from semicontour._forest import transfer
from semicontour._forest.tokens import N_DESCRIBED
from semicontour._sparse import Codes


def two_kinds(kind, seed=0):
    """Unit codes on the atoms 0..9 for one kind, and mostly on 10..19 for the other."""
    rng = np.random.default_rng(seed)
    atoms = np.array([rng.choice(12, 3, replace=False) for _ in kind]) + 8 * kind[:, None]
    weights = rng.uniform(0.2, 1, atoms.shape).astype(np.float32)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    dense = np.zeros((len(kind), 20))
    np.put_along_axis(dense, atoms, weights, 1)
    return atoms, weights, dense


def test_the_svm_agrees_with_liblinear_on_unbalanced_classes():
    kind = (np.arange(400) % 10 == 0) * 1
    atoms, weights, dense = two_kinds(kind)
    plane = transfer.fit_svm(atoms, weights, 2.0 * kind - 1, 20)
    svm = LinearSVC(loss="hinge", class_weight="balanced", max_iter=99999, random_state=0)
    expected = svm.fit(dense, kind).decision_function(dense)
    assert np.corrcoef(dense @ plane[:-1] + plane[-1], expected)[0, 1] > 0.97


def test_the_donor_is_the_cosine_nearest_of_its_class():
    kind = np.arange(60) % 2
    (atoms, weights, dense), (own, own_weights, own_dense) = two_kinds(kind), two_kinds(kind, 1)
    sides, margin = 2.0 * kind - 1, np.random.default_rng(0).normal(size=60)
    scratch = np.zeros(20, np.float32)
    donor = transfer.nearest(atoms, weights, sides, own, own_weights, margin, scratch)
    cosine = np.where(margin[:, None] * sides > 0, own_dense @ dense.T, -9)
    assert np.allclose(cosine[np.arange(60), donor], cosine.max(1), atol=1e-6)


def test_confident_tokens_stand_in_only_below_ten_labelled():
    others = np.arange(20.0)
    assert transfer.choose_lenders(np.r_[[np.inf] * 12, others]).sum() == 12
    lends = transfer.choose_lenders(np.r_[[np.inf] * 7, others])
    assert np.flatnonzero(lends).tolist() == [*range(7), 24, 25, 26]


def test_unlabeled_tokens_borrow_labels_of_their_own_kind():
    kind, labelled = np.arange(300) % 2, np.arange(300) < 60
    atoms, weights, _ = two_kinds(kind)
    described = np.repeat(np.where(labelled, kind, np.nan)[:, None], N_DESCRIBED, 1)
    lender = transfer.LabelTransfer(Codes(atoms.astype(np.int16), weights), labelled)
    target, rng = np.empty(300, np.float32), np.random.default_rng(0)
    lender.classify(described.astype(np.float32), np.arange(300), np.array([[0, 300]]), target, rng)
    assert labelled[lender.label_of].all()
    assert_array_equal(lender.label_of[:60], np.arange(60))
    assert (kind[lender.label_of] == kind).mean() > 0.93
    assert_array_equal(target, target[lender.label_of])
