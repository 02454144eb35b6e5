import numpy as np
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi
from sklearn.svm import LinearSVC

from semicontour._forest.grow import Growth
from semicontour._forest.tokens import FULL
from semicontour._paper import transfer
from semicontour._paper.forest import TOKEN_SIDE
from semicontour._paper.second import n_second_channels, run_second
from semicontour._sparse import Codes
from semicontour._training.paper.codes import encode_tokens, learn_dictionaries
from semicontour._training.paper.second import draw_pool, grow_second
from semicontour._training.paper.tokens import NO_FOLD, GuidedViews, confident_levels
from semicontour._training.paper.views import KEPT, find_sites
from semicontour._training.recipe import Stage
from semicontour._workers import SERIAL


def two_kinds(kind, seed=0):
    """Unit codes on the atoms 0..11 for one kind, and on 8..19 for the other."""
    rng = np.random.default_rng(seed)
    atoms = np.array([rng.choice(12, 3, replace=False) for _ in kind]) + 8 * kind[:, None]
    weights = rng.uniform(0.2, 1, atoms.shape).astype(np.float32)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    dense = np.zeros((len(kind), 20))
    np.put_along_axis(dense, atoms, weights, 1)
    return atoms.astype(np.uint16), weights, dense


def test_the_svm_agrees_with_liblinear_on_unbalanced_classes():
    kind, tokens = (np.arange(400) % 10 == 0) * 1, np.arange(400)
    atoms, weights, dense = two_kinds(kind)
    plane = transfer.fit_svm(atoms, weights, tokens, np.float32(2 * kind - 1), 20)
    svm = LinearSVC(loss="hinge", class_weight="balanced", max_iter=99999, random_state=0)
    expected = svm.fit(dense, kind).decision_function(dense)
    assert np.corrcoef(transfer.find_margins(atoms, weights, tokens, plane), expected)[0, 1] > 0.97


def test_the_donor_is_the_cosine_nearest():
    atoms, weights, dense = two_kinds(np.arange(100) % 2)
    donors, takers = np.arange(60, 100), np.arange(60)
    table = np.zeros((20, transfer.N_DONORS), np.float32)
    found = transfer.nearest(atoms, weights, donors, takers, table)
    cosine = dense[takers] @ dense.T
    assert np.allclose(cosine[takers, found], cosine[:, donors].max(1), atol=1e-6)
    assert not table.any()


def test_confident_tokens_stand_in_only_below_ten_labelled():
    others = np.arange(20.0)
    assert transfer.choose_lenders(np.r_[[np.inf] * 12, others]).sum() == 12
    lends = transfer.choose_lenders(np.r_[[np.inf] * 7, others])
    assert np.flatnonzero(lends).tolist() == [*range(7), 24, 25, 26]


def test_unlabeled_tokens_borrow_labels_of_their_own_kind():
    kind, order = np.arange(300) % 2, np.arange(300)
    atoms, weights, _ = two_kinds(kind)
    described = np.repeat(np.int8(2 * kind[:60, None] - 1), 256, 1)
    lender, classes = transfer.LabelTransfer(Codes(atoms, weights), 60), np.empty(300, np.float32)
    lender.classify(described, order, np.array([[0, 300]]), classes, np.random.default_rng(0))
    assert lender.label_of.max() < 60
    assert_array_equal(lender.label_of[:60], order[:60])
    assert (kind[lender.label_of] == kind).mean() > 0.93
    assert_array_equal(classes, classes[lender.label_of])


def test_confidence_is_how_often_gamma_is_right_on_the_paint():
    peaks = np.r_[100:200, 50:150].astype(np.uint8)  # of tokens with a contour, then without
    low, high = confident_levels([peaks], [[np.arange(100), np.arange(100, 200), np.arange(0)]])
    assert (low, high) == (109, 140)  # 60 of 70 are right, on either side
    blind = [[np.arange(200), np.arange(200), np.arange(0)]]
    assert confident_levels([peaks], blind) == (-1, 256)


def scene(seed, telling):
    """A view whose contours show in the plain colour, and in the `telling` channels alone."""
    rng = np.random.default_rng(seed)
    inside = ndi.gaussian_filter(rng.normal(size=(KEPT, KEPT)), 9) > 0
    distance = ndi.distance_transform_edt(inside == ndi.binary_erosion(inside, border_value=1))
    line = FULL * np.exp(-(distance**2) / 2)
    channels = np.zeros((n_second_channels(1) + 1, KEPT, KEPT), np.uint8)
    channels[telling] = FULL * np.exp(-(distance**2) / 8)
    channels[-1] = 60 + 0.7 * line
    return channels, np.uint8([line, np.full_like(line, FULL), inside])


def test_the_transfer_teaches_what_only_unlabeled_tokens_show():
    """The trees' channels differ between the painted and the other images; only the codes agree."""
    painted, unlabeled = slice(6, 18), slice(20, 32)
    channels, labels = map(
        np.array, zip(*map(scene, range(6), [painted] * 3 + [unlabeled] * 3), strict=True)
    )
    sites = [find_sites(one, TOKEN_SIDE, 1) for one in labels]
    views = GuidedViews(channels, labels[:3], np.r_[0:3, [NO_FOLD] * 3], sites, 1, True)
    new_channels, (line, *_) = scene(6, unlabeled)
    rng, stage, growth = (
        np.random.default_rng(0),
        Stage(3, 4000, 3),
        Growth(n_features=128, n_candidates=32),
    )

    def likeness(views):
        pool = draw_pool(views, stage.n_tokens, rng)
        codes = encode_tokens(views, pool.positions(channels), dictionary, SERIAL)
        forest = grow_second(views, pool, codes, stage, growth, rng, SERIAL)
        found, true = (
            one[16:-16, 16:-16] for one in (run_second(forest, new_channels[:-1], SERIAL)[0], line)
        )
        return found[true > FULL / 2].mean() - found[true < FULL / 10].mean()

    dictionary = learn_dictionaries(views, 1500, rng, SERIAL)
    assert abs(likeness(views._replace(sites=sites[:3], fold=views.fold[:3]))) < 0.02
    assert likeness(views) > 0.09
