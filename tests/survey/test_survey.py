from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from scipy import ndimage as ndi

from semicontour import SemiContour, object_scores, open_image
from semicontour._hierarchy.assessment import NO_OBJECTS, UNLIKE, UNSURE, Assessment, add_up
from semicontour._inputs import split_planes
from semicontour._large import predict_files
from semicontour._survey import survey_plane


def survey(model, image):
    return survey_plane(model.model_, split_planes(image, model.model_.layout)[0][0])


def calibrated(path, image, pixel_size, unit="um"):
    notes = {"resolution": (1 / pixel_size,) * 2, "metadata": {"unit": unit}}
    tifffile.imwrite(path, image, imagej=True, **notes)
    return open_image(path)


def test_an_uncalibrated_image_at_four_times_the_magnification_gives_the_same(
    network_model, make_cells
):
    cells = make_cells(background=True, seed=3)
    large, truth = ndi.zoom(cells.image, 4, order=1), cells.truth.repeat(4, 0).repeat(4, 1)
    assert survey(network_model, cells.image).magnification == 1
    assert survey(network_model, large).magnification >= 2
    objects = network_model.predict(large)
    assert object_scores([objects], [truth], min_size=300).f1 > 0.9
    lazy = network_model.predict_proba(da.from_array(large, 200))
    assert_array_equal(lazy.compute(), network_model.predict_proba(large))


def test_pixel_sizes_set_the_scale_in_training_and_prediction(make_cells, tmp_path):
    coarse, fine = (make_cells((n * 5, n * 5), size=n, background=True) for n in (24, 72))
    images = [
        calibrated(tmp_path / "a.tif", coarse.image, 0.6),
        calibrated(tmp_path / "b.tif", fine.image, 200, "nm"),
    ]
    model = SemiContour(preset="quick", random_state=0).fit(images, [coarse.paint, fine.paint])
    model.save(tmp_path / "m")
    model = SemiContour.load(tmp_path / "m")
    assert model.report_.object_size == pytest.approx(0.7 * 24, rel=0.15)
    other = make_cells((480, 480), size=96, background=True, seed=1)
    image = calibrated(tmp_path / "c.tif", other.image, 0.15)
    assert survey(model, image).magnification == pytest.approx(4)
    assert object_scores([model.predict(image)], [other.truth], min_size=300).f1 > 0.8
    assert survey(model, calibrated(tmp_path / "d.tif", other.image, 350)).magnification == 1


def test_a_quick_model_follows_a_coarser_pixel_size(make_cells, tmp_path):
    fine, coarse = (make_cells((5 * n, 5 * n), size=n, background=True) for n in (64, 16))
    model = SemiContour(preset="quick", random_state=0)
    model.fit([calibrated(tmp_path / "a.tif", fine.image, 0.25)], [fine.truth], complete=True)
    tree = model.hierarchy(calibrated(tmp_path / "b.tif", coarse.image, 1))
    assert tree.threshold < model.threshold_
    assert object_scores([tree.cut()], [coarse.truth], min_size=20).f1 > 0.8


def test_confidence_falls_with_the_result(network_model, make_cells):
    clean, noisy = (make_cells(background=True, seed=3, noise=noise) for noise in (0.05, 0.4))
    good, bad = (network_model.hierarchy(cells.image) for cells in (clean, noisy))
    assert (good.warning, good.confidence > 0.8) == ("", True)
    assert bad.confidence < good.confidence - 0.05


def test_the_estimate_speaks_of_the_folder(network_model, small_default, make_cells):
    low, high = network_model.report_.quality_range
    assert 0.7 < low < network_model.report_.quality <= high
    assert "over the folder" in str(network_model.report_)
    cells = make_cells((160, 160), background=True)
    poor = [make_cells((160, 160), background=True, noise=0.6, seed=s).image for s in range(1, 5)]
    model = SemiContour(preset=small_default, random_state=0).fit(
        [cells.image], [cells.paint], poor
    )
    assert model.report_.quality < network_model.report_.quality - 0.05


def test_a_batch_names_the_images_that_need_a_look(network_model, make_cells, tmp_path):
    image = make_cells(background=True, seed=3).image
    images = {"good": image, "other": make_cells(seed=3).image * -1, "empty": np.zeros_like(image)}
    for name, pixels in images.items():
        tifffile.imwrite(tmp_path / f"{name}.tif", pixels)
    batch = predict_files(network_model.model_, [tmp_path], tmp_path / "out")
    named = {path.stem: why for path, why in batch.doubtful}
    assert set(named) == {"other", "empty"}
    assert named["empty"] == NO_OBJECTS
    assert named["other"].startswith(network_model.hierarchy(images["other"]).warning)


def test_an_image_unlike_the_painted_ones_is_noticed(network_model, make_cells):
    image = make_cells(background=True, seed=3).image
    assert not survey(network_model, image * 7 + 100).unlike
    assert survey(network_model, -image).unlike
    without = SemiContour._from_model(replace(network_model.model_, looks=()))
    assert not survey(without, -image).unlike


def test_assessments_add_up_over_tiles():
    sure, unsure = Assessment(10, 10, 9.0, 1), Assessment(30, 30, 15.0, 1)
    assert add_up([sure, unsure]).confidence == pytest.approx(0.6)
    assert [add_up([sure, unsure]).warning(quality) for quality in (0.7, 0.9)] == ["", UNSURE]
    assert add_up([]).warning(0.9) == NO_OBJECTS
    assert sure._replace(n_unlike=1).warning(None) == UNLIKE


@pytest.mark.parametrize("sizes", [(16, 64), (8,), (700,)], ids=str)
def test_objects_of_any_size_are_found_with_their_area(make_cells, small_default, sizes):
    def field(size, seed):
        side = min(max(5 * size, 96), 1400)
        return make_cells((side, side), size=size, background=True, seed=seed)

    painted, others = ([field(size, seed) for size in sizes] for seed in (0, 1))
    model = SemiContour(preset=small_default, random_state=0)
    model.fit([c.image for c in painted], [c.truth for c in painted], complete=True)
    for cells, size in zip(painted + others, sizes * 2, strict=True):
        found = model.predict(cells.image)
        assert object_scores([found], [cells.truth], min_size=size**2 / 8).f1 > 0.8  # some touch
        assert (found > 0).sum() == pytest.approx((cells.truth > 0).sum(), rel=0.1)
