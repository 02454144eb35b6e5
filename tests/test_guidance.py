from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage as ndi
from skimage.draw import rectangle_perimeter

from semicontour._contours import Maps
from semicontour._errors import InputError
from semicontour._guidance import map_uncertainty, suggest_spots
from semicontour._guidance.spots import _rival_areas
from semicontour._hierarchy import Hierarchy
from semicontour._hierarchy.build import build_regions

SIDE = 20  # of a room


def rooms(faint=(), dim=()):
    """Five by five rooms with walls of 0.9, cut at 0.3.

    The `faint` ones, (row, column, height), have lower walls; the `dim` ones look like background.
    """
    contours, objectness = np.zeros((101, 101), np.float32), np.ones((101, 101), np.float32)
    contours[::SIDE] = contours[:, ::SIDE] = 0.9
    contours[[0, -1]] = contours[:, [0, -1]] = 0
    for row, col, height in faint:
        np.minimum(contours[room(row, col)], height, out=contours[room(row, col)])
    for row, col, level in dim:
        objectness[room(row, col)] = level
    maps = Maps(contours, objectness, (), np.ones(contours.shape, bool))
    return Hierarchy([build_regions(maps, SIDE, True)], contours, objectness, 0.3)


def room(row, col):
    return np.s_[row * SIDE : (row + 1) * SIDE + 1, col * SIDE : (col + 1) * SIDE + 1]


def outlines(*places):
    paint = np.zeros((101, 101), np.uint8)
    for row, col in places:
        paint[*rectangle_perimeter((row * SIDE + 2, col * SIDE + 2), extent=17)] = 1
    return paint


def suggested(trees, paints=None, n=9, size=SIDE):
    """Each spot's image, slice if any, row and column."""
    spots = suggest_spots(trees, paints or [None] * len(trees), size, n)
    return [(s.image, *s.position[:-2], *(p // SIDE for p in s.position[-2:])) for s in spots]


def doubt_of(ucm, objectness):
    ucm, objectness = np.float32(ucm), np.float32(objectness)
    return map_uncertainty(SimpleNamespace(ucm=lambda: ucm, objectness=objectness, threshold=0.3))


def test_only_borders_near_the_cut_are_uncertain():
    ucm = np.zeros((9, 50))
    ucm[:, [5, 15, 25, 35]] = 0.1, 0.29, 0.31, 0.6
    doubt = doubt_of(ucm, np.ones_like(ucm))
    assert doubt.dtype == np.float32
    assert_allclose(doubt[4, 5::10], [0, 1, 1, 0, 0], atol=0.05)


def test_undecided_objectness_is_uncertain_except_on_a_rim_and_slices_do_not_mix():
    ucm, objectness = np.zeros((2, 3, 9, 9))
    ucm[0, :, 4], objectness[0, :, :4], objectness[0, :, 4] = 0.9, 1, 0.5
    objectness[1] = 0.5
    assert_allclose(doubt_of(ucm, objectness).mean(axis=(1, 2)), [0, 1, 0], atol=1e-6)


def test_a_real_model_is_led_to_where_the_membranes_fade(cells_model, make_cells):
    image = make_cells((160, 160), seed=1).image
    noise = np.random.default_rng(0).normal(0, 0.05, (160, 80))
    image[:, 80:] = 0.1 + (image[:, 80:] - 0.1) * np.linspace(0.5, 0, 80) + noise
    assert suggest_spots([cells_model.hierarchy(image)], [None], 24)[0].position[1] > 80


def test_an_object_that_the_cut_just_merges_is_suggested_at_its_middle():
    tree = rooms(faint=[(2, 2, 0.2)])
    assert tree.cut()[50, 50] == tree.cut()[50, 30]
    spots = suggest_spots([tree], [None], SIDE, 9)
    assert any(np.abs(np.subtract(spot.position, 50)).max() <= 1 for spot in spots)
    assert all(min(spot.position) > 20 and max(spot.position) < 80 for spot in spots)
    assert_allclose([spot.diameter for spot in spots], SIDE * 2 / np.sqrt(np.pi), rtol=0.1)


def test_an_object_that_nearly_counts_as_one_is_suggested_and_clear_background_is_not():
    assert suggested([rooms(dim=[(1, 1, 0.5), (3, 3, 0.1)])]) == [(0, 1, 1)]


def test_found_objects_faint_walls_and_the_edge_are_not_suggested():
    assert suggested([rooms(), rooms(faint=[(2, 2, 0.04)]), rooms(dim=[(0, 2, 0.5)])]) == []


@pytest.mark.parametrize("size", [SIDE / 2, SIDE * 4])
def test_a_region_of_another_size_than_the_objects_is_not_suggested(size):
    assert suggested([rooms(dim=[(1, 1, 0.5)])], size=size) == []


def test_spots_take_turns_between_images_and_slices_and_begin_where_there_is_least_paint():
    two = rooms(dim=[(1, 1, 0.5), (3, 3, 0.5)])
    stack = Hierarchy._stack([rooms(), two], (2,))
    spots = suggested([two, stack], [outlines((1, 3)), None])
    assert [spot[:-2] for spot in spots] == [(1, 1), (0,), (1, 1), (0,)]
    assert len(set(spots)) == 4


def test_what_is_outlined_filled_or_marked_as_background_is_not_suggested_again():
    tree, marked, filled = rooms(dim=[(1, 1, 0.5), (3, 3, 0.5)]), outlines(), outlines()
    marked[30, 25:35], filled[room(1, 1)] = 2, 7
    for paint in outlines((1, 1)), marked, filled:
        assert suggested([tree], [paint]) == [(0, 3, 3)]
    assert suggested([tree], [outlines() + 1]) == []


def test_an_image_of_one_region_has_no_spot(cells_model):
    assert suggested([cells_model.hierarchy(np.zeros((40, 40)))]) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_rival_is_the_largest_found_object_that_overlaps(seed):
    rng = np.random.default_rng(seed)
    contours = ndi.gaussian_filter(rng.random((30, 30), np.float32), 1)
    regions = build_regions(Maps(contours, contours, (), contours > 0), 5, True)
    cut = np.median(regions.heights)
    members = [{i} for i in range(len(regions.heights) + 1)]
    for a, b in regions.children:
        members.append(members[a] | members[b])
    found = np.zeros(len(members))
    objects = rng.permutation(np.unique(regions.top(cut)))[::2]
    found[objects] = regions.area[objects]
    expected = [max((found[i] for i in objects if members[i] & own), default=0) for own in members]
    assert_allclose(_rival_areas(regions.children, regions.heights <= cut, found), expected)


def test_paint_of_another_shape_is_refused():
    with pytest.raises(InputError, match="image 0 has shape"):
        suggest_spots([rooms()], [np.zeros((5, 5))], 12)
