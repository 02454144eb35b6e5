"""What must be known of a whole volume before any box of it is predicted."""

from typing import NamedTuple

import numpy as np

from semicontour._channels.look import describe_look, distance_to_looks
from semicontour._model import Model
from semicontour._survey.survey import UNLIKE
from semicontour._volumes.levels import VolumeLevels, measure_volume, read_box
from semicontour._volumes.sections import working_section
from semicontour._volumes.volume import Volume, stated_voxel
from semicontour._workers import Workers

LOOKED_AT = 128  # working pixels along each side of the box whose look is judged
MOST_LOOKED_AT = 256  # voxels along each
SAME_SHAPE = 1.1  # voxels whose proportions differ by less are the same


class VolumeSurvey(NamedTuple):
    """How a model is to treat one volume."""

    levels: VolumeLevels
    unlike: bool  # its middle looks like none of the painted slices
    overruled: bool  # its file states other proportions of a voxel than were given


def survey_volume(model: Model, volume: Volume, workers: Workers) -> VolumeSurvey:
    """Measure a volume from bounded samples, so that the result is the same for all its blocks."""
    levels, unlike = measure_volume(volume, workers), False
    if model.looks and not levels.levels.blank:
        spacing = tuple(model.scale * side for side in volume.voxel)
        halves = [max(1, int(min(LOOKED_AT / step, MOST_LOOKED_AT) / 2)) for step in spacing]
        box = tuple(
            slice(max(0, n // 2 - half), min(n, n // 2 + half))
            for n, half in zip(volume.shape, halves, strict=True)
        )
        colours = read_box(volume, levels, model.mixing, box, workers)[0]
        sections = (
            working_section(colours, spacing, a, colours.shape[a + 1] // 2) for a in range(3)
        )
        unlike = (
            min(distance_to_looks(describe_look(one), model.looks) for one in sections) > UNLIKE
        )
    ratios = np.divide(stated_voxel(volume.source, check=False) or volume.voxel, volume.voxel)
    return VolumeSurvey(levels, unlike, bool(ratios.max() > SAME_SHAPE * ratios.min()))
