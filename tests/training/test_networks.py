from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage as ndi

from semicontour import SemiContour, object_scores
from semicontour._inputs import gather
from semicontour._training import batches, targets
from semicontour._training.networks import loss_gradient
from semicontour._training.painted import read_training_set
from semicontour._training.pseudo_labels import choose_gains, guess_tiles
from semicontour._training.recipe import PRESETS
from semicontour._training.unlabeled import Tile
from semicontour._training.warp import warp_image, warp_planes
from semicontour._workers import SERIAL


def f1(model, cells):
    return object_scores([model.predict(cells.image)], [cells.truth], min_size=20).f1


def views_of(cells, n):
    job = gather([cells.image], [cells.paint])
    painted = read_training_set(job, None, PRESETS["default"], SERIAL)
    made = targets.make_targets(painted.examples[0], painted.object_size * painted.scale)
    group = batches.Group([made], 1, batches.PAINT_ZOOMS)
    return [*islice(batches.draw_views([group], [made.palette], np.random.default_rng(0)), n)]


def test_labels_are_warped_as_images_are():
    planes = np.random.default_rng(0).integers(256, size=(30, 40, 3)).astype(np.uint8)
    transform, units = np.array([[0.9, 0.3, -5], [-0.3, 0.9, 4]]), np.float32([1, 2, 3])
    found, expected = np.empty((2, 3, 50, 50), np.float32)
    warp_planes(planes, units, transform, found)
    warp_image(np.moveaxis(planes * units, -1, 0).copy(), transform, expected)
    assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("size", [16, 48, 120])
def test_every_label_stays_on_its_object_at_any_working_scale(make_cells, monkeypatch, size):
    monkeypatch.setattr(batches.augment, "RELIT", 0)
    cells = make_cells((4 * size, 4 * size), size=size, background=True, noise=0.01)
    images, labels = map(np.array, zip(*views_of(cells, 12), strict=True))
    known, inside = labels[:, targets.KNOWS_INSIDE] > 0.99, labels[:, targets.INSIDE]
    assert np.corrcoef(images[:, 0][known], inside[known])[0, 1] > 0.95
    core = labels[:, targets.DEPTH] > 0.9
    radii = np.minimum(2 ** labels[:, targets.LOG_SIZE][core] / 2, 16)
    assert np.median(labels[:, targets.DISTANCE][core] / radii) == pytest.approx(0.9, abs=0.25)


def test_unpainted_pixels_teach_only_a_little_background(make_cells):
    _, labels = views_of(make_cells(background=True), 1)[0]
    unpainted = (labels[targets.UNMARKED] == 1) & (labels[targets.KNOWS_CONTOUR] == 0)
    logits = np.zeros((4, *unpainted.shape), np.float32)
    assert unpainted.any()
    assert not loss_gradient(logits, labels, 0, False)[:, unpainted].any()
    errors = loss_gradient(logits, labels, 0.5, False)
    assert not errors[[0, 2, 3]][:, unpainted].any()
    assert 0 < errors[1, unpainted].sum() < -0.6 * errors[1, labels[targets.INSIDE] > 0.5].sum()


def test_gains_bring_faint_maps_up_and_survive_empty_ones():
    maps = np.zeros((2, 20, 20), np.float32)
    assert max(choose_gains([maps], False)) <= 1
    maps[:, 4] = 0.65
    maps[1] *= 0.85 / 0.65
    assert choose_gains([maps], False) == pytest.approx((1, 1), abs=1e-3)
    assert min(choose_gains([maps / 2], False)) > 1.5


def test_guessed_labels_are_right_where_they_are_known(make_cells, network_model):
    model = network_model.model_
    size = round(24 * model.scale)
    other = make_cells((160, 160), size=size, background=True, seed=5)
    tile = Tile((other.image[None] - 0.05) / np.float32(0.9), np.ones((160, 160), bool))
    guesses = guess_tiles(model.detector.networks, [tile], 0.7 * size, False, SERIAL)
    (example,) = guesses.examples
    assert example.known.mean() > 0.7
    assert ((example.inside > 0) == (other.truth > 0))[example.known].mean() > 0.9
    assert guesses.object_size == pytest.approx(0.7 * size, rel=0.15)


def test_the_forest_and_the_networks_both_shape_the_result(make_cells, network_model):
    cells, model = make_cells(background=True, seed=7), network_model.model_
    maps = []
    for share in 0.0, 1.0:
        one = replace(model, detector=model.detector._replace(forest_share=share))
        assert f1(SemiContour._from_model(one), cells) > 0.85
        maps.append(SemiContour._from_model(one).predict_proba(cells.image))
    share, both = model.detector.forest_share, network_model.predict_proba(cells.image)
    assert_allclose(both, (1 - share) * maps[0] + share * maps[1], atol=0.05)
    assert np.abs(both - maps[0]).max() > 0.02


def test_small_objects_are_found_beside_large_ones_with_their_area(small_default):
    def field(seed):
        rng, truth = np.random.default_rng(seed), np.zeros((330, 330), np.int32)
        y, x = np.indices(truth.shape)
        truth[np.hypot(y - 110, x - 110) < 90] = 1
        for centre in np.mgrid[15:330:30, 15:330:30].reshape(2, -1).T + rng.uniform(
            -6, 6, (121, 2)
        ):
            if np.hypot(*centre - 110) > 105:
                truth[np.hypot(y - centre[0], x - centre[1]) < rng.uniform(3, 6)] = truth.max() + 1
        return ndi.gaussian_filter((truth > 0) * 1.0, 0.7) + rng.normal(0, 0.08, truth.shape), truth

    (image, truth), (other, wanted) = field(0), field(1)
    paint = np.where(truth < 12, truth, 0)
    paint = np.where(ndi.maximum_filter(paint, 3) > 0, paint, 0)
    outlines = (ndi.maximum_filter(paint, 2) != ndi.minimum_filter(paint, 2)).astype(np.uint8)
    outlines[298:301][ndi.distance_transform_edt(truth == 0)[298:301] > 4] = 2
    model = SemiContour(preset=small_default, random_state=0).fit([image], [outlines], [other])
    found = model.predict(other)
    assert object_scores([found], [wanted]).f1 > 0.9
    assert (found == found[110, 110]).sum() == pytest.approx((wanted == 1).sum(), rel=0.05)
    assert (found[220:] > 0).sum() == pytest.approx((wanted[220:] > 0).sum(), rel=0.2)
