import numpy as np
import pytest
from numpy.testing import assert_allclose

from semicontour._metrics import object_scores


def picture(text):
    return np.array([[int(digit) for digit in text]] * 4)


def test_objects_count_above_each_iou():
    # IoU 1, 0.75 and exactly 0.5, and one object too many.
    scores = object_scores(picture("5506660070088"), picture("1102222033000"))
    assert (scores.n_found, scores.n_true) == (4, 3)
    assert (scores.precision, scores.recall, scores.f1) == pytest.approx((2 / 4, 2 / 3, 4 / 7))
    assert_allclose(scores.f1_by_iou, np.where(scores.iou < 0.75, 4 / 7, 2 / 7))


def test_counts_are_pooled_over_images():
    found, true = [picture("1122334"), picture("0000000")], [picture("1122334"), picture("0111100")]
    assert object_scores(found, true).recall == 4 / 5


def test_small_objects_are_left_out_on_both_sides():
    found, true = picture("111020"), picture("111003")
    assert object_scores(found, true).f1 == 0.5
    assert object_scores(found, true, min_size=5).f1 == 1


def test_masks_drawings_and_huge_ids_are_read_as_objects():
    cells = picture("111102222")
    for truth in cells > 0, (cells > 0) * 255, cells == 0, cells.astype(np.uint64) << 60:
        scores = object_scores(cells, truth)
        assert (scores.n_true, scores.f1) == (2, 1)


def test_nothing_found_scores_zero():
    assert object_scores(picture("0000"), picture("0000")).f1 == 0
