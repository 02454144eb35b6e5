"""Borders and sizes of the objects in a label image."""

import numpy as np
from numpy.typing import NDArray

FILAMENT = 0.25  # by the measure of `thinness`, a disc has 0.5


def both_sides(labels: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Mark both pixels of each two neighbours that differ in the (h, w) `labels`."""
    marked = np.zeros(labels.shape, bool)
    for edge, ids in ((marked, labels), (marked.T, labels.T)):
        parted = ids[:-1] != ids[1:]
        edge[:-1] |= parted
        edge[1:] |= parted
    return marked


def on_crest(labels: NDArray[np.integer], contours: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Mark, of each two neighbours that differ in `labels`, the one higher in `contours`."""
    marked = np.zeros(labels.shape, bool)
    for edge, height, ids in ((marked, contours, labels), (marked.T, contours.T, labels.T)):
        parted, first = ids[:-1] != ids[1:], height[:-1] >= height[1:]
        edge[:-1] |= parted & first
        edge[1:] |= parted & ~first
    return marked


def diameters(labels: NDArray[np.integer]) -> NDArray[np.float64]:
    """Return the diameter of a disc with the area of each object that `labels` holds."""
    areas = np.bincount(labels.ravel())[1:]
    return np.sqrt(4 / np.pi * areas[areas > 0])


def thinness(labels: NDArray[np.integer]) -> NDArray[np.float64]:
    """Return each object's width over its entry in `diameters`: 1, unless it is a filament."""
    areas = np.bincount(labels.ravel())
    edges = np.zeros(len(areas))
    for ids in (labels, labels.T):
        parted = ids[:-1] != ids[1:]
        edges += np.bincount(np.r_[ids[:-1][parted], ids[1:][parted]], minlength=len(areas))
    present = np.flatnonzero(areas[1:]) + 1
    # A band's width is twice its area over its outline, which steps along the axes make too long.
    widths = 2 * areas[present] / np.maximum(np.pi / 4 * edges[present], 1)
    ratios = widths / diameters(labels)
    return np.where(ratios < FILAMENT, ratios, 1)
