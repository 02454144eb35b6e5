from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.draw import circle_perimeter

from semicontour._errors import InputError
from semicontour._guidance import map_uncertainty, suggest_spots


def patches(*spots, shape=(80, 100)):
    doubt = np.zeros(shape, np.float32)
    for y, x, level in spots:
        doubt[y - 4 : y + 5, x - 4 : x + 5] = level
    return doubt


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
    doubt = map_uncertainty(cells_model.hierarchy(image))
    assert suggest_spots([doubt], [None], 24)[0].position[1] > 80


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
