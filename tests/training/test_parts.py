from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi

from semicontour import SemiContour
from semicontour._channels import bank
from semicontour._channels.learned import N_LEARNED, fill_learned
from semicontour._contours import Maps
from semicontour._forest.tokens import UNKNOWN
from semicontour._hierarchy.build import build_regions
from semicontour._inputs import gather
from semicontour._training import augment, forests, held_out, stages
from semicontour._training.examples import UNPAINTED
from semicontour._training.painted import presume_background, read_lesson
from semicontour._training.pseudo_labels import label_tiles
from semicontour._training.recipe import PRESETS, Stage
from semicontour._training.regression import learn_filters, targets
from semicontour._training.unlabeled import sample_tiles
from semicontour._training.views import SIDE, draw_tokens, make_views
from semicontour._training.warp import warp_image
from semicontour._workers import SERIAL

RECIPE = replace(
    PRESETS["default"], stages=(Stage(3, 2000, 1),), n_views=24, n_taps=32, n_tiles=2, matched=0
)


def lesson_of(images, paint, unlabeled=None, **options):
    job = gather(images, paint, unlabeled, **options)
    return read_lesson(job, None, SERIAL), job


def views_of(lesson, recipe=RECIPE):
    return make_views([(lesson.examples, 1)], [], recipe, np.random.default_rng(0), SERIAL)


def test_warping_agrees_with_scipy():
    image = np.random.default_rng(0).random((2, 30, 40), np.float32)
    matrix, _ = augment.random_turn(np.random.default_rng(0))
    out = np.empty((2, 70, 70), np.float32)
    warp_image(image, np.column_stack([matrix, [5.5, -9]]), out)
    for plane, found in zip(image, out, strict=True):
        expected = ndi.affine_transform(plane, matrix, [5.5, -9], (70, 70), order=1, mode="reflect")
        assert_allclose(found, expected, atol=1e-5)


def test_a_matched_copy_has_the_other_palette():
    first, second = np.random.default_rng(0).random((2, 3, 90, 90), np.float32)
    target = augment.palette(second**3)
    augment.match_histogram(first, augment.palette(first), target)
    assert_allclose(augment.palette(first), target, atol=0.01)


@pytest.mark.parametrize("size", [24, 96])
def test_labels_stay_on_their_contours_in_every_view(make_cells, size):
    cells = make_cells((5 * size, 5 * size), size=size, noise=0.01)
    lesson, _ = lesson_of([cells.image], [cells.paint])
    assert (lesson.scale < 0.6) == (size == 96)
    views = views_of(lesson)
    known = views.labels[:, 0] != UNKNOWN
    bright_lines = 255 - views.channels[:, 1 + bank.N_GRADIENT + 3]
    assert np.corrcoef(bright_lines[known], views.labels[:, 0][known])[0, 1] > 0.6


def test_folds_share_out_the_paint_the_same_for_all_who_painted(make_cells):
    cells = make_cells()
    lesson, _ = lesson_of([cells.image] * 2, [cells.paint, cells.paint[::-1]])
    fold_of = np.full((3, *cells.paint.shape), False)
    for example in lesson.examples:
        fold_of[example.fold][example.window] = True
    assert (fold_of.sum(0) == 1).all()
    assert (fold_of[:, cells.paint > 0].mean(1) > 0.2).all()


def test_tokens_come_only_from_known_pixels_of_allowed_views(make_cells):
    cells = make_cells(background=True)
    views = views_of(lesson_of([cells.image], [cells.paint])[0])
    tokens = draw_tokens(views, views.fold != 1, 2000, np.random.default_rng(0))
    assert set(views.fold[tokens.view]) == {0, 2}
    assert (views.labels[tokens.view, 0, *np.divmod(tokens.pixel, SIDE)] != UNKNOWN).all()
    assert (np.diff(tokens.positions(views.channels)) > 0).all()


def test_unpainted_pixels_are_unknown_until_presumed(make_cells):
    cells = make_cells(background=True)
    example = lesson_of([cells.image], [cells.paint])[0].examples[0]
    presumed = presume_background(example)
    assert not example.known[:, 90:].any()
    assert (example.inside[:, 90:] == UNKNOWN).all()
    assert presumed.known.all()
    assert_array_equal(presumed.inside > 0, example.objects > 0)


def test_learned_channels_show_the_labels_on_other_cells(make_cells):
    rng = np.random.default_rng(0)
    own, other = (
        views_of(lesson_of([cells.image], [cells.truth], complete=True)[0])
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


def test_later_stages_never_learn_from_guessed_labels(make_cells, monkeypatch):
    cells, sources, grow_forest = make_cells(), [], forests.grow_forest

    def spy(views, *arguments):
        sources.append(set(views.source))
        return grow_forest(views, *arguments)

    monkeypatch.setattr(forests, "grow_forest", spy)
    recipe = replace(RECIPE, stages=RECIPE.stages * 2)
    SemiContour(preset=recipe, random_state=0).fit([cells.image], [cells.paint], [cells.image.T])
    assert [UNPAINTED in some for some in sources] == [False, False, True, False]


def test_tiles_are_capped_and_blank_images_are_named(make_cells):
    cells, rng = make_cells(), np.random.default_rng(0)
    lesson, job = lesson_of([cells.image], [cells.paint], [cells.image.T] * 30)
    assert len(sample_tiles(job.unlabeled, lesson, 5, rng, SERIAL).tiles) == 5
    lesson, job = lesson_of([cells.image], [cells.paint], [rng.normal(size=(128, 128))])
    sampled = sample_tiles(job.unlabeled, lesson, 5, rng, SERIAL)
    assert [name for name, _ in sampled.left_out] == ["unlabeled[0]"]
    (own,) = sampled.tiles
    assert not own.usable[cells.paint > 0].any()


def test_guessed_labels_are_right_where_they_are_known(make_cells, discs_model):
    cells, other = make_cells(background=True), make_cells(background=True, seed=5)
    lesson, job = lesson_of([cells.image], [cells.paint], [other.image])
    tiles = sample_tiles(job.unlabeled, lesson, 1, np.random.default_rng(0), SERIAL).tiles
    model = discs_model.model_
    (example,) = label_tiles(tiles, model.stages, model.threshold, lesson, SERIAL)
    assert example.known.mean() > 0.3
    assert ((example.inside > 0) == (other.truth > 0))[example.known].mean() > 0.9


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


@pytest.mark.parametrize(
    ("new", "n_objects", "verdict"),
    [(0.84, 30, None), (0.76, 30, None), (0.6, 30, False), (0.84, 900, True), (0.1, 4, None)],
)
def test_only_a_gap_beyond_chance_is_a_verdict(new, n_objects, verdict):
    new, old = (held_out.Calibrated((), 0.2, f1, f1, n_objects) for f1 in (new, 0.8))
    assert held_out.is_better(new, old) is verdict


def test_harmful_guesses_are_noticed_and_dropped(make_cells, monkeypatch):
    def shifted(*arguments):
        wrong = label_tiles(*arguments)
        return [replace(e, image=np.roll(e.image, (7, 11), (1, 2))) for e in wrong]

    cells = make_cells((240, 240))
    arguments = [cells.image], [cells.paint], [make_cells((240, 240), seed=1).image]
    alone = SemiContour(preset=replace(RECIPE, self_training=False), random_state=0)
    monkeypatch.setattr(stages, "label_tiles", shifted)
    monkeypatch.setattr(stages, "guessed_share", lambda *_: 0.97)
    misled = SemiContour(preset=RECIPE, random_state=0).fit(*arguments)
    assert misled.report_.unlabeled_helped is False
    assert_array_equal(misled.predict(cells.image), alone.fit(*arguments).predict(cells.image))
