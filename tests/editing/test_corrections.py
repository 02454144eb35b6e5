"""Proofreading as a script does it."""

import doctest
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semicontour import Corrections, InputError
from semicontour._editing import corrections as module

STRIPES = np.tile(np.arange(90) // 30 + 1, (30, 1))
STACK = np.stack([STRIPES, STRIPES + 3])


def test_the_example_in_the_docstring_holds():
    assert doctest.testmod(module) == (0, 3)


def test_edits_in_a_stack_replay_on_their_slices_and_are_undone_one_by_one():
    corrections, contours, given = Corrections(), np.zeros(STACK.shape), STACK.copy()
    contours[1, :, 14:16] = 0.8
    merged = corrections.merge(given, [(0, 9, 9), (0, 9, 40)])
    parted = corrections.split(merged, (1, 9, 5), contours)
    deleted = corrections.delete(parted, [(1, 9, 80)])
    assert deleted[0, 9, [5, 40, 80]].tolist() == [1, 1, 3]
    assert {*deleted[1, 9, [5, 25]]} == {4, 7} and deleted[1, 9, 80] == 0
    for expected in (deleted, parted, merged, STACK, STACK):
        assert_array_equal(corrections.apply(given), expected)
        corrections.undo()
    assert_array_equal(given, STACK)


def test_edits_can_be_stored_and_taken_up_again_as_objects_or_paint():
    corrections, edited = Corrections(), np.where(STRIPES == 2, 0, STRIPES)
    corrections.record(STRIPES, STRIPES)
    corrections.record(STRIPES, edited)
    (((origin, patch),),) = pickle.loads(pickle.dumps(corrections.edits))
    again = Corrections([[(origin, patch)]])
    assert_array_equal(again.apply(STRIPES), edited)
    assert again.to_paint(STRIPES.shape)[15, [15, 45]].tolist() == [0, 2]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda c: c.merge(STACK, [(0, 9, 9), (1, 9, 40)]), "one slice"),
        (lambda c: c.delete(STACK, [(2, 9, 9)]), "one slice"),
        (lambda c: c.delete(STACK, [(9, 9)]), "3 coordinates"),
        (lambda c: c.delete(STRIPES, [(np.nan, 9)]), "2 coordinates"),
        (lambda c: c.delete(STRIPES / 2, [(9, 9)]), "label image"),
        (lambda c: c.split(STRIPES, [(9, 9)], np.zeros((9, 9))), "same image"),
        (lambda c: c.record(STRIPES, -STRIPES), "below 0"),
        (lambda c: c.apply(STRIPES[:, :40]), "made for"),
        (lambda c: c.to_paint(STACK.shape), "made for"),
    ],
)
def test_misuse_is_named_and_changes_nothing(misuse, message):
    corrections = Corrections()
    corrections.delete(STRIPES, [(9, 80)])
    with pytest.raises(InputError, match=message):
        misuse(corrections)
    assert len(corrections.edits) == 1
