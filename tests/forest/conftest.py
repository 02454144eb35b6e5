import numpy as np
import pytest
from scipy import ndimage as ndi

from semicontour._forest.grow import Growth, grow_tree
from semicontour._forest.tokens import FULL, Tokens


@pytest.fixture(scope="package")
def tokens():
    """Tokens on two views whose channel 0 shows the contours and whose channel 1 is noise."""
    rng = np.random.default_rng(0)
    inside = ndi.gaussian_filter(rng.normal(size=(2, 72, 80)), (0, 5, 5)) > 0
    contour = inside ^ ndi.binary_erosion(inside, np.ones((1, 3, 3)))
    blurred = np.minimum(3 * ndi.gaussian_filter(contour * 1.0, (0, 1.5, 1.5)), 1)
    labels = (np.stack([contour, inside, blurred], 1) * FULL).astype(np.uint8)
    channels = np.stack([labels[:, 2], rng.integers(256, size=inside.shape, dtype=np.uint8)], 1)
    view, y, x = np.mgrid[:2, 8:64, 8:72].reshape(3, -1)
    return Tokens(channels, labels, view, y * 80 + x)


@pytest.fixture(scope="package")
def growth():
    return Growth(radius=6, n_features=128, n_candidates=32)


@pytest.fixture(scope="package")
def trees(tokens, growth):
    return [grow_tree(tokens, np.arange(2), growth, np.random.default_rng(i)) for i in range(3)]
