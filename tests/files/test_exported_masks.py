"""Every export of a mask has the same objects."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi

from semicontour import export, open_paint

MASK = np.tile(np.pad(np.ones((6, 8), bool), 4), (2, 3))


@pytest.mark.parametrize("mask", [MASK, 255 * MASK, 255 * ~MASK])
def test_a_mask_is_split_into_its_objects(mask, tmp_path):
    for name in "a.zip", "a.geojson":
        export(tmp_path / name, mask)
        assert_array_equal(open_paint(tmp_path / name, MASK.shape).data, ndi.label(MASK)[0])
    export(tmp_path / "a.csv", mask)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 6


def test_ids_of_single_pixels_are_traced_as_they_are(tmp_path):
    ids = np.arange(1, 257).reshape(16, 16)
    export(tmp_path / "a.zip", ids)
    assert_array_equal(open_paint(tmp_path / "a.zip", ids.shape).data, ids)
