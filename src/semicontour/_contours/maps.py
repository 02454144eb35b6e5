"""What the forests say of an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Maps(NamedTuple):
    """What the forests say of each pixel; every map is (h, w), in 0..1."""

    contours: NDArray[np.float32]  # the mean of `by_scale`
    objectness: NDArray[np.float32]
    by_scale: tuple[NDArray[np.float32], ...]
    valid: NDArray[np.bool_]  # False where the image has no data; the other maps are 0 there


def combine(results: list[NDArray[np.float32]], tiling: bool, valid: NDArray[np.bool_]) -> Maps:
    """Average the scales' (2, h, w) maps. Where the image is not `valid` there is nothing."""
    for maps in results:
        if tiling:
            maps[1] = 1
        np.minimum(maps, valid, out=maps)
    mean = results[0] if len(results) == 1 else sum(results[1:], results[0]) / len(results)
    return Maps(mean[0], mean[1], tuple(maps[0] for maps in results), np.ascontiguousarray(valid))
