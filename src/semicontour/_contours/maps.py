"""What a model says of an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Maps(NamedTuple):
    """What a model says of each pixel. The first two maps are (h, w), in 0..1."""

    contours: NDArray[np.float32]  # the mean of `by_scale`
    objectness: NDArray[np.float32]
    by_scale: tuple[NDArray[np.float32], ...]
    valid: NDArray[np.bool_]  # False where the image has no data; the maps above are 0 there
    # From networks only, (2, h, w): the depth in an object, from 0 at its rim to 1 at its core,
    # and log2 of the object's diameter in pixels.
    shapes: NDArray[np.float32] | None = None


def combine(results: list[NDArray[np.float32]], confluent: bool, valid: NDArray[np.bool_]) -> Maps:
    """Average the scales' (2 or 4, h, w) maps. Where the image is not `valid` there is nothing."""
    for maps in results:
        if confluent:
            maps[1] = 1
        np.minimum(maps[:2], valid, out=maps[:2])
    mean = (
        results[0] if len(results) == 1 else sum(results[1:], results[0]) / np.float32(len(results))
    )
    by_scale, shapes = tuple(maps[0] for maps in results), mean[2:] if len(mean) > 2 else None
    return Maps(mean[0], mean[1], by_scale, np.ascontiguousarray(valid), shapes)
