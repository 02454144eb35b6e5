import numpy as np
import pytest
from scipy import ndimage

from semicontour._sample import load_sample, sample_folder


@pytest.mark.parametrize(
    ("name", "n_tiles", "n_painted", "labels"),
    [("junctions", 8, 3, [0, 1]), ("nuclei", 4, 2, [0, 1, 2])],
)
def test_painted_tiles_come_first(name, n_tiles, n_painted, labels):
    names, images, paint = load_sample(name)
    assert len(set(names)) == len(images) == n_tiles
    assert [tile is not None for tile in paint] == [i < n_painted for i in range(n_tiles)]
    for image, tile in zip(images, paint[:n_painted], strict=False):
        assert tile.shape == image.shape
        assert np.unique(tile).tolist() == labels


def test_the_outlines_lie_on_the_junctions(sample):
    for image, paint in zip(sample.images[:3], sample.paint[:3], strict=True):
        inside = ndimage.binary_fill_holes(paint) & (paint == 0)
        assert np.median(image[paint == 1]) > 1.8 * np.median(image[inside])


def test_the_samples_are_small_and_credited():
    root = sample_folder().parent
    assert sum(path.stat().st_size for path in root.glob("*/*/*")) < 5_000_000
    assert "MIT License" in (root / "junctions" / "LICENSE").read_text("utf-8")
    assert "CC0" in (root / "nuclei" / "README.md").read_text("utf-8")
