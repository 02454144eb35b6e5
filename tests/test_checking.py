"""Check a sample: the draw, the figures and the paint."""

import json

import numpy as np
import pytest
from scipy.stats import binomtest, chisquare

from benchmarks import checking
from semicontour import Corrections, InputError, object_scores
from semicontour._guidance import Result, Sample, answers_as_paint, draw_sample
from semicontour._guidance.intervals import estimate_precision
from semicontour._inputs import read_paint


def squares(n=6, side=10, step=16, ndim=2):
    """A grid of n by n objects."""
    at = np.indices((n * step,) * ndim)
    ids = np.ravel_multi_index(tuple(at // step), (n,) * ndim) + 1
    return ids * ((at % step >= 3) & (at % step < 3 + side)).all(axis=0)


def box(place):
    return tuple(map(slice, place.start, place.stop))


def answered(sample, n, at_object="right", at_field=0):
    for _ in range(n):
        sample = sample.answer(at_object if sample.place.kind == "object" else at_field)
    return sample


@pytest.mark.parametrize("ndim", [2, 3])
def test_every_object_is_asked_about_once_and_the_fields_tile_the_image(ndim):
    objects = squares(3, ndim=ndim)
    sample = draw_sample([Result(objects)], 10, ndim=ndim, seed=0)
    asked = [objects[place.position] for place in sample.places if place.kind == "object"]
    assert sorted(asked) == list(range(1, 3**ndim + 1))
    times = np.zeros(objects.shape, int)
    for place in sample.places:
        times[box(place)] += place.kind == "field"
    assert (times == 1).all()
    whole = answered(sample, len(sample.places))
    assert whole.place is None and whole.precision == whole.recall == (1, 1, 1)


def test_an_object_is_drawn_no_more_often_for_being_large_or_alone_in_its_image():
    images = [squares(1, 40, 48), squares(2, 4)]
    firsts = [draw_sample(map(Result, images), 10, seed=seed).place for seed in range(150)]
    _, counts = np.unique(
        [(one.image, *one.position) for one in firsts], axis=0, return_counts=True
    )
    assert len(counts) == 5 and chisquare(counts).pvalue > 0.01


def test_empty_ground_takes_few_fields():
    objects = np.pad(squares(), (0, 200))
    assert (
        draw_sample([Result(objects)], 10).n_fields
        < 2.5 * draw_sample([Result(squares())], 10).n_fields
    )


def test_painted_and_corrected_objects_and_their_fields_are_left_out():
    corrections, paint = Corrections(), np.zeros(squares().shape, int)
    objects = corrections.merge(squares(), [(8, 8), (8, 24)])
    paint[93, 82:94] = 1  # just outside the last object
    sample = draw_sample([Result(objects, paint, corrections.edits)], 10)
    assert 20 < sample.n_objects < 34
    for place in sample.places:
        assert not paint[box(place)].any() and not {1, 36} & {*objects[box(place)].flat}
    with pytest.raises(InputError, match="nothing to check"):
        draw_sample([Result(objects, np.ones_like(paint))], 10)


def test_an_empty_result_has_no_precision_and_recalls_nothing():
    sample = draw_sample([Result(np.zeros((400, 400), int))], 10)
    assert sample.answer(0).recall is None and "unknown" in sample.summary
    assert sample.answer(2).recall == (0, 0, 0) and sample.answer(2).precision is None


@pytest.mark.parametrize("k", [0, 7, 12])
def test_among_many_objects_the_precision_has_the_interval_of_clopper_and_pearson(k):
    found = estimate_precision([True] * k + [False] * (12 - k), 5000)
    assert found[1:] == pytest.approx(binomtest(k, 12).proportion_ci(), abs=0.002)


def test_a_sample_is_stored_as_json_and_a_damaged_one_is_named():
    sample = answered(draw_sample([Result(squares())], 10), 6).answer(np.int64(1), [(3.2, 4)])
    stored = json.loads(json.dumps(sample.to_dict()))
    assert Sample.from_dict(stored) == sample and sample.undo().place == sample.places[6]
    for damage in ({"n_objects": 1}, {"answers": [3] * 7}, {"places": [{}]}, {"checksums": []}):
        with pytest.raises(InputError, match="damaged"):
            Sample.from_dict(stored | damage)


def test_the_paint_says_no_more_than_the_answers():
    result = Result(squares())
    sample = draw_sample([result], 10, seed=0).answer("right").answer("wrong").answer("nothing")
    sample = answered(sample, 3, "wrong").answer(1, [(0, 0)])
    right, wrong, nothing = (place.position for place in sample.places[:3])
    paint = answers_as_paint(sample, 0, result)
    assert (
        (read_paint(paint, style="strokes").objects > 0) == (squares() == squares()[right])
    ).mean() > 0.999
    assert paint[nothing] == 2 and paint[0, 0] == 3
    assert not paint[squares() == squares()[wrong]].any()
    with pytest.raises(InputError, match="have changed"):
        answers_as_paint(sample, 0, Result(squares(side=9)))


@pytest.mark.parametrize("trouble", [{}, {"small": True}, {"failed": 1}])
def test_the_intervals_cover_the_truth(trouble):
    case = checking.made_up("", 0.2, n_images=4, n=10, **trouble)
    scores = object_scores([result.objects for result in case.results], case.truths)
    samples = list(checking.answered_samples(case, 1, 60))
    covered, width, bias = checking.coverage(samples, 40, (scores.precision, scores.recall)).T
    assert (covered >= 0.9).all() and (width < 0.45).all() and (abs(bias) < 0.04).all()
