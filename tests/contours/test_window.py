from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi

from semicontour._contours import predict_window, suppress, window
from semicontour._inputs import measure_levels, split_planes
from semicontour._workers import SERIAL, Workers


@pytest.mark.parametrize("fitted", ["discs_model", "network_model"])
@pytest.mark.parametrize(("scale", "scales"), [(1, (1,)), (1.3, (1,)), (0.9, (0.5, 1, 1.5))])
def test_windows_and_blocks_equal_the_whole(
    request, fitted, make_cells, monkeypatch, scale, scales
):
    model = replace(request.getfixturevalue(fitted).model_, scale=scale, scales=scales)
    (plane,), _ = split_planes(make_cells((530, 301), background=True).image, model.layout)
    levels, everything = measure_levels(plane), np.s_[:, :]
    whole = predict_window(model, plane, levels, *everything, SERIAL)
    assert whole.contours.max() > 0.3
    monkeypatch.setattr(window, "BLOCK", 256)
    monkeypatch.setattr(window, "NETWORK_BLOCK", 256)
    for part in np.s_[251:290, 133:170], np.s_[:7, 290:], everything:
        maps = predict_window(model, plane, levels, *part, Workers(3))
        assert_array_equal(maps.contours, whole.contours[part])
        assert_array_equal(maps.objectness, whole.objectness[part])
        if whole.shapes is not None:
            assert_array_equal(maps.shapes, whole.shapes[:, *part])


def test_suppression_keeps_the_crest_of_a_ring():
    radius = np.hypot(*(np.indices((61, 61)) - 30))
    ring = np.exp(-((radius - 18) ** 2) / 6)
    crest = suppress(ring) > 0.1
    assert np.abs(radius[crest] - 18).max() < 0.75
    assert ndi.label(~crest)[1] == 2  # it is closed


def test_suppression_keeps_a_faint_line_on_a_slope():
    y, x = np.indices((41, 41)) - 20
    crest = suppress(0.3 + 0.01 * y + 0.03 * np.exp(-(x**2) / 6)) > 0
    assert crest[5:-5, 20].all()
