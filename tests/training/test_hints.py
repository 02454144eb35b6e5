import pytest

from semicontour._inputs import gather
from semicontour._training.estimate import Estimate
from semicontour._training.painted import read_training_set
from semicontour._training.recipe import PRESETS
from semicontour._training.summary import summarise
from semicontour._workers import SERIAL


class NoOthers:
    names, left_out = [], []


@pytest.fixture(scope="module")
def hints(make_cells):
    cells = make_cells()
    job = gather([cells.image], [cells.paint])
    painted = read_training_set(job, None, PRESETS["quick"], SERIAL)

    def text(preset, quality, n_objects=15):
        marked = painted._replace(n_objects=n_objects)
        return " ".join(summarise(job, PRESETS[preset], marked, NoOthers, Estimate(quality)).hints)

    return text


@pytest.mark.parametrize("preset", ["default", "quick", "paper"])
def test_a_poor_result_of_a_forest_points_to_the_default(hints, preset):
    assert "probably wrong" in hints(preset, 0.3)
    assert ("default method" in hints(preset, 0.3)) == (preset != "default")
    assert "default method" not in hints(preset, 0.8)


def test_a_good_estimate_from_few_outlines_comes_with_a_warning(hints):
    assert "worse than estimated" in hints("default", 0.9, n_objects=5)
    assert "worse than estimated" not in hints("default", 0.9)
