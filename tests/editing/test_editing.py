import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from semicontour import Corrections, InputError
from semicontour._inputs import read_paint


def columns(*edges, height=30):
    """Objects side by side, parted at the given columns of a plane 90 wide."""
    return np.tile(np.searchsorted(edges, np.arange(90), side="right") + 1, (height, 1))


def at(*points):
    return np.array(points, float)


def merge(labels, points):
    return Corrections().merge(labels, points)


def delete(labels, points):
    return Corrections().delete(labels, points)


def split(labels, contours, points):
    return Corrections().split(labels, points, contours)


def corrections_between(before, after):
    corrections = Corrections()
    corrections.record(before, after)
    return corrections.edits


def apply_corrections(labels, edits, min_size=0):
    return Corrections(edits).apply(labels, min_size=min_size)


def same_objects(a, b):
    pairs = np.unique(np.stack([a.ravel(), b.ravel()]), axis=1)
    return len(pairs[0]) == len(np.unique(a)) == len(np.unique(b)) and ((a == 0) == (b == 0)).all()


def test_only_the_objects_at_the_points_are_merged():
    assert merge(columns(30, 60), at((9, 5), (9, 80)))[0, [5, 45, 80]].tolist() == [1, 2, 1]


def test_points_outside_the_image_are_passed_over():
    assert delete(columns(30, 60), at((9, -4), (9, 35)))[0, [5, 45, 80]].tolist() == [1, 0, 3]


@pytest.mark.parametrize(
    "edit",
    [merge, delete, lambda labels, gesture: split(labels, np.zeros(labels.shape), gesture)],
)
def test_an_edit_that_hits_nothing_says_so(edit):
    with pytest.raises(InputError, match="Nothing to"):
        edit(columns(30), at((-5, -5)))


@pytest.mark.parametrize(
    "gesture", [at((15, 10)), at((15, 80)), at((15, 35)), at((8, 38), (22, 37))]
)
def test_a_split_follows_the_strongest_contour(gesture):
    contours = np.zeros((30, 90))
    contours[:, 34:36], contours[:, 65] = 0.6, 0.2
    assert same_objects(split(columns(), contours, gesture), columns(35))


def test_with_no_contour_a_stroke_cuts_where_it_is_drawn_and_a_click_at_the_waist():
    parts = split(columns(), np.zeros((30, 90)), at((5, 60), (25, 60)))
    assert (parts[:, :60] == 1).all() and (parts[:, 61:] == 2).all()
    rows, cols = np.mgrid[:30, :90]
    twins = (np.hypot(rows - 15, cols - 30) < 13) | (np.hypot(rows - 15, cols - 52) < 13)
    parts = split(twins.astype(int), np.zeros((30, 90)), at((15, 28)))
    assert {*parts[15, 20:40]} ^ {*parts[15, 43:62]} == {1, 2}


def test_a_single_pixel_cannot_be_split():
    with pytest.raises(InputError, match="cannot be split"):
        split(np.ones((1, 1), int), np.zeros((1, 1)), at((0, 0)))


@pytest.mark.parametrize(
    ("cut", "expected"),
    [
        (columns(10, 20, 40, 60, 75), columns(20, 60, 75)),  # finer
        (columns(), columns(20, 60)),  # coarser: what is left on each side is its own object
        (columns(18, 41, 62), columns(20, 60)),  # another model: no slivers
    ],
)
def test_a_merge_survives_other_cuts(cut, expected):
    before = columns(20, 40, 60)
    corrections = corrections_between(before, merge(before, at((9, 30), (9, 50))))
    result = apply_corrections(cut, corrections)
    assert same_objects(result[:, 10:], expected[:, 10:])
    assert_array_equal(result == 2, columns(20, 60) == 2)


def test_a_deleted_object_leaves_no_rim_when_it_is_drawn_larger():
    before, larger = np.zeros((2, 40, 40), int)
    before[10:30, 10:30] = larger[8:31, 9:32] = 1
    assert not apply_corrections(larger, corrections_between(before, 0 * before)).any()


def test_what_a_correction_leaves_over_obeys_the_minimum_size():
    before = columns(70)
    corrections = corrections_between(before, delete(before, at((9, 9))))
    assert apply_corrections(columns(), corrections, min_size=600).any()
    assert not apply_corrections(columns(), corrections, min_size=601).any()


def test_ids_stay_unique_through_a_stack():
    before = np.stack([columns(30, 60), columns(30, 60) + 3])
    after = before.copy()
    after[1] = merge(before[1], at((9, 9), (9, 40)))
    finer = np.stack([columns(10, 20, 30, 60), columns(30, 60) + 5])
    result = apply_corrections(finer, corrections_between(before, after))
    assert same_objects(result, np.stack([finer[0], columns(60) + 5]))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(*[st.integers(0, 29), st.integers(0, 89)] * 2, st.integers(0, 9))))
def test_any_brushwork_replays_exactly_on_the_cut_it_was_made_on(dabs):
    cut = shown = columns(20, 40, 60)
    corrections = []
    for top, left, bottom, right, label in dabs:
        edited = shown.copy()
        edited[top:bottom, left:right] = label
        corrections += corrections_between(shown, edited)
        shown = edited
    assert_array_equal(apply_corrections(cut, corrections), shown)


def test_corrected_objects_read_back_as_paint():
    before = np.zeros((60, 120), int)
    before[10:50, 10:70], before[15:45, 85:110] = 1, 2
    after = before.copy()
    after[10:50, 40:70], after[before == 2] = 3, 0
    reading = read_paint(Corrections(corrections_between(before, after)).to_paint(before.shape))
    assert len({0, reading.objects[30, 25], reading.objects[30, 55]}) == 3
    assert reading.background[30, 97] and reading.contour[30, 39:41].any()
