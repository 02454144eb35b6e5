"""Run both of the paper's forests on an image at one scale."""

from itertools import product

import numpy as np

from semicontour._channels.filters import Floats
from semicontour._paper.channels import make_planes
from semicontour._paper.forest import PaperForests
from semicontour._paper.gamma import run_gamma
from semicontour._paper.second import run_second, second_channels
from semicontour._workers import SERIAL, Workers

# How far from a pixel the image can matter to the result there: 56 pixels for Γ, 30 for the
# widest blur of its maps, and the rest for a token. It is a multiple of the trees' `PERIOD`.
REACH = 104
TILE = 1280  # the longest side that is predicted at once, which bounds the channels' memory


def run_paper(forests: PaperForests, image: Floats, workers: Workers) -> Floats:
    """Return the (2, h, w) contour and object maps of a (C, h, w) `image`."""
    _, h, w = image.shape
    if max(h, w) <= TILE:
        return _run_tile(forests, image, workers)
    maps = np.empty((2, h, w), np.float32)

    def fill(corner: tuple[int, int]) -> None:
        (y, x), (top, left) = corner, (max(0, start - REACH) for start in corner)
        tile = image[:, top : y + TILE + REACH, left : x + TILE + REACH]
        found = _run_tile(forests, np.ascontiguousarray(tile), SERIAL)
        maps[:, y : y + TILE, x : x + TILE] = found[:, y - top :, x - left :][:, :TILE, :TILE]

    workers.map(fill, product(range(0, h, TILE), range(0, w, TILE)))
    return maps


def _run_tile(forests: PaperForests, image: Floats, workers: Workers) -> Floats:
    planes = workers.run(lambda: make_planes(image))
    maps = run_gamma(forests.gamma, planes, workers)
    if forests.second is None:
        return maps
    channels = workers.run(lambda: second_channels(planes, maps))
    # The two forests err differently, and their mean is better than either.
    return (maps + run_second(forests.second, channels, workers)) / 2
