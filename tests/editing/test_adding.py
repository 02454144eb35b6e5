"""Adding objects, outlines as objects, and edits in volumes. Most run in 2-D and 3-D alike."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour import Corrections, Hierarchy, InputError, link_slices
from semicontour._bridge.paint import lay_outlines, link_corrected, read_outlines
from semicontour._hierarchy.hierarchy import Regions

SHAPE = 30, 40, 90
both = pytest.mark.parametrize("ndim", [2, 3])


def ball(x, radius=10, ndim=3):
    offsets = np.indices(SHAPE[-ndim:]).T - middle(x, ndim)
    return (np.linalg.norm(offsets, axis=-1) < radius).T


def middle(x, ndim=3):
    return (15, 20, x)[-ndim:]


def hierarchy_of(ndim):
    """An object at x = 15, and at x = 60 two faint halves that the model takes for background."""
    basins = ball(15, ndim=ndim) + ball(60, ndim=ndim) * (2 + (np.arange(90) > 60))
    area = np.bincount(basins.ravel()).astype(float)
    area = np.r_[area, area[2:].sum(), area.sum() - area[1], area.sum()]
    objectness = np.array([0, 0.9, 0.4, 0.4, 0.4, 0.02, 0.05])
    children = np.array([[2, 3], [0, 4], [1, 5]], np.int32)
    tree = children, np.array([0.05, 0.3, 0.8]), area, objectness, np.zeros(7, bool)
    maps = np.zeros((2, *basins.shape), np.float32)
    return Hierarchy([Regions(basins.astype(np.int32), *tree)], *maps, 0.35)


def outlines_of(paint, ndim):
    how = {"complete": False, "style": "auto", "beside_strokes": True, "ndim": ndim}
    return read_outlines(paint.astype(np.uint8), "paint", **how)


@both
def test_a_click_adds_the_region_there_or_accepts_the_object(ndim):
    hierarchy, corrections = hierarchy_of(ndim), Corrections()
    cut = ball(15, ndim=ndim).astype(int)
    added = corrections.add(cut, middle(57, ndim), hierarchy)
    assert_array_equal(added, cut + 2 * ball(60, ndim=ndim))
    assert_array_equal(corrections.add(added, middle(15, ndim)), added)
    assert_array_equal(corrections.apply(0 * cut), added)
    with pytest.raises(InputError, match="Draw its outline"):
        corrections.add(added, middle(85, ndim), hierarchy)
    with pytest.raises(InputError, match="all the way around"):
        corrections.add(added, [middle(30, ndim), middle(40, ndim)])


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_an_outline_on_any_slice_holds_there_and_takes_the_region_through_the_volume(axis):
    square = np.delete(middle(60), axis) + 8.5 * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    points = np.insert(square, axis, middle(60)[axis], axis=1)
    added = Corrections().add(np.zeros(SHAPE, int), points, hierarchy_of(3))
    assert added.take(middle(60)[axis], axis).sum() == 17**2
    assert_array_equal(*(np.delete(one, middle(60)[axis], axis) for one in (added, ball(60))))


@pytest.mark.parametrize("radius", [8, 11, 15])
def test_an_outline_is_the_object_and_no_ring_of_the_models_version_stays(radius):
    drawn, neighbour = ball(30, ndim=2), ball(55, 14, 2)
    outlines = outlines_of(find_boundaries(drawn), 2)
    for cut in (ball(30, radius, 2) + 2 * neighbour, ball(30, radius, 2) | neighbour):
        result = lay_outlines(np.where(neighbour, cut[20, 55], cut).astype(int), outlines)
        own = result == result[20, 30]
        assert_array_equal(own, outlines_as_mask(outlines))
        assert (own != drawn).sum() < 0.05 * drawn.sum() and (result[neighbour] > 0).all()
        assert not result[:, :33][~own[:, :33]].any() and len(np.unique(result)) == 3
    later = Corrections(outlines)
    later.delete(result, (20, 30))
    assert not later.apply(cut.astype(int))[20, 30]


def outlines_as_mask(outlines, ndim=2):
    return Corrections(outlines, ndim=2).apply(np.zeros(SHAPE[-ndim:], int)) > 0


def test_a_small_neighbour_that_an_outline_nicks_stays():
    cut = np.zeros(SHAPE[1:], int)
    cut[18:23, 38:43] = 1
    assert lay_outlines(cut, outlines_of(find_boundaries(ball(29, ndim=2)), 2))[20, 41]


@pytest.mark.parametrize("axis", [0, 1])
def test_outlines_in_a_volume_are_exact_on_their_slice_and_parts_of_whole_objects(axis):
    paint, index = np.zeros(SHAPE, bool), middle(0)[axis]
    for x in (12, 30, 60):
        np.moveaxis(paint, axis, 0)[index] |= find_boundaries(ball(x, 7).take(index, axis))
    outlines, merged = outlines_of(paint, 3), (ball(12) | ball(30)).astype(int)
    result = lay_outlines(merged, outlines, ndim=3, hierarchy=hierarchy_of(3))
    assert_array_equal(*(x.take(index, axis) for x in (result > 0, outlines_as_mask(outlines, 3))))
    ids = [result[middle(x)] for x in (12, 30, 60)]
    assert len({0, *ids}) == 4 and result[10, 15, [12, 30, 60]].tolist() == ids


def test_edits_in_a_film_of_volumes_act_on_whole_objects_and_replay():
    volume = ball(15) + 2 * ball(40) + 3 * ball(70)
    film, corrections = np.stack([volume, volume + 3 * (volume > 0)]), Corrections()
    result = corrections.delete(
        corrections.merge(film, [(1, 9, 20, 15), (1, 20, 20, 40)]), (0, 9, 20, 70)
    )
    assert_array_equal(result, np.select([film == 3, film == 5], [0, 4], film))
    assert all(patch.ndim == 2 for edit in corrections.edits for _, patch in edit)
    again = Corrections(corrections.edits, ndim=3)
    assert_array_equal(again.apply(film), result)
    assert again.to_paint(film.shape).any(axis=(2, 3)).sum(axis=1).tolist() == [1, 1]


def test_a_stack_whose_slices_all_count_from_one_is_still_edited_slice_by_slice():
    plane = ball(15, ndim=2) + 2 * ball(40, ndim=2) + 3 * ball(70, ndim=2)
    stack = np.stack([plane, np.array([0, 1, 3, 2])[plane]])
    assert_array_equal(Corrections().delete(stack, (0, 20, 15))[1], stack[1])


def test_whole_objects_of_a_linked_stack_stay_corrected():
    solid = ball(15) + 2 * ball(40) + 3 * ball(70)
    cut = np.where(solid, solid + 3 * np.arange(30)[:, None, None], 0)
    corrections = Corrections(ndim=3)
    shown = corrections.delete(link_slices(cut), middle(70))
    corrections.merge(shown, [middle(15), middle(40)])
    result = link_corrected(cut, corrections.edits)
    assert_array_equal(result, np.isin(solid, (1, 2)) * result.max())


@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize(
    "gesture", [[(15, 20, 25)], [(15, 12, 36), (15, 28, 35)], [(9, 20, 36), (21, 20, 35)]]
)
def test_a_split_parts_the_whole_object_along_a_slanting_contour(gesture, step):
    z, _, x = np.indices(SHAPE)[:, ::step]
    beyond = x - 35 - 0.5 * (z * 1.0 - 15)
    whole, contours = (ball(28, 12) | ball(42, 12))[::step], np.exp(-(beyond**2) / 4)
    corrections = Corrections(voxel_size=(step, 1, 1))
    parts = corrections.split(whole.astype(int), np.divide(gesture, (step, 1, 1)), contours)
    left, right = (np.unique(parts[whole & side]).tolist() for side in (beyond < -3, beyond > 3))
    assert sorted(left + right) == [1, 2]


def test_a_split_follows_the_image_where_the_contour_map_shows_only_the_outline():
    cells = np.zeros((80, 120), int)
    cells[8:72, 8:112] = 1 + (np.arange(8, 112) > 30 + np.arange(64)[:, None] / 3)
    contours = 2 * ndi.gaussian_filter(find_boundaries(cells > 0) * 1.0, 2)
    image = np.stack([np.ones(cells.shape), find_boundaries(cells)])
    parts = Corrections().split(np.sign(cells), (40, 80), contours, image=image)
    assert ((parts == 2) != (cells == 1)).sum() < 0.1 * (cells == 1).sum()
    blind = Corrections().split(np.sign(cells), (40, 80), contours)
    assert (blind == 2).sum() > 0.1 * (cells > 0).sum()  # and even so, no scrap of a corner
