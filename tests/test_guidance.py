import numpy as np
import pytest
from scipy import ndimage as ndi
from skimage.draw import circle_perimeter

from semicontour._errors import InputError
from semicontour._guidance import suggest_spots, uncertainty


def patches(*spots, shape=(80, 100)):
    doubt = np.zeros(shape, np.float32)
    for y, x, level in spots:
        doubt[y - 4 : y + 5, x - 4 : x + 5] = level
    return doubt


def test_a_faint_contour_is_uncertain_and_a_strong_one_is_not_even_on_its_flanks():
    contours = np.zeros((20, 60))
    contours[:, 15], contours[:, 45] = 2.4, 0.8
    doubt = uncertainty(ndi.gaussian_filter(contours, 1), np.ones_like(contours))
    assert doubt.dtype == np.float32
    assert doubt[:, :30].max() < 0.05
    assert doubt[:, 45].min() > 0.8


def test_undecided_objectness_is_uncertain_and_slices_do_not_mix():
    contours, objectness = np.zeros((2, 3, 9, 9))
    contours[0], objectness[1] = 1, 0.5
    assert uncertainty(contours, objectness).mean(axis=(1, 2)).tolist() == [0, 1, 0]


def test_spots_come_best_first_across_images_and_stacks():
    stack = np.stack([patches(), patches((50, 70, 1))])
    spots = suggest_spots([patches((20, 30, 0.8), (60, 60, 0.2)), stack], [None, None], 12, n=3)
    assert [spot[:2] for spot in spots] == [(1, (1, 50, 70)), (0, (20, 30)), (0, (60, 60))]


def test_an_outlined_object_is_not_suggested_again():
    doubt, paint = patches((30, 30, 1), (60, 80, 0.3)), np.zeros((80, 100), np.uint8)
    assert suggest_spots([doubt], [paint], 12)[0].position == (30, 30)
    paint[circle_perimeter(30, 30, 15)] = 1
    assert suggest_spots([doubt], [paint], 12)[0].position == (60, 80)


def test_spots_keep_an_object_apart():
    spots = suggest_spots([np.ones((60, 60))], [None], 10, n=8)
    positions = np.array([spot.position for spot in spots])
    gaps = abs(positions[:, None] - positions).max(axis=-1)
    assert len(spots) == 8
    assert gaps[np.triu_indices(8, 1)].min() > 10


def test_nothing_is_suggested_when_all_is_sure_or_painted():
    assert suggest_spots([patches(), np.ones((5, 5))], [None, np.ones((5, 5), int)], 12) == []


def test_paint_of_another_shape_is_refused():
    with pytest.raises(InputError, match="image 0 has shape"):
        suggest_spots([patches()], [np.zeros((5, 5))], 12)
