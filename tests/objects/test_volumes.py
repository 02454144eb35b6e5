import dask.array as da
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.spatial.transform import Rotation
from scipy.special import elliprg
from skimage.measure import marching_cubes, mesh_surface_area, regionprops_table

from semicontour import InputError, measure, open_image
from semicontour._objects import labelled_image
from semicontour._objects.tracks import follow_objects

BOXES = np.zeros((5, 6, 7), np.uint8)
BOXES[0:2, 1:3, 1:4], BOXES[2:4, 1:3, 1:3], BOXES[2, 4, 5] = 1, 2, 9


def ellipsoid(radii, size):
    """Return a function of a grid that is under 1 inside a tilted ellipsoid."""
    grid = np.stack(np.meshgrid(*(np.arange(-26.13, 26, s) for s in size), indexing="ij"), -1)
    turned = grid @ Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix()
    return np.linalg.norm(turned / radii, axis=-1)


def save(path, array, axes, **sizes):
    metadata = {"axes": axes, **{f"PhysicalSize{a}": size for a, size in sizes.items()}}
    tifffile.imwrite(path, array, ome=True, photometric="minisblack", metadata=metadata)
    return open_image(path)


def test_small_boxes():
    table = measure(BOXES, np.stack([BOXES, 2 * BOXES], 1), ndim=3, voxel_size=(2, 1, 0.5))
    assert table["label"].tolist() == [1, 2, 9]
    assert table["volume"].tolist() == [12, 8, 1]
    assert [table[axis].tolist() for axis in "zyx"] == [[1, 5, 4], [1.5, 1.5, 4], [1, 0.75, 2.5]]
    assert table["neighbours"].tolist() == [1, 1, 0]
    assert table["on_edge"].tolist() == [True, False, False]
    assert table["mean_intensity_1"].tolist() == [2, 4, 18]
    assert list(measure(0 * BOXES, ndim=3)) == list(table)[:-2]


@pytest.mark.parametrize("size", [(1, 1, 1), (1.75, 0.8, 0.8), (4, 0.4, 0.4), (0.5, 1, 1.5)])
@pytest.mark.parametrize("radii", [(20, 20, 20), (12, 16, 24)])
def test_an_ellipsoid_measures_the_same_on_any_grid(size, radii):
    field = ellipsoid(radii, size)
    table = measure((field < 1).astype(int), ndim=3, voxel_size=size)
    volume = 4 / 3 * np.pi * np.prod(radii)
    surface = 3 * volume * elliprg(*np.power(radii, -2.0))
    mesh = mesh_surface_area(*marching_cubes(field, 1, spacing=size)[:2])
    assert table["volume"][0] == pytest.approx(volume, rel=0.01)
    assert [surface, mesh] == pytest.approx([table["surface"][0]] * 2, rel=0.025)
    assert table["sphericity"][0] == pytest.approx(np.cbrt(36 * np.pi * volume**2) / surface, 0.025)


def test_blocks_agree_with_the_whole_and_with_scikit_image(monkeypatch):
    image = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(14, 30, 26)), 1.2)
    labels, size = ndimage.label(image > 0.1)[0], (2, 0.5, 0.7)
    whole = measure(labels, image, ndim=3, voxel_size=size)
    theirs = regionprops_table(labels, image, ("area", "centroid", "intensity_mean"), spacing=size)
    for name, column in zip(("volume", *"zyx", "mean_intensity_0"), theirs.values(), strict=True):
        assert_allclose(whole[name], column)
    monkeypatch.setattr(labelled_image, "BLOCK", (5, 16, 16))
    for given in da.from_array(labels, 20), 255 * (labels > 0):
        for name, column in measure(given, image, ndim=3, voxel_size=size).items():
            assert_allclose(column, whole[name], err_msg=name)


@pytest.mark.parametrize("axes", ["TZYX", "ZTYX"])
def test_a_film_of_volumes_takes_its_voxel_size_and_axes_from_the_file(axes, tmp_path):
    film = np.stack([BOXES, BOXES * (BOXES == 2)], axes.index("T"))
    file = save(tmp_path / "a.ome.tif", film, axes, Z=3, Y=1, X=0.5)
    table = measure(film, file, ndim=3)
    assert table["frame"].tolist() == [0, 0, 0, 1]
    assert table["volume"].tolist() == [18, 12, 1.5, 12]
    assert_array_equal(table["mean_intensity_0"], table["label"])


def test_files_that_are_no_volumes_or_lack_a_depth(tmp_path):
    film = save(tmp_path / "film.ome.tif", BOXES, "TYX")
    with pytest.raises(InputError, match=r"film\.ome\.tif is a film"):
        measure(film, ndim=3)
    assert measure(film, ndim=3, voxel_size=2)["volume"].tolist() == [96, 64, 8]
    with pytest.raises(InputError, match="how far apart its slices are"):
        measure(save(tmp_path / "flat.ome.tif", BOXES, "ZYX", Y=0.5, X=0.5), ndim=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": BOXES[2]}, "single plane"),
        ({"ndim": 4}, "ndim is 4"),
        ({"voxel_size": (1, 1)}, "three for z, y and x"),
        ({"voxel_size": (0, 1, 1)}, "positive"),
        ({"pixel_size": 1}, "in place of pixel_size"),
        ({"ndim": 2, "voxel_size": 1}, "Add ndim=3"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        measure(**{"labels": BOXES, "ndim": 3, **arguments})


def test_a_linked_film_has_a_row_for_each_track():
    film = np.zeros((4, 9, 9), int)
    film[0, 1, 1] = film[1, 4, 5] = film[3, 0:3, 5] = 5
    film[1:3, 6:8, 1:3] = 2
    tracks = follow_objects(measure(film, np.indices(film.shape)[0], pixel_size=2))
    assert {name: column.tolist() for name, column in tracks.items()} == {
        "label": [2, 5],
        "first_frame": [1, 0],
        "last_frame": [2, 3],
        "n_frames": [2, 3],
        "y": [13, 2],
        "x": [3, 2],
        "mean_area": [16, 20 / 3],
        "path_length": [0, 16],
        "displacement": [0, 8],
        "on_edge": [False, True],
        "mean_intensity_0": [1.5, 2],
    }
    assert len(follow_objects(measure(0 * film))["label"]) == 0
