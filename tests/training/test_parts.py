from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi

from semicontour import SemiContour, object_scores
from semicontour._channels import bank
from semicontour._channels.learned import N_LEARNED, fill_learned
from semicontour._contours import Maps
from semicontour._forest.tokens import UNKNOWN
from semicontour._hierarchy.build import build_regions
from semicontour._inputs import gather
from semicontour._training import augment, held_out
from semicontour._training.folds import deal_folds
from semicontour._training.painted import presume_background, read_training_set
from semicontour._training.recipe import PRESETS, Stage
from semicontour._training.regression import learn_filters, targets
from semicontour._training.unlabeled import cut_tiles, open_folder
from semicontour._training.views import SIDE, draw_tokens, make_views
from semicontour._training.warp import warp_image
from semicontour._workers import SERIAL

RECIPE = replace(
    PRESETS["quick"], stages=(Stage(3, 2000, 1),), n_views=24, n_taps=32, n_tiles=2, matched=0
)


def training_set_of(images, paint, unlabeled=None, **options):
    job = gather(images, paint, unlabeled, **options)
    painted = read_training_set(job, None, RECIPE, SERIAL)
    return painted._replace(examples=deal_folds(painted.examples)), job


def views_of(painted, recipe=RECIPE):
    return make_views([(painted.examples, 1)], [], recipe, np.random.default_rng(0), SERIAL)


def test_warping_agrees_with_scipy():
    image = np.random.default_rng(0).random((2, 30, 40), np.float32)
    matrix, _ = augment.random_turn(np.random.default_rng(0), (0.7, 1.4), 0.1, 0)
    out = np.empty((2, 70, 70), np.float32)
    warp_image(image, np.column_stack([matrix, [5.5, -9]]), out)
    for plane, found in zip(image, out, strict=True):
        expected = ndi.affine_transform(plane, matrix, [5.5, -9], (70, 70), order=1, mode="reflect")
        assert_allclose(found, expected, atol=1e-5)


def test_a_matched_copy_has_the_other_palette():
    first, second = np.random.default_rng(0).random((2, 3, 90, 90), np.float32)
    target = augment.palette(second**3)
    augment.light_anew(first, (augment.palette(first), target), False, np.random.default_rng(0))
    assert_allclose(augment.palette(first), target, atol=0.01)


@pytest.mark.parametrize("size", [24, 96])
def test_labels_stay_on_their_contours_in_every_view(make_cells, size):
    cells = make_cells((5 * size, 5 * size), size=size, noise=0.01)
    painted, _ = training_set_of([cells.image], [cells.paint])
    assert (painted.scale < 0.6) == (size == 96)
    views = views_of(painted)
    known = views.labels[:, 0] != UNKNOWN
    bright_lines = 255 - views.channels[:, 1 + bank.N_GRADIENT + 3]
    assert np.corrcoef(bright_lines[known], views.labels[:, 0][known])[0, 1] > 0.6


def test_folds_share_out_the_paint_the_same_for_all_who_painted(make_cells):
    cells = make_cells()
    painted, _ = training_set_of([cells.image] * 2, [cells.paint, cells.paint[::-1]])
    fold_of = np.full((3, *cells.paint.shape), False)
    for example in painted.examples:
        fold_of[example.fold][example.window] = True
    assert (fold_of.sum(0) == 1).all()
    assert (fold_of[:, cells.paint > 0].mean(1) > 0.2).all()


def test_tokens_come_only_from_known_pixels_of_allowed_views(make_cells):
    cells = make_cells(background=True)
    views = views_of(training_set_of([cells.image], [cells.paint])[0])
    tokens = draw_tokens(views, views.fold != 1, 2000, np.random.default_rng(0))
    assert set(views.fold[tokens.view]) == {0, 2}
    assert (views.labels[tokens.view, 0, *np.divmod(tokens.pixel, SIDE)] != UNKNOWN).all()
    assert (np.diff(tokens.positions(views.channels)) > 0).all()


def test_unpainted_pixels_are_unknown_until_presumed(make_cells):
    cells = make_cells(background=True)
    example = training_set_of([cells.image], [cells.paint])[0].examples[0]
    presumed = presume_background(example)
    assert not example.known[:, 90:].any()
    assert (example.inside[:, 90:] == UNKNOWN).all()
    assert presumed.known.all()
    assert_array_equal(presumed.inside > 0, example.objects > 0)


def test_learned_channels_show_the_labels_on_other_cells(make_cells):
    rng = np.random.default_rng(0)
    own, other = (
        views_of(training_set_of([cells.image], [cells.truth], complete=True)[0])
        for cells in (make_cells(background=True, noise=0.2, seed=seed) for seed in range(2))
    )
    usable = np.arange(bank.n_image_channels(1))
    filters = learn_filters(own, usable, 150, rng, SERIAL)
    assert len(filters.taps) == 148
    for channels in other.channels:
        fill_learned(filters, channels, SERIAL)
    tokens = draw_tokens(other, other.fold >= 0, 5000, rng)
    values = other.channels[tokens.view, :, *np.divmod(tokens.pixel, SIDE)]
    values = np.delete(values, bank.GUIDES, 1)
    agreement = np.corrcoef(targets(tokens), values, rowvar=False)[:N_LEARNED, N_LEARNED:]
    assert (np.diag(agreement[:, -N_LEARNED:]) > np.abs(agreement[:, usable]).max(1)).all()


def test_tiles_are_capped_and_blank_images_are_named(make_cells):
    cells, rng = make_cells(), np.random.default_rng(0)
    painted, job = training_set_of([cells.image], [cells.paint], [cells.image.T] * 30)
    folder = open_folder(job.unlabeled, painted, 5, rng, SERIAL)
    assert len(folder.images) == len(cut_tiles(folder, painted, 5, rng, SERIAL)) == 5
    painted, job = training_set_of([cells.image], [cells.paint], [rng.normal(size=(128, 128))])
    folder = open_folder(job.unlabeled, painted, 5, rng, SERIAL)
    assert [name for name, _ in folder.left_out] == ["unlabeled[0]"]
    own, *_ = cut_tiles(folder, painted, 5, rng, SERIAL)
    assert not own.usable[cells.paint > 0].any()


def test_held_out_counts_ignore_the_unpainted():
    contours = np.zeros((20, 80), np.float32)
    contours[:, [20, 40, 60]] = 0.5, 0.2, 0.5
    everywhere = np.ones(contours.shape, bool)
    regions = build_regions(Maps(contours, everywhere * np.float32(1), (), everywhere), 20, True)
    objects = np.zeros(contours.shape, np.int32)
    objects[:, :20], objects[:, 20:60] = 1, 2
    counts = held_out.count_matches(regions, objects, objects > 0, everywhere)
    at = dict(zip(held_out.THRESHOLDS, counts.T.tolist(), strict=True))
    assert [at[0.1], at[0.3], at[0.6]] == [[1, 3, 2], [2, 2, 2], [0, 1, 2]]


def test_the_cut_lies_inside_the_good_range():
    good = (held_out.THRESHOLDS >= 0.1) & (held_out.THRESHOLDS <= 0.2)
    assert 0.15 <= held_out.choose_cut(np.where(good, 0.9, 0.2), 30) < 0.17
    assert held_out.choose_cut(np.zeros(good.shape), 0) == held_out.USUAL_CUT


def test_tiny_objects_and_filaments_are_enlarged_and_found_whole():
    y, x = np.indices((160, 240))
    dots = ndi.label(np.hypot(y % 16 - 8, x % 16 - 8) < 3)[0]
    wave = y + 5 * np.sin(x / 20)
    filaments = ndi.label((np.abs(wave % 32 - 16) < 3.5) & (np.abs(x - 120) < 105))[0]
    for truth in dots, filaments:
        clean = ndi.gaussian_filter((truth > 0) * 1.0, 0.8)
        first, second = clean + np.random.default_rng(0).normal(0, 0.05, (2, *truth.shape))
        model = SemiContour(preset="quick", random_state=0)
        model.fit([first], [truth], complete=True, paint_style="masks")
        assert model.model_.scale > 1.5
        assert object_scores([model.predict(second[::-1])], [truth[::-1]]).f1 > 0.95
