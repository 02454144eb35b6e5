"""Open border strokes, inside dabs and background strokes, as ilastik's users paint."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs import gather, read_paint
from tests.inputs.drawing import (
    CENTRES,
    SHAPE,
    arc,
    assert_objects,
    dab,
    discs,
    distance_from,
    ring,
    rings,
    scribbled,
    with_background,
)

IMAGE = np.random.default_rng(0).random(SHAPE)


@pytest.mark.parametrize("length", [0, 4])
@pytest.mark.parametrize("brush", [1, 3, 10])
def test_scribbles_need_no_option(brush, length):
    paint = with_background(scribbled(brush=brush, length=length))
    reading = read_paint(paint)
    assert reading.summary == "4 open strokes, 4 inside dabs, background marked"
    assert_array_equal(reading.dabs > 0, paint == 3)
    assert sorted(reading.dabs[centre] for centre in CENTRES) == [1, 2, 3, 4]
    assert_array_equal(reading.known, paint > 0)
    assert (paint[reading.contour] == 1).all()


@pytest.mark.parametrize("length", [0, 4])
def test_one_stroke_of_each_label_is_enough(length):
    paint = with_background(scribbled(CENTRES[:1], length=length))
    assert read_paint(paint).summary == "1 open stroke, 1 inside dab, background marked"


@pytest.mark.parametrize("labels", [(1,), (1, 3)])
@pytest.mark.parametrize("radius", [3, 4, 6, 9])
def test_short_strokes_close_together_stay_open_strokes(radius, labels):
    step = 2 * radius + 5
    centres = [(radius + 2 + step * i, radius + 2 + step * j) for i, j in np.ndindex(4, 5)]
    paint = scribbled(centres, radius, length=radius // 3)
    reading = read_paint(np.where(np.isin(paint, labels), paint, 0))
    assert reading.style == "strokes"
    assert reading.counts.objects == reading.counts.dots == 0
    assert (paint[reading.contour] == 1).all()
    assert reading.counts.open_strokes == ndi.label(paint == 1, np.ones((3, 3)))[1]


def test_a_pocket_between_two_open_strokes_is_no_object():
    paint = scribbled()
    paint[106:109, 10:100] = paint[112:115, 10:100] = 1
    paint[106:115, 40:43] = paint[106:115, 50:53] = 1
    assert not read_paint(paint).objects.any()


@pytest.mark.parametrize("gap", [0, 6])
def test_outlines_may_be_mixed_with_scribbles(gap):
    paint = with_background(scribbled())
    paint[ring(CENTRES[0])] = 1
    paint[30 : 30 + gap, 8:16] = 0
    reading = read_paint(paint)
    assert_objects(reading, discs(18, CENTRES[:1]))
    assert (reading.counts.open_strokes, reading.counts.dabs) == (3, 4)


@pytest.mark.parametrize("inside", [discs(3), discs(10), discs(18)])
@pytest.mark.parametrize("complete", [False, True])
def test_a_dab_in_an_outline_confirms_it(inside, complete):
    paint = with_background(np.where(rings(), 1, 3 * (inside > 0)))
    reading = read_paint(paint, complete=complete)
    assert reading.summary == "4 closed outlines, 4 inside dabs, background marked"
    assert_objects(reading, discs())


@pytest.mark.parametrize("ids", [(1, 2, 3), (1, 3), (2, 3), (3,), (3, 3, 1)])
def test_label_3_may_still_be_an_outline_or_a_mask(ids):
    truth = discs(18, CENTRES[: len(ids)])
    outlines = sum(label * ring(centre) for label, centre in zip(ids, CENTRES, strict=False))
    for paint in outlines, np.array([0, *ids])[truth]:
        reading = read_paint(paint)
        assert_objects(reading, truth)
        assert not reading.dabs.any()


def test_three_rods_with_ids_are_masks():
    rods = np.zeros(SHAPE, np.uint8)
    for i in range(3):
        rods[10 + 25 * i : 18 + 25 * i, 40:80] = i + 1
    assert read_paint(rods).summary == "3 filled objects"


@pytest.mark.parametrize("lone", [dab((50, 50)), distance_from((50, 50)) < 8, arc((50, 50))])
def test_an_image_with_only_dabs_follows_the_others(lone):
    job = gather([IMAGE, IMAGE + 1], [scribbled(), 3 * lone])
    assert job.painted[1].reading.summary == "1 inside dab"


def test_dabs_need_borders_or_background():
    dabs = np.where(scribbled() == 3, 3, 0)
    job = gather([IMAGE], [with_background(dabs)])
    assert job.painted[0].reading.summary == "4 inside dabs, background marked"
    with pytest.raises(InputError, match=r"only inside dabs .* paint\[0\]"):
        gather([IMAGE], [dabs])


@pytest.mark.parametrize("brush", [3, 5])
@pytest.mark.parametrize("diameter", [5, 6, 7, 8])
def test_an_outline_that_the_brush_fills_is_an_object(diameter, brush):
    small = [(110, 10), (10, 140), (50, 150)]
    paint = rings(brush) | np.any([ring(c, diameter / 2, brush) for c in small], axis=0)
    truth = discs(diameter / 2, small)
    assert_objects(read_paint(paint), discs() + np.where(truth, truth + 4, 0), 0.5)


def test_an_outline_of_500_pixels_is_an_object():
    shape, centre = (560, 560), (280, 280)
    reading = read_paint(ring(centre, 250, 3, shape))
    assert_objects(reading, (distance_from(centre, shape) <= 250).astype(int), 0.99)
