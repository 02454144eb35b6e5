"""What many tests share: the sample, a model fitted on it, and synthetic cells."""

import os
from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import settings
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.segmentation import find_boundaries

from semicontour._sample import load_sample

# The same examples in every run, and no time limit: the first call of a kernel compiles it.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    # numba's cache has no lock, so test processes that run side by side each keep their own.
    if worker := getattr(config, "workerinput", {}).get("workerid"):
        os.environ["NUMBA_CACHE_DIR"] = str(config.rootpath / ".pytest_cache" / f"numba-{worker}")
        numba.config.reload_config()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A folder's tests share fitted models, and the plugin's a screen: keep them in one process."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))


class Cells(NamedTuple):
    image: np.ndarray  # float32, about 0..1
    truth: np.ndarray  # int32, 0 is background
    paint: np.ndarray  # uint8: half of the cells outlined with 1, background marked with 2


def synthetic_cells(shape=(128, 128), *, size=24, background=False, noise=0.05, seed=0):
    """Make a tiling with bright membranes or, with `background`, bright discs on a dark ground."""
    rng = np.random.default_rng(seed)
    grid = np.mgrid[size // 2 : shape[0] + size : size, size // 2 : shape[1] + size : size]
    centres = grid.reshape(2, -1).T + rng.uniform(-size / 4, size / 4, (grid[0].size, 2))
    distance, nearest = KDTree(centres).query(np.moveaxis(np.indices(shape), 0, -1))
    truth = (nearest + 1).astype(np.int32)
    if background:
        truth[distance > 0.35 * size] = 0
    bright = truth > 0 if background else find_boundaries(truth)
    image = 0.1 + 0.8 * ndimage.gaussian_filter(bright * 1.0, 1) + rng.normal(0, noise, shape)

    outlined = np.flatnonzero(centres[:, 1] < shape[1] / 2) + 1
    paint = find_boundaries(np.where(np.isin(truth, outlined), truth, 0)).astype(np.uint8)
    if background:
        clear = ndimage.distance_transform_edt(truth == 0) > 3
        paint[clear & (np.arange(shape[1]) < shape[1] / 2)] = 2
    return Cells(image.astype(np.float32), truth, paint)


def synthetic_volume(shape=(16, 56, 56), *, voxel=(2, 1, 1), size=20, seed=0):
    """Make bright balls on a dark ground, traced on the two slices through most of them."""
    rng = np.random.default_rng(seed)
    ends = np.multiply(shape, voxel)
    grid = np.mgrid[*(slice(size * 0.45, end, size) for end in ends)].reshape(3, -1).T
    places = np.moveaxis(np.indices(shape), 0, -1) * voxel
    distance, nearest = KDTree(grid + rng.uniform(-2, 2, grid.shape)).query(places)
    truth = np.where(distance < 0.37 * size, nearest + 1, 0).astype(np.int32)
    image = 0.1 + 0.8 * ndimage.gaussian_filter((truth > 0) * 1.0, np.divide(1, voxel))
    paint = np.zeros(shape, np.uint8)
    for z in round(0.45 * size / voxel[0]), round(0.7 * size / voxel[0]):
        paint[z] = find_boundaries(truth[z], mode="inner")
        paint[z][ndimage.distance_transform_edt(truth[z] == 0) > 3] = 2
    return Cells((image + rng.normal(0, 0.05, shape)).astype(np.float32), truth, paint)


def fit_quickly(images, paint):
    from semicontour import SemiContour

    return SemiContour(preset="quick", random_state=0).fit(images, paint)


@pytest.fixture(scope="session")
def make_cells():
    """`synthetic_cells`, which test modules cannot import from here."""
    return synthetic_cells


@pytest.fixture(scope="session")
def make_volume():
    """`synthetic_volume`, likewise."""
    return synthetic_volume


@pytest.fixture(scope="session")
def sample():
    """The junctions sample. Copy an array before changing it."""
    return load_sample("junctions")


@pytest.fixture(scope="session")
def quick_model(sample):
    """The quick preset, fitted on the sample's painted tiles. Do not fit it again."""
    paint = [tile for tile in sample.paint if tile is not None]
    return fit_quickly(sample.images[: len(paint)], paint)


@pytest.fixture(scope="session")
def cells_model():
    """The quick preset, fitted on a synthetic tiling. Do not fit it again."""
    cells = synthetic_cells((160, 160))
    return fit_quickly([cells.image], [cells.paint])


@pytest.fixture(scope="session")
def discs_model():
    """The quick preset, fitted on synthetic discs with background. Do not fit it again."""
    discs = synthetic_cells((160, 160), background=True)
    return fit_quickly([discs.image], [discs.paint])


@pytest.fixture(scope="session")
def small_default():
    """The default recipe, with every stage but a tenth of the work."""
    from semicontour._training.recipe import Networks, Recipe, Stage

    networks = Networks(widths=(16, 32, 32), rounds=(100, 60))
    return Recipe(networks=networks, stages=(Stage(4, 6000, 2),), n_views=24, n_tiles=5)


@pytest.fixture(scope="session")
def network_model(small_default):
    """`small_default`, fitted on synthetic discs with background. Do not fit it again."""
    from semicontour import SemiContour

    discs, other = (synthetic_cells((160, 160), background=True, seed=seed) for seed in (0, 1))
    model = SemiContour(preset=small_default, random_state=0)
    return model.fit([discs.image], [discs.paint], [other.image])


@pytest.fixture(scope="session")
def volume_model(small_default):
    """`small_default`, fitted on a synthetic volume with voxels of 2 x 1 x 1. Do not fit again."""
    from semicontour import SemiContour

    balls = synthetic_volume()
    model = SemiContour(preset=small_default, ndim=3, voxel_size=(2, 1, 1), random_state=0)
    return model.fit([balls.image], [balls.paint], complete=True)
