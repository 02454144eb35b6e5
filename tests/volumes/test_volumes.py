"""Volumes from end to end: from Python, in blocks, and from the command line."""

import csv
from copy import copy
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour import InputError, SemiContour, export, open_image
from semicontour._cli import main
from semicontour._large import blocks

VOXEL = (2, 1, 1)


def f1(found, truth, smallest=200):
    """Object F1 in 3-D. Slivers at the volume's edge do not count."""
    shared = np.zeros((found.max() + 1, truth.max() + 1))
    np.add.at(shared, (found, truth), 1)
    ours, theirs = shared.sum(1, keepdims=True)[1:], shared.sum(0)[1:]
    hits = (3 * shared[1:, 1:] > ours + theirs) & (ours > smallest) & (theirs > smallest)
    return 2 * hits.sum() / ((ours > smallest).sum() + (theirs > smallest).sum())


def save(path, image, axes="ZYX", spacing=1.0):
    metadata = {"axes": axes, "spacing": spacing, "unit": "um"}
    tifffile.imwrite(path, image, imagej=True, resolution=(2, 2), metadata=metadata)
    return path


@pytest.fixture(scope="module")
def other(make_volume):
    return make_volume((20, 60, 60), seed=1)


@pytest.fixture(scope="module")
def tree(volume_model, other):
    return volume_model.hierarchy(other.image)


def test_each_ball_is_one_object_of_its_true_volume(tree, other):
    objects = tree.cut()
    assert f1(objects, other.truth) > 0.9
    assert (objects > 0).sum() == pytest.approx((other.truth > 0).sum(), rel=0.2)
    assert tree.warning == ""


def test_cuts_are_nested_and_judge_whole_objects(tree):
    fine, usual, ucm = tree.cut(0.1), tree.cut(), tree.ucm()
    both = (fine > 0) & (usual > 0)
    assert np.unique([fine[both], usual[both]], axis=1).shape[1] == len(np.unique(fine[both]))
    assert (ucm[:-1][usual[:-1] != usual[1:]] > tree.threshold).all()
    sizes = np.bincount(usual.ravel())[1:]
    least = int(np.median(sizes))
    assert tree.cut(min_size=least).max() == (sizes >= least).sum()
    inner = tree.cut(drop_edge=True)
    assert inner.any()
    assert inner[1:-1, 1:-1, 1:-1].sum() == inner.sum()


def test_a_saved_model_gives_the_same_on_any_number_of_threads(volume_model, other, tree, tmp_path):
    volume_model.save(tmp_path / "balls.semicontour")
    loaded = SemiContour.load(tmp_path / "balls.semicontour").set_params(n_jobs=1)
    assert (loaded.ndim, loaded.voxel_size) == (3, VOXEL)
    assert_array_equal(loaded.predict(other.image), tree.cut())


def test_a_stored_model_predicts_what_it_did():
    """Never remake these files: the archive holds a volume, and what the model then gave."""
    stored = Path(__file__).with_name("version-3-volume.semicontour")
    with np.load(stored.with_suffix(".npz")) as then:
        tree = SemiContour.load(stored).hierarchy(then["image"])
        assert np.abs(tree.contours - then["contours"]).max() < 0.002
        assert then["objects"].max() >= 4
        assert np.mean(tree.cut() == then["objects"]) > 0.999


def test_a_film_of_volumes_numbers_its_objects_through(volume_model, make_volume):
    image = make_volume((10, 40, 40)).image
    first, second = volume_model.predict(np.stack([image, image]))
    assert first.any()
    assert_array_equal(second, np.where(first > 0, first + first.max(), 0))


def test_thick_sections_and_the_voxel_size_of_a_file(volume_model, make_volume, tmp_path):
    balls = make_volume((7, 60, 60), voxel=(6, 1, 1), seed=2)
    file = open_image(save(tmp_path / "thick.tif", balls.image, spacing=3.0))
    assert "another voxel size" in volume_model.hierarchy(file).warning
    objects = copy(volume_model).set_params(voxel_size=None).predict(file)
    assert f1(objects, balls.truth, 60) > 0.85
    assert_array_equal(np.unique(objects), np.arange(objects.max() + 1))


def test_blocks_leave_no_seams(volume_model, other, tree, monkeypatch, tmp_path):
    monkeypatch.setattr(blocks, "BLOCK_VOXELS", 45_000)
    objects = volume_model.predict(da.from_array(other.image, 16))
    assert objects.npartitions >= 4
    export(tmp_path / "objects.ome.zarr", objects)
    assert f1(np.asarray(open_image(tmp_path / "objects.ome.zarr")), tree.cut()) == 1


def test_side_paint_with_two_channels(make_volume):
    balls = make_volume((20, 56, 56))
    paint = np.zeros_like(balls.paint)
    for ours, true in (paint[:, 29], balls.truth[:, 29]), (paint[..., 9], balls.truth[..., 9]):
        ours[ndi.distance_transform_edt(true == 0, (2, 1)) > 3] = 2
        ours[find_boundaries(true, mode="inner")] = 1
    image = np.stack([balls.image, 1 - balls.image**2], 1)
    with pytest.raises(InputError, match=r"painted from the side, at y = 29.*ndim=3"):
        SemiContour(preset="preview").fit([image], [paint])
    model = SemiContour(preset="preview", ndim=3, voxel_size=VOXEL, random_state=0)
    model.fit([image], [paint], complete=True)
    assert [name for name, _ in model.report_.paint] == ["images[0], y = 29", "images[0], x = 9"]
    assert f1(model.predict(image), balls.truth) > 0.8
    assert model.report_.object_size == pytest.approx(14, abs=2)


@pytest.mark.parametrize(
    ("options", "index", "message"),
    [
        ({"ndim": 3}, ..., "how far apart its slices are"),
        ({"ndim": 3, "voxel_size": VOXEL}, 4, "is no volume"),
        ({"ndim": 3, "voxel_size": VOXEL}, slice(10, 16), "no paint"),
        ({"ndim": 3, "voxel_size": (1, 1)}, ..., "three positive numbers"),
        ({"ndim": 3, "voxel_size": (500, 0.5, 0.5)}, ..., "same unit"),
        ({"ndim": 3, "preset": "paper"}, ..., "is for planes"),
        ({"voxel_size": VOXEL}, ..., "Give ndim=3 too"),
        ({"ndim": 4}, ..., "Give 2 for planes"),
    ],
)
def test_bad_input_says_what_to_do(make_volume, options, index, message):
    balls = make_volume()
    with pytest.raises(InputError, match=message):
        SemiContour(**options).fit([balls.image[index]], [balls.paint[index]])


def test_models_and_images_of_the_other_kind(volume_model, discs_model, other):
    with pytest.raises(InputError, match=r"is no volume.*2-D model"):
        volume_model.predict(other.image[0])
    with pytest.raises(InputError, match="trained with ndim=2"):
        copy(discs_model).set_params(ndim=3).predict(other.image)
    noise = np.random.default_rng(0).normal(100, 3, (8, 48, 48))
    assert volume_model.hierarchy(noise).warning == "no objects were found"


def test_the_command_line_goes_by_the_axes_and_measures_volumes(make_volume, tmp_path, capsys):
    balls = make_volume()
    image = save(tmp_path / "a.tif", balls.image)
    tifffile.imwrite(paint := tmp_path / "a_labels.tif", balls.paint, photometric="minisblack")
    train = ["train", image, "--paint", paint, "--out", tmp_path / "m", "--preset", "quick"]
    assert main([*map(str, train), "--complete", "--ndim", "auto"]) == 0
    assert "volumes by their axes, and are segmented as volumes" in capsys.readouterr().err

    predict = [*map(str, ["predict", tmp_path / "m", image, "--out", tmp_path / "out"])]
    assert main([*predict, "--table"]) == 0
    objects = tifffile.imread(tmp_path / "out" / "a_segments.tif")
    assert f1(objects, balls.truth) > 0.85
    with (tmp_path / "out" / "objects.csv").open(encoding="utf-8-sig") as table:
        volumes = [float(row["volume"]) for row in csv.DictReader(table)]
    assert volumes == pytest.approx(np.bincount(objects.ravel())[1:] * 0.25)
    assert main([*predict, "--link"]) != 0
    assert "need no linking" in capsys.readouterr().err
