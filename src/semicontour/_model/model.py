"""Everything that training learns and prediction needs."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.look import Looks
from semicontour._forest.forest import Forest
from semicontour._inputs import Layout
from semicontour._model.report import Report
from semicontour._network.unet import Network
from semicontour._paper.forest import PaperForests

MAX_OBJECT_SIZE = 10_000  # pixels across
MAX_ANISOTROPY = 100  # a voxel's longest side over its shortest
MAX_SCALE = 4.0  # no image is enlarged by more
# Enlarging blurs an image, and forests then draw fainter contours: 0.6 as high at four times the
# size. Their cut follows by this power. Networks are trained on blurred views too.
BLURRED_CUT = 0.3


class Detector(NamedTuple):
    """What turns an image at the working scale into maps: networks, forests, or both."""

    stages: tuple[Forest, ...] = ()  # one; in older files each sees the maps of the one before
    networks: tuple[Network, ...] = ()  # their maps are averaged
    gains: tuple[float, float] = (1.0, 1.0)  # multiply the networks' or the paper's two maps
    forest_share: float = 1.0  # the last forest's weight in those two maps, against the networks'
    paper: PaperForests | None = None  # of the paper's preset, which has no stages or networks


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model: plain values and arrays."""

    layout: Layout
    mixing: NDArray[np.float32]  # (n_colours, n_channels)
    object_size: float  # the objects' median diameter, in image pixels
    scale: float  # working pixels for each image pixel
    scales: tuple[float, ...]  # the multiples of `scale` that are predicted and averaged
    detector: Detector
    confluent: bool  # there is no background
    plain_merging: bool  # regions merge by their borders' mean contour alone, as in the paper
    threshold: float  # the default cut
    report: Report
    settings: dict[str, Any]  # the estimator's parameters
    pixel_size: float | None = None  # in µm, of the images that `scale` is meant for
    looks: Looks = ()  # of the painted images; see `describe_look`
    # Only of a model for volumes: the z, y and x of the voxels that `scale` is meant for, over x.
    voxel_shape: tuple[float, ...] | None = None

    def magnified(self, factor: float) -> "Model":
        """Return the model for an image whose objects are `factor` times as wide."""
        if factor == 1:
            return self
        scale = min(self.scale / factor, MAX_SCALE)
        cut = self.threshold * (1 if self.detector.networks else min(factor, 1) ** BLURRED_CUT)
        return replace(self, scale=scale, object_size=self.object_size * factor, threshold=cut)
