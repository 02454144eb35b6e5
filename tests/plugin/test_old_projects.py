"""Every release must open these projects. Never write them again."""

from pathlib import Path

import tifffile
from numpy.testing import assert_array_equal


def test_a_project_of_format_1_opens(rig):
    folder = Path(__file__).parent / "project-format-1"
    rig.menu("Open", "Project…", folder / "cells.semicontour-project")
    assert rig.rows == {"a": "strokes", "b": "unlabeled"} and "out of date" not in rig.message
    assert_array_equal(rig.layers["a"].data, tifffile.imread(folder / "a.tif"))
    assert_array_equal(rig.layers["loose"].data, [[(1, 1), (1, 5), (5, 5)]])
    assert (rig.project.training.preset, rig.project.cut.min_size) == ("quick", 10)
    objects = rig.layers["b segments"]
    assert rig.finds("b", tifffile.imread(folder / "b-truth.tif"), level=0.7)
    assert objects.data[36, 36] == objects.data[36, 60] > objects.data[60, 60] == 0
    assert (tuple(objects.scale), str(objects.units[0])) == ((0.5, 0.25), "micrometer")
