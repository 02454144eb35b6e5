"""What must be known of a whole plane before any window of it is predicted."""

from typing import NamedTuple

from semicontour._channels.look import describe_look, distance_to_looks
from semicontour._inputs import Levels, Plane, measure_levels
from semicontour._model import Model
from semicontour._survey.calibration import stated_magnification
from semicontour._survey.magnification import Probe
from semicontour._workers import SERIAL, Workers

UNLIKE = 0.5  # see `distance_to_looks`; one image in a hundred of a single folder lies farther


class Survey(NamedTuple):
    """How a model is to treat one plane."""

    levels: Levels
    magnification: float = 1.0  # see `Model.magnified`
    unlike: bool = False  # it looks like none of the painted images


def survey_plane(model: Model, plane: Plane, workers: Workers = SERIAL) -> Survey:
    """Measure a plane from bounded samples, so that the result is the same for all its tiles."""
    levels = measure_levels(plane, workers)
    magnification = stated_magnification(plane, model.pixel_size)
    if levels.blank or not model.detector.networks:
        return Survey(levels, magnification or 1.0)
    probe = Probe(plane, levels, model.mixing, model.scale / (magnification or 1))
    found = 1.0
    if magnification is None:
        size = model.object_size * model.scale
        magnification = found = probe.magnification(
            model.detector, model.looks, size, model.confluent, workers
        )
    distance = distance_to_looks(describe_look(probe.square(found)), model.looks)
    return Survey(levels, magnification, distance > UNLIKE)
