"""One way in for images and one for paint: arrays become planes, levels and readings."""

from semicontour._inputs.job import Job, Painted, gather
from semicontour._inputs.layout import Layout, split_planes
from semicontour._inputs.levels import Levels, measure_levels
from semicontour._inputs.normalisation import NORMALISE_REACH, normalise
from semicontour._inputs.paint import Counts, Reading, read_paint
from semicontour._inputs.plane import Plane
from semicontour._inputs.source import Source

__all__ = [
    "NORMALISE_REACH",
    "Counts",
    "Job",
    "Layout",
    "Levels",
    "Painted",
    "Plane",
    "Reading",
    "Source",
    "gather",
    "measure_levels",
    "normalise",
    "read_paint",
    "split_planes",
]
