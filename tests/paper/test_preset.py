from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semicontour import InputError, SemiContour, object_scores
from semicontour._contours import predict_window
from semicontour._inputs import measure_levels, split_planes
from semicontour._paper import prediction
from semicontour._training.painted import working_scale
from semicontour._training.recipe import PRESETS, Stage
from semicontour._workers import SERIAL, Workers

SMALL = replace(
    PRESETS["paper"], stages=(Stage(3, 2000, 2),) * 2, n_views=12, n_tiles=2, n_checked=30_000
)


def with_channels(image, n):
    return np.dstack([image * (1 + i) for i in range(n)])


@pytest.fixture(scope="module")
def fitted(make_cells):
    """A model for six channels, from filled masks; and what it reported meanwhile."""
    cells, other, seen = (
        make_cells(background=True),
        make_cells((90, 40), background=True, seed=1),
        [],
    )
    model = SemiContour(preset=SMALL, random_state=0).fit(
        [with_channels(cells.image, 6)],
        [cells.truth],
        [with_channels(other.image, 6)],
        complete=True,
        progress=lambda *report: seen.append(report),
    )
    return model, seen


def test_it_learns_from_masks_on_many_channels(fitted, make_cells):
    cells = make_cells(background=True, seed=2)
    assert object_scores([fitted[0].predict(with_channels(cells.image, 6))], [cells.truth]).f1 > 0.8
    assert fitted[0].predict(with_channels(cells.image[:5, :7], 6)).shape == (5, 7)


def test_progress_rises_and_raising_from_it_cancels(fitted, make_cells):
    stages, fractions = zip(*fitted[1], strict=True)
    assert list(fractions) == sorted(fractions)
    assert {"Learning the dictionaries", "Transferring labels"} <= set(stages)

    def cancel(stage, fraction):
        if stage == "Finding tokens":
            raise KeyboardInterrupt

    cells, model = make_cells(), SemiContour(preset=SMALL)
    with pytest.raises(KeyboardInterrupt):
        model.fit([cells.image], [cells.paint], progress=cancel)
    assert not hasattr(model, "model_")


def test_windows_and_tiles_equal_the_whole(fitted, make_cells, monkeypatch):
    model = replace(fitted[0].model_, scales=(0.5, 1.0))
    image = with_channels(make_cells((611, 301), background=True, noise=0.15).image, 6)
    (plane,), _ = split_planes(image, model.layout)
    levels, everything = measure_levels(plane), np.s_[:, :]
    whole = predict_window(model, plane, levels, *everything, SERIAL)
    assert whole.contours.max() > 0.2
    monkeypatch.setattr(prediction, "TILE", 256)
    for part in np.s_[291:330, 133:170], np.s_[:7, 290:], everything:
        maps = predict_window(model, plane, levels, *part, Workers(3))
        assert_array_equal(maps.contours, whole.contours[part])
        assert_array_equal(maps.objectness, whole.objectness[part])


def test_paint_that_shrinks_to_nothing_is_refused(make_cells):
    cells = make_cells(background=True)
    with pytest.raises(InputError, match="too few pixels"):
        SemiContour(preset=SMALL, object_size=10_000, random_state=0).fit(
            [cells.image], [cells.paint]
        )


def test_images_are_shrunk_only_if_even_the_small_objects_are_large():
    assert working_scale(150, 20, 150, SMALL) == working_scale(6, 4, 6, SMALL) == 1
    assert working_scale(200, 176, 200, SMALL) == 0.25
