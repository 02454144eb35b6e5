"""The second forest: what it sees, and its maps. The channels' order is part of the model format.

A stack holds the `GUIDES`, which are made from Γ's maps, then the colours, the image's gradients
at two scales, and the regional contrasts.
"""

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.bank import COLOUR_BYTES
from semicontour._channels.filters import Bytes, Floats, quantise, smooth
from semicontour._forest.walk import Walker
from semicontour._paper.channels import GRADIENT_BYTES, N_GRADIENT, Planes, blurred_bytes, double
from semicontour._paper.contrast import N_CONTRASTS, regional_contrast
from semicontour._paper.forest import FRAME, TOKEN_SIDE, EdgeForest
from semicontour._paper.vote import Grid, average_labels
from semicontour._workers import Workers

GUIDES = GAMMA_CONTOURS, GAMMA_BLURRED, GAMMA_CLUTTER, GAMMA_OBJECTS = range(4)
GUIDE_GAINS = 400, 700, 1400, 255  # fill a byte: blurred contours are low
GUIDE_WEIGHT = 3  # a tree draws one of Γ's maps this many times as often as another channel
PAIRED = 0.5  # the share of the features that are differences
GRID = Grid(FRAME // 2, 2, TOKEN_SIDE)


def n_second_channels(n_colours: int) -> int:
    """Return how many channels `second_channels` makes."""
    return len(GUIDES) + n_colours + 2 * N_GRADIENT + N_CONTRASTS


def second_channels(planes: Planes, gamma_maps: Floats) -> Bytes:
    """Return the full-size channels of an image's `planes` and Γ's (2, h, w) maps of it."""
    n_colours = len(planes.colours)
    out = np.empty((n_second_channels(n_colours), *gamma_maps.shape[1:]), np.uint8)
    ends = np.cumsum([len(GUIDES), n_colours, N_GRADIENT, N_GRADIENT])
    guides, colours, fine, coarse, contrasts = np.split(out, ends)
    contours, objectness = gamma_maps
    blurred = smooth(smooth(contours, 1), 2)
    sources = contours, blurred, smooth(smooth(blurred, 4), 8), objectness
    for plane, gain, target in zip(sources, GUIDE_GAINS, guides, strict=True):
        quantise(plane, 0, gain, target)
    colours[:] = blurred_bytes(planes.colours, COLOUR_BYTES)
    fine[:] = blurred_bytes(planes.gradients, GRADIENT_BYTES)
    double(blurred_bytes(planes.pooled_gradients[1], GRADIENT_BYTES), coarse)
    double(regional_contrast(planes), contrasts)
    return out


def second_features(
    n_colours: int, confluent: bool, n: int, rng: np.random.Generator
) -> NDArray[np.int8]:
    """Draw `n` readings and differences within a token, as rows of `Forest.feature`."""
    guides = [GAMMA_CONTOURS, GAMMA_BLURRED] + [GAMMA_OBJECTS] * (not confluent)
    others = range(len(GUIDES), n_second_channels(n_colours))
    channels = rng.choice([*guides * GUIDE_WEIGHT, GAMMA_CLUTTER, *others], n)
    offsets = rng.integers(TOKEN_SIDE, size=(n, 4)) - TOKEN_SIDE // 2
    paired = rng.random(n) < PAIRED
    offsets[~paired, 2:] = offsets[~paired, :2]
    return np.column_stack([channels, offsets, paired]).astype(np.int8)


def run_second(forest: EdgeForest, channels: Bytes, workers: Workers) -> Floats:
    """Return the second forest's (2, h, w) contour and object maps."""
    walker = Walker(forest, channels.shape[1:])
    leaves = walker.find_leaves(channels, GRID.margin, GRID.stride, workers)
    colours = channels[len(GUIDES) : -2 * N_GRADIENT - N_CONTRASTS]
    return average_labels(forest, leaves, GRID, colours, workers)
