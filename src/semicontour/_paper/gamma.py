"""Γ: Structured Edges (Dollár and Zitnick 2013 and 2015)."""

from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.bank import COLOUR_BYTES
from semicontour._forest.walk import Walker
from semicontour._paper.channels import Planes, blurred_bytes, gamma_channels
from semicontour._paper.forest import GAMMA_SIDE, EdgeForest
from semicontour._paper.vote import Grid, average_labels
from semicontour._workers import Workers

SHRINK = 2  # Γ's channels have half the image's size, and its tokens lie on their pixels
RADIUS = GAMMA_SIDE // SHRINK  # of its 32 x 32 patch, in those pixels
GRID = Grid(RADIUS * SHRINK, SHRINK, GAMMA_SIDE)
CELLS = (-6, -3, 0, 3, 6)  # the middles of the 5 x 5 cells that are compared with each other


def gamma_features(n_channels: int) -> NDArray[np.int8]:
    """Return all of Γ's features, as rows of `Forest.feature`: 7,228 for a colour image.

    They are each pixel of the first half of the channels, and each difference of two cells in
    the second half.
    """
    half, span = n_channels // 2, range(-RADIUS, RADIUS)
    pixels = [(c, y, x, y, x, 0) for c, y, x in product(range(half), span, span)]
    pairs = list(combinations(product(CELLS, CELLS), 2))
    differences = [(c, *a, *b, 1) for c in range(half, n_channels) for a, b in pairs]
    return np.array(pixels + differences, np.int8)


def run_gamma(gamma: EdgeForest, planes: Planes, workers: Workers) -> NDArray[np.float32]:
    """Return Γ's (2, h, w) contour and object maps."""
    channels, colours = workers.both(
        lambda: gamma_channels(planes), lambda: blurred_bytes(planes.colours, COLOUR_BYTES)
    )
    leaves = Walker(gamma, channels.shape[1:]).find_leaves(channels, RADIUS, 1, workers)
    return average_labels(gamma, leaves, GRID, colours, workers)
