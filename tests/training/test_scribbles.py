import numpy as np
import pytest
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour import SemiContour, object_scores
from semicontour._forest.tokens import FULL
from semicontour._inputs import gather
from semicontour._training.painted import read_training_set
from semicontour._training.recipe import PRESETS
from semicontour._workers import SERIAL


def scribble(cells, labels=(1, 2, 3)):
    """On every third cell, a part of the border and a dab; and a stroke of background."""
    paint, (y, x) = np.zeros(cells.truth.shape, np.uint8), np.indices(cells.truth.shape)
    for i in np.unique(cells.truth[20:-20, 20:-20])[1::3]:
        own = cells.truth == i
        row, col = ndi.center_of_mass(own)
        arc = find_boundaries(own) & (np.cos(np.arctan2(y - row, x - col) - i) > 0.4)
        paint[arc], paint[(np.abs(y - row) < 1.5) & (np.abs(x - col) < 4)] = 1, 3
    paint[(ndi.distance_transform_edt(cells.truth == 0) > 3) & (y % 72 < 3)] = 2
    return np.where(np.isin(paint, labels), paint, 0)


@pytest.mark.parametrize("labels", [(1, 2, 3), (1, 3), (1,)], ids=str)
@pytest.mark.parametrize("background", [False, True])
def test_scribbles_tell_the_size_the_inside_and_the_background(make_cells, background, labels):
    cells = make_cells((240, 240), size=36, background=background)
    job = gather([cells.image], [scribble(cells, labels)])
    painted = read_training_set(job, None, PRESETS["default"], SERIAL)
    inside = painted.examples[0].inside == FULL
    assert painted.confluent != background
    assert painted.size_is_guessed
    assert 0.6 < painted.object_size / (25 if background else 40) < 1.5
    assert inside.sum() > 2 * (scribble(cells) == 3).sum()
    assert (cells.truth[inside] > 0).mean() > 0.95


@pytest.mark.parametrize(
    ("preset", "background", "labels"),
    [
        ("networks", True, (1,)),
        ("networks", False, (1, 3)),
        ("quick", True, (1, 2, 3)),
        ("quick", False, (1, 3)),
        ("quick", True, (2, 3)),
    ],
    ids=str,
)
def test_scribbles_give_the_objects(make_cells, small_default, preset, background, labels):
    cells, other = (make_cells((240, 240), size=36, background=background, seed=s) for s in (0, 1))
    model = SemiContour(preset=small_default if preset == "networks" else preset, random_state=0)
    model.fit([cells.image], [scribble(cells, labels)], [other.image])
    assert object_scores([model.predict(other.image)], [other.truth], min_size=50).f1 > 0.85
    assert any("No border" in hint for hint in model.report_.hints) == (1 not in labels)
