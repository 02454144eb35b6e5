import numpy as np
import pytest
from skimage.metrics import variation_of_information
from sklearn.metrics import rand_score

from semicontour._errors import InputError
from semicontour._metrics import region_scores


def blocks(seed):
    return np.kron(np.random.default_rng(seed).integers(0, 5, (4, 5)), np.ones((3, 3), int))


def slow_covering(found, true):
    def iou(a, b):
        return (a & b).sum() / (a | b).sum()

    return sum(
        (true == t).mean() * max(iou(true == t, found == f) for f in np.unique(found))
        for t in np.unique(true)
    )


def test_scores_agree_with_libraries_and_average_over_annotators():
    found, truths = np.roll(blocks(0), 1), [blocks(0), blocks(1)]
    scores = region_scores([found], [truths])
    each = [
        (
            slow_covering(found, true),
            rand_score(true.ravel(), found.ravel()),
            variation_of_information(true, found).sum(),
        )
        for true in truths
    ]
    assert (scores.covering_ods, scores.rand_ods, scores.vi_ods) == pytest.approx(np.mean(each, 0))


def test_ods_shares_a_cut_and_ois_does_not():
    halves = np.repeat([[1, 1, 2, 2]], 4, axis=0)
    whole = np.ones_like(halves)
    scores = region_scores([[halves, whole], iter([halves, whole])], [halves, whole])
    assert (scores.covering_ois, scores.rand_ois, scores.vi_ois) == (1, 1, 0)
    assert (scores.covering_ods, scores.vi_ods) == (0.75, 0.5)


def test_unequal_cuts_and_stacks_are_refused():
    with pytest.raises(InputError, match="same cuts"):
        region_scores([[blocks(0)], [blocks(0)] * 2], [blocks(0)] * 2)
    with pytest.raises(InputError, match="stack"):
        region_scores([np.stack([blocks(0)] * 2)], [blocks(0)])
