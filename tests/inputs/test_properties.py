"""Whatever the shape, type and paint: a sound result, or a message."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

from semicontour._errors import InputError
from semicontour._inputs import gather, measure_levels, normalise, read_paint
from semicontour._paint_terms import PAINT_STYLES
from tests.inputs.strategies import DTYPES, SHAPES, scribbles


def check_reading(reading, shape, complete):
    maps = reading.contour, reading.background, reading.known
    assert all(m.shape == shape and m.dtype == bool for m in maps)
    assert reading.objects.dtype == np.int32
    inside = reading.objects > 0
    assert np.unique(reading.objects[inside]).tolist() == [*range(1, reading.counts.objects + 1)]
    assert not (inside & reading.background).any()
    assert reading.known[inside | reading.contour | reading.background].all()
    assert reading.dabs.shape == shape and reading.dabs.max() == reading.counts.dabs
    assert (reading.known & ~reading.contour & ~reading.background)[reading.dabs > 0].all()
    assert reading.counts.background == reading.background.any()
    assert (reading.summary == "no paint") <= (not reading.known.any())
    if complete:
        assert reading.known.all() or not reading.known.any()


@settings(max_examples=60)
@given(SHAPES.flatmap(scribbles), st.booleans(), st.sampled_from(PAINT_STYLES))
def test_any_scribble_has_a_sound_reading(paint, complete, style):
    before = paint.copy()
    check_reading(read_paint(paint, complete=complete, style=style), paint.shape, complete)
    np.testing.assert_array_equal(paint, before)


@settings(max_examples=60)
@given(st.data(), SHAPES, st.sampled_from([(), (1,), (3,), (4,)]), st.booleans())
def test_any_array_as_paint_is_read_or_refused(data, shape, colours, complete):
    paint = data.draw(npst.arrays(DTYPES, shape + colours))
    try:
        reading = read_paint(paint, complete=complete, name="layer")
    except InputError as error:
        assert "layer" in str(error)
    else:
        check_reading(reading, shape, complete)


@settings(max_examples=60)
@given(st.data(), npst.array_shapes(min_dims=0, max_dims=2, max_side=4), SHAPES)
def test_any_image_becomes_finite_planes_or_is_left_out(data, leading, shape):
    image = data.draw(npst.arrays(DTYPES, leading + shape))
    job = gather([np.eye(9)], [np.eye(9)], [image])
    assert bool(job.unlabeled) != bool(job.left_out)
    for plane in job.unlabeled[:2]:
        levels = measure_levels(plane)
        pixels, valid = normalise(plane.read(), levels)
        assert pixels.shape == (1, *plane.shape) == (1, *valid.shape)
        assert pixels.dtype == np.float32
        assert np.isfinite(pixels).all()
        assert np.isfinite([levels.low, levels.span, levels.noise]).all()
        assert levels.span > 0
