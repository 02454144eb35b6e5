"""Readers run on threads, so they must neither warn needlessly nor set warning filters."""

import warnings

import mrcfile
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image

from semicontour import open_image

PIXELS = np.random.default_rng(0).integers(0, 255, (30, 40), np.uint8)


def open_without_filters(path):
    """The tests' own filter turns any warning into an error."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        file = open_image(path)
        return file, np.asarray(file)


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp"])
def test_a_picture_that_pillow_finds_large(suffix, tmp_path, monkeypatch):
    Image.fromarray(PIXELS).save(path := tmp_path / f"a.{suffix}")
    with Image.open(path) as picture:
        expected = np.asarray(picture)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1000)
    assert_array_equal(open_without_filters(path)[1], expected)


@pytest.mark.parametrize("order", "<>")
def test_the_orientation_in_exif_that_is_cut_short(order, tmp_path):
    exif = Image.Exif()
    exif.endian = order
    exif.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Artist: "a long name " * 4})
    Image.fromarray(PIXELS).save(tmp_path / "a.png", exif=exif.tobytes()[:-30])
    file, pixels = open_without_filters(tmp_path / "a.png")
    assert file.orientation == 6
    assert_array_equal(pixels, PIXELS)


@pytest.mark.parametrize("dtype", ["<i2", ">i2"])
def test_an_mrc_without_its_marks_and_with_bytes_to_spare(dtype, tmp_path):
    mrcfile.write(path := tmp_path / "a.mrc", PIXELS.astype(dtype), voxel_size=2)
    content = path.read_bytes()
    path.write_bytes(content[:208] + bytes(8) + content[216:] + b"more")
    file, pixels = open_without_filters(path)
    assert file.pixel_size == (2, 2)
    assert_array_equal(pixels, PIXELS)
