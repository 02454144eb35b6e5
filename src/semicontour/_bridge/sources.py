"""A source that is calibrated as a file is, though its pixels come from a layer."""

from dataclasses import dataclass

from semicontour._files.geometry import Geometry
from semicontour._inputs import Source


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibratedSource(Source):
    geometry: Geometry
