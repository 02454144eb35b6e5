import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from skimage import morphology

from semicontour._errors import InputError
from semicontour._metrics import boundary_scores
from semicontour._metrics.thinning import thin


def lines(*columns, shape=(20, 30)):
    drawing = np.zeros(shape, bool)
    drawing[:, list(columns)] = True
    return drawing


@pytest.mark.parametrize("density", [0.2, 0.6, 0.9, 1])
def test_thinning_agrees_with_scikit_image(density):
    mask = np.random.default_rng(0).random((31, 40)) < density
    assert_array_equal(thin(mask), morphology.thin(mask))
    assert_array_equal(thin(mask.T), morphology.thin(mask.T))


@pytest.mark.parametrize("tolerance", [0, 1, 1.5, 2.5, 6])
def test_matches_are_as_many_as_in_an_optimal_assignment(tolerance):
    rng = np.random.default_rng(1)
    strength = rng.random((25, 32)) * (rng.random((25, 32)) < 0.3)
    truth = morphology.thin(rng.random((25, 32)) < 0.15)
    scores = boundary_scores(strength, truth, tolerance=tolerance, n_thresholds=4)
    for i, threshold in enumerate(scores.thresholds):
        found = morphology.thin(strength >= threshold)
        near = cdist(np.argwhere(found), np.argwhere(truth)) <= tolerance
        matches = near[linear_sum_assignment(near, maximize=True)].sum()
        assert scores.precision[i] == matches / found.sum()
        assert scores.recall[i] == matches / truth.sum()


def test_recall_counts_every_annotator_and_precision_any():
    scores = boundary_scores([lines(5, 15, 25)], [[lines(5, 10), lines(5, 16)]], tolerance=1)
    assert_allclose(scores.precision, 2 / 3)
    assert_allclose(scores.recall, 3 / 4)


def test_ods_shares_a_threshold_and_ois_does_not():
    faint, strong = 0.3 * lines(5) + 0.1 * lines(20), 0.9 * lines(5) + 0.5 * lines(20)
    scores = boundary_scores([faint, strong], [lines(5), lines(5)], n_thresholds=4)
    assert (scores.ods, scores.threshold, scores.ois) == pytest.approx((0.8, 0.2, 1))


def test_ap_is_the_area_under_the_curve():
    contours = 0.9 * lines(5) + 0.3 * lines(10, 20, 25)
    scores = boundary_scores(contours, lines(5, 10), n_thresholds=3)
    # Precision falls from 1 at recall 0.5 to 0.5 at recall 1; nothing counts below that recall.
    assert scores.ap == pytest.approx(0.5 * 0.75, abs=0.01)


def test_the_default_tolerance_follows_the_diagonal():
    for side, expected in (100, 0), (300, 1):
        found, true = (lines(column, shape=(side, side)) for column in (50, 53))
        assert boundary_scores(found, true).ods == expected


def test_every_form_of_truth_and_of_strength_scores_the_same():
    labels = np.where(np.arange(30) > 9, 7, 3) * np.ones((20, 1), int)
    for truth in labels, labels > 3, labels.astype(float), lines(9), lines(9) * np.uint8(255):
        for one in 0.5, np.uint8(128), np.uint16(32768):
            scores = boundary_scores(lines(9) * one, truth, tolerance=0, n_thresholds=2)
            assert_array_equal(scores.recall, [1, 0])


def test_empty_maps_score_zero():
    for found, true in (lines(), lines(5)), (lines(5), lines()):
        scores = boundary_scores(found, true)
        assert (scores.ods, scores.ois, scores.ap) == (0, 0, 0)


@pytest.mark.parametrize(
    ("contours", "truths", "options", "message"),
    [
        ([], [], {}, "0 results"),
        ([lines(1)] * 2, [lines(1)], {}, "2 results and 1 truths"),
        ([lines(1)], [lines(1).T], {}, r"image 0 has shape \(20, 30\) but its truth is \(30, 20\)"),
        ([lines(1)], [[]], {}, "missing"),
        ([lines(1)], [np.zeros((2, 20, 30))], {}, "2-D"),
        ([lines(1) * 255.0], [lines(1)], {}, "Scale it"),
        ([lines(1) * np.nan], [lines(1)], {}, "NaN"),
        ([lines(1)], [lines(1) + 0.5], {}, "fractions"),
        ([lines(1)], [lines(1)], {"tolerance": -1}, "tolerance"),
        ([lines(1)], [lines(1)], {"n_thresholds": 0}, "thresholds"),
    ],
)
def test_bad_input_is_named(contours, truths, options, message):
    with pytest.raises(InputError, match=message):
        boundary_scores(contours, truths, **options)
