"""What the first release opened and paired still works."""

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal

from semicontour import open_image
from semicontour._files import find_pairs

PIXELS = np.random.default_rng(0).integers(0, 999, (2, 60, 80), np.uint16)


def test_a_file_of_several_images_opens_as_it_did_and_warns(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, metadata={"axes": "PYX"})
    group = zarr.open_group(tmp_path / "a.zarr")
    group["raw"], group["labels"] = PIXELS, PIXELS // 500
    for name in "a.tif", "a.zarr":
        with pytest.warns(UserWarning, match="2 separate images"):
            assert_array_equal(open_image(tmp_path / name), PIXELS)


def test_paint_named_after_a_file_goes_to_the_only_scene_of_its_size(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as writer:
        for name, side in ("large", 60), ("one", 20), ("two", 20):
            writer.write(PIXELS[0, :side, :side], metadata={"Name": name})
    paint = tmp_path / "a_labels.tif"
    tifffile.imwrite(paint, np.ones((60, 60), np.uint8))
    assert find_pairs([tmp_path], [tmp_path]).pairs == [(tmp_path / "a.ome.tif#large", paint)]
    tifffile.imwrite(paint, np.ones((20, 20), np.uint8))
    assert "may belong to" in find_pairs([tmp_path], [tmp_path]).problems[0]
