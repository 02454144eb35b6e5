"""How a large volume is cut into blocks."""

import math
from itertools import pairwise

import numpy as np

from semicontour._model import Model
from semicontour._volumes.regions import subdivision
from semicontour._volumes.volume import Volume

BLOCK_VOXELS = 25_000_000  # of a block's maps with its margin, which then take about 1 GB
BLOCKS_AT_ONCE = 2  # on one machine; further cores work within the blocks
MARGIN_OBJECTS = 1.25  # widths; in three dimensions a margin costs far more than in two
MIN_MARGIN, MAX_MARGIN = 16, 64  # pixels along x
FEWEST_MARGIN_SLICES = 3


def block_margins(model: Model, volume: Volume) -> list[int]:
    """Return the voxels around a block, along z, y and x, that are segmented with it."""
    finest = min(volume.voxel)
    width = np.clip(MARGIN_OBJECTS * model.object_size / finest, MIN_MARGIN, MAX_MARGIN) * finest
    return [max(math.ceil(width / side), FEWEST_MARGIN_SLICES) for side in volume.voxel]


def block_spans(model: Model, volume: Volume) -> list[list[slice]]:
    """Cut each axis into equal parts, always where that adds least margin, until a block fits."""
    shape, margins = np.array(volume.shape), np.array(block_margins(model, volume))
    counts, most = np.ones(3, int), BLOCK_VOXELS / math.prod(subdivision(volume))
    while (np.ceil(shape / counts) + np.minimum(counts - 1, 2) * margins).prod() > most:
        if (widths := shape / counts / margins).max() <= 2:
            break
        counts[widths.argmax()] += 1
    return [
        [slice(*ends) for ends in pairwise(n * i // count for i in range(count + 1))]
        for n, count in zip(shape.tolist(), counts.tolist(), strict=True)
    ]
