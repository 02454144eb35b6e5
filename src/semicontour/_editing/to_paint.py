"""Corrected objects as paint, so that the next training learns from them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.segmentation import find_boundaries

from semicontour._editing.pins import REMOVED, Correction, pinned_planes
from semicontour._paint_terms import BACKGROUND, CONTOUR

RIM = 2  # pixels of a deleted object that stay unknown: its rim may be a neighbour's contour


def corrections_to_paint(
    corrections: Sequence[Correction], shape: tuple[int, ...]
) -> NDArray[np.uint8]:
    """Outline each corrected object with label 1, and mark deleted ones with label 2.

    Parameters
    ----------
    corrections : sequence of Correction
    shape : tuple of int
        That of the segmentation, (..., Y, X), and of the result.
    """
    paint = np.zeros(shape, np.uint8)
    for index, pins, _ in pinned_planes(corrections, shape):
        paint[index][ndimage.binary_erosion(pins == REMOVED, iterations=RIM)] = BACKGROUND
        paint[index][find_boundaries(np.maximum(pins, 0), mode="thick")] = CONTOUR
    return paint
