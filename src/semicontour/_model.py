"""Everything that training learns and prediction needs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.forest import Forest
from semicontour._inputs import Layout
from semicontour._report import Report


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model: plain values and arrays."""

    layout: Layout
    mixing: NDArray[np.float32]  # (n_colours, n_channels)
    object_size: float  # the painted objects' median diameter, in image pixels
    scale: float  # working pixels for each image pixel
    scales: tuple[float, ...]  # the multiples of `scale` that are predicted and averaged
    stages: tuple[Forest, ...]  # Γ first
    n_votes: int  # trees that each token asks
    tiling: bool  # there is no background
    threshold: float  # the default cut
    report: Report
