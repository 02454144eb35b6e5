"""Stitching alone, on label images that every tile sees rightly but numbers in its own way."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from skimage.measure import label

from semicontour._large.seams import number_objects, take_piece


def stitch(truth, side, margin, min_size=0, drop_edge=False):
    corners = [
        (y, x) for y in range(0, truth.shape[0], side) for x in range(0, truth.shape[1], side)
    ]
    pieces = []
    for y, x in corners:
        top, left = max(0, y - margin), max(0, x - margin)
        seen = label(truth[top : y + side + margin, left : x + side + margin], connectivity=1)
        height, width = truth[y : y + side, x : x + side].shape
        tile = np.s_[y - top : y - top + height, x - left : x - left + width]
        pieces.append(take_piece(seen.astype(np.int32), tile))
    numbering = number_objects(pieces, min_size, drop_edge)
    result = np.empty(truth.shape, np.int32)
    for (y, x), piece, ids in zip(corners, pieces, numbering.ids, strict=True):
        result[y : y + side, x : x + side] = piece.objects(ids)
    assert_array_equal(np.union1d(result, [0]), np.arange(numbering.last + 1))
    return result


def in_reading_order(objects):
    ids, first, inverse = np.unique(objects, return_index=True, return_inverse=True)
    return ((first + 1) * (ids > 0))[inverse]


@settings(max_examples=60)
@given(
    shape=st.tuples(st.integers(1, 24), st.integers(1, 24)),
    side=st.integers(3, 12),
    margin=st.integers(1, 4),
    min_size=st.integers(0, 6),
    drop_edge=st.booleans(),
    seed=st.integers(0, 999),
)
def test_any_objects_come_back_whole(shape, side, margin, min_size, drop_edge, seed):
    colours = np.random.default_rng(seed).choice(3, shape, p=[0.2, 0.55, 0.25])
    truth = label(colours, connectivity=1)
    expected = np.where(np.bincount(truth.ravel())[truth] >= min_size, truth, 0)
    if drop_edge:
        inner = np.zeros(shape, bool)
        inner[1:-1, 1:-1] = True
        expected[np.isin(truth, truth[~inner])] = 0
    result = stitch(truth, side, margin, min_size, drop_edge)
    assert_array_equal(in_reading_order(result), in_reading_order(expected))


def test_a_ring_through_many_tiles_is_one_object_and_is_judged_whole():
    radius = np.hypot(*(np.indices((60, 60)) - 30))
    ring = ((radius > 24) & (radius < 27)).astype(np.int32)
    assert_array_equal(stitch(ring, 10, 2, min_size=ring.sum(), drop_edge=True), ring)
    assert not stitch(ring, 10, 2, min_size=ring.sum() + 1).any()


def test_tiles_that_place_a_border_a_pixel_apart_do_not_merge_its_two_sides():
    left, right = np.ones((2, 10, 8), np.int32)
    left[5:], right[6:] = 2, 2
    pieces = [take_piece(left, np.s_[0:10, 0:4]), take_piece(right, np.s_[0:10, 4:8])]
    assert [ids.tolist() for ids in number_objects(pieces, 0, False).ids] == [[0, 1, 2]] * 2
