import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import integers
from numpy.testing import assert_array_equal
from skimage.draw import polygon2mask

from semicontour._errors import InputError
from semicontour._inputs import read_paint
from semicontour._objects import Figure, draw_paint, labelled_image, trace_objects


def box(top, left, bottom, right):
    return np.array([(top, left), (top, right), (bottom, right), (bottom, left)], float)


@pytest.mark.parametrize("seed", range(8))
def test_filling_agrees_with_scikit_image(seed):
    ring = np.random.default_rng(seed).uniform(-10, 50, (7, 2))
    assert_array_equal(draw_paint([Figure([ring])], (30, 40)), polygon2mask((30, 40), ring))


def test_a_small_outline_is_not_hidden_by_a_large_one():
    paint = draw_paint([Figure([box(0.5, 0.5, 1.5, 1.5)]), Figure([box(-9, -9, 9, 9)])], (3, 3))
    assert paint.tolist() == [[2, 2, 2], [2, 1, 2], [2, 2, 2]]


def test_paths_and_background_make_strokes():
    figures = [
        Figure([box(0, 0, 2, 2)]),
        Figure([np.array([(-5, 4), (1, 4)])], closed=False),
        Figure([box(2.5, 2.5, 9, 9)], background=True),
    ]
    assert draw_paint(figures, (4, 5)).tolist() == [
        [1, 1, 1, 0, 1],
        [1, 0, 1, 0, 1],
        [1, 1, 1, 0, 0],
        [0, 0, 0, 2, 2],
    ]


@pytest.mark.parametrize("strokes", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_drawn_outlines_are_read_as_objects(strokes, n):
    figures = [Figure([box(10, 10 + 30 * k, 30, 30 + 30 * k)]) for k in range(n)]
    assert read_paint(draw_paint(figures, (60, 110), strokes=strokes)).counts.objects == n


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=3, max_side=8), elements=integers(0, 3)))
def test_tracing_and_filling_gives_the_labels_back(labels):
    drawn = np.zeros_like(labels)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(labelled_image, "TILE", 5)
        for label, figure in trace_objects(labels):
            drawn += label * draw_paint([figure], labels.shape)
    assert_array_equal(drawn, labels)


@pytest.mark.parametrize(
    "figure", [Figure([box(0, 0, 2, 2)], index=(2,)), Figure([box(0, 0, np.nan, 2)], index=(0,))]
)
def test_a_figure_that_lies_nowhere_is_refused(figure):
    with pytest.raises(InputError, match="An outline"):
        draw_paint([figure], (2, 5, 5))
