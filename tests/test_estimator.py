import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from semicontour import InputError, SemiContour, object_scores
from semicontour._training.recipe import PRESETS, Networks, Recipe, Stage

SMALL = {
    "default": Recipe(
        Networks(2, (16, 32, 32), (50, 30)), (Stage(3, 3000, 2),), n_views=12, n_tiles=3
    ),
    "paper": replace(
        PRESETS["paper"], stages=(Stage(3, 2000, 2),) * 2, n_views=12, n_tiles=3, n_checked=40_000
    ),
}


def f1(model, cells):
    return object_scores([model.predict(cells.image)], [cells.truth]).f1


@pytest.mark.parametrize("preset", SMALL)
def test_the_same_seed_gives_the_same_model_on_any_number_of_threads(preset, make_cells, tmp_path):
    first, second, other = (make_cells(background=True, seed=seed) for seed in range(3))
    images, paint = [first.image, second.image], [first.paint, second.paint]
    for n_jobs in 1, 3:
        model = SemiContour(preset=SMALL[preset], n_jobs=n_jobs, random_state=1)
        model.fit(images, paint, [other.image]).save(tmp_path / str(n_jobs))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert model.report_.unlabeled == ["unlabeled[0]"]
    assert f1(SemiContour.load(tmp_path / "1"), other) > 0.7


@pytest.mark.parametrize("preset", SMALL)
def test_unlabeled_images_count_only_when_semi_supervised(preset, make_cells):
    cells = make_cells()

    def contours(semi_supervised, seed):
        model = SemiContour(preset=SMALL[preset], semi_supervised=semi_supervised, random_state=0)
        model.fit([cells.image], [cells.paint], [make_cells(seed=seed, noise=0.2).image])
        return model.predict_proba(cells.image)

    assert_array_equal(contours(False, 1), contours(False, 2))
    assert not np.array_equal(contours(True, 1), contours(True, 2))


def test_the_defaults_segment_the_sample(sample):
    model = SemiContour(random_state=0).fit(sample.images, sample.paint)
    assert model.report_.quality > 0.7
    assert len(model.report_.unlabeled) == sum(paint is None for paint in sample.paint)
    for image in sample.images:
        objects = model.predict(image)
        typical = np.median(np.sqrt(4 / np.pi * np.bincount(objects.ravel())[1:]))
        assert objects.all()
        assert 0.5 < typical / model.report_.object_size < 1.5


def test_one_dab_of_background_is_enough(make_cells):
    cells = make_cells((200, 200), background=True)
    paint = np.where(cells.paint == 2, 0, cells.paint)
    paint[:40][cells.paint[:40] == 2] = 2
    paint[:, 30:][paint[:, 30:] == 2] = 0
    model = SemiContour(preset="quick", random_state=0).fit([cells.image], [paint])
    assert f1(model, make_cells(background=True, seed=1)) > 0.85


def test_progress_rises_and_raising_from_it_cancels(make_cells):
    cells, seen = make_cells(), []
    model = SemiContour(preset=SMALL["default"])
    model.fit([cells.image], [cells.paint], progress=lambda *report: seen.append(report))
    stages, fractions = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert "Learning from the unlabeled images" in stages

    def cancel(stage, fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    before = model.model_
    with pytest.raises(KeyboardInterrupt):
        model.fit([cells.image], [cells.paint], progress=cancel)
    assert model.model_ is before


def test_results_agree_with_the_hierarchy(cells_model, make_cells):
    image = make_cells(seed=4).image
    tree, thin = cells_model.hierarchy(image), cells_model.predict_proba(image, thin=True)
    assert_array_equal(tree.contours, cells_model.predict_proba(image))
    assert_array_equal(tree.cut(cells_model.threshold_), cells_model.predict(image))
    assert 0 < (thin > 0.2).sum() < 0.6 * (tree.contours > 0.2).sum()


@pytest.mark.parametrize(
    "wrong",
    [{"preset": "best"}, {"object_size": -3}, {"n_jobs": 1.5}, {"random_state": "seed"}],
    ids=str,
)
def test_a_wrong_parameter_is_named(wrong, make_cells):
    cells = make_cells()
    with pytest.raises(InputError, match=next(iter(wrong))):
        SemiContour(**wrong).fit([cells.image], [cells.paint])


def test_a_clone_is_untrained(cells_model):
    fresh = clone(cells_model)
    assert fresh.get_params() == cells_model.get_params()
    with pytest.raises(NotFittedError, match="fit or load"):
        fresh.predict(np.zeros((9, 9)))


def test_the_core_never_imports_the_gui():
    check = """
import importlib, pkgutil, sys, semicontour
for module in pkgutil.walk_packages(semicontour.__path__, "semicontour."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
assert "semicontour._training.stages" in sys.modules
assert not {"napari", "qtpy", "magicgui", "napari_semicontour"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", check], check=True)
