import numpy as np
from numpy.testing import assert_array_equal

from semicontour._objects import link_slices


def rows(*lines):
    return np.array([[[int(digit) for digit in line]] for line in lines])


def test_objects_keep_their_id_as_they_drift():
    assert_array_equal(
        link_slices(rows("55500220", "01110033", "00777000")),
        rows("22200110", "02220011", "00222000"),
    )


def test_the_larger_part_of_a_division_carries_on():
    assert_array_equal(link_slices(rows("11111", "11222")), rows("11111", "22111"))


def test_a_slight_overlap_or_a_gap_begins_a_new_object():
    labels = rows("11100", "00111", "00000", "00111")
    assert_array_equal(link_slices(labels), rows("11100", "00222", "00000", "00333"))
    assert link_slices(labels, min_overlap=0.3).max() == 2


def test_links_run_along_the_last_stack_axis_only():
    assert link_slices(np.ones((2, 3, 1, 1), bool)).ravel().tolist() == [1, 1, 1, 2, 2, 2]


def test_more_objects_than_16_bits_hold():
    plane = np.arange(1, 260 * 260 + 1).reshape(260, 260)
    assert_array_equal(link_slices([plane, plane[::-1]]), [plane, plane])
