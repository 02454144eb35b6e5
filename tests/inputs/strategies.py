"""Shapes, types and paint for hypothesis."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from scipy import ndimage as ndi
from skimage.draw import line

SHAPES = st.tuples(st.integers(1, 64), st.integers(1, 64))
DTYPES = st.one_of(
    npst.boolean_dtypes(),
    npst.integer_dtypes(),
    npst.unsigned_integer_dtypes(),
    npst.floating_dtypes(),
)


@st.composite
def scribbles(draw, shape):
    """Draw a few strokes, open, closed or filled, with any brush and label."""
    paint = np.zeros(shape, np.uint8)
    points = st.tuples(*(st.integers(0, size - 1) for size in shape))
    for _ in range(draw(st.integers(1, 5))):
        corners = draw(st.lists(points, min_size=1, max_size=5))
        kind = draw(st.sampled_from(["closed", "open", "filled"]))
        stroke = np.zeros(shape, bool)
        for i in range(len(corners)):
            stroke[line(*corners[max(i - 1, 0) if kind == "open" else i - 1], *corners[i])] = True
        if kind == "filled":
            stroke = ndi.binary_fill_holes(stroke)
        brush = ndi.distance_transform_edt(~stroke) <= draw(st.sampled_from([1, 0, 2, 5]))
        paint[brush] = draw(st.sampled_from([1, 1, 1, 2, 3, 255]))
    return paint
