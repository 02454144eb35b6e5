"""Everything that training learns and prediction needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import Forest
from semicontour._inputs import Layout
from semicontour._model.report import Report

MAX_OBJECT_SIZE = 10_000  # pixels across


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model: plain values and arrays."""

    layout: Layout
    mixing: NDArray[np.float32]  # (n_colours, n_channels)
    object_size: float  # the painted objects' median diameter, in image pixels
    scale: float  # working pixels for each image pixel
    scales: tuple[float, ...]  # the multiples of `scale` that are predicted and averaged
    stages: tuple[Forest, ...]  # Γ first
    tiling: bool  # there is no background
    plain_merging: bool  # regions merge by their borders' mean contour alone, as in the paper
    threshold: float  # the default cut
    report: Report
    settings: dict[str, Any]  # the estimator's parameters
