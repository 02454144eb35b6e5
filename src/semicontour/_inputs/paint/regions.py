"""Decide which of the regions between strokes are objects.

A contour has an object on at least one side. So whatever borders the outside or the background is
an object, and only a region with objects all around it can be a pocket between them.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from semicontour._inputs.paint.geometry import Labels, Mask

OUTSIDE_SHARE = 1 / 3  # a region at the image's edge that covers more of it is not an object
POCKET_FULLNESS = 0.8


class Role(IntEnum):
    UNKNOWN = 0
    OBJECT = 1
    BACKGROUND = 2


def assign_roles(
    regions: Labels, marks: Mask, complete: bool, has_background: bool
) -> NDArray[np.int8]:
    """Return the `Role` of each region, by id; `marks` are the background strokes."""
    n = int(regions.max()) + 1
    roles = np.full(n, Role.OBJECT, np.int8)
    roles[0] = Role.UNKNOWN
    if n == 1 or (complete and not has_background and not marks.any()):
        return roles
    shared = _shared_borders(regions, n)
    border = np.maximum(shared.sum(axis=1), 1)
    area, fullness = _measure(regions, n)
    marked = np.bincount(regions[marks], minlength=n)
    rim = np.concatenate([regions[0], regions[-1], regions[:, 0], regions[:, -1]])
    at_edge = np.bincount(rim, minlength=n) > 0

    empty = np.zeros(n, bool)
    beside_empty = np.zeros(n)  # the share of each region's border that faces an empty region

    def set_empty(region: int) -> None:
        empty[region] = True
        row = slice(shared.indptr[region], shared.indptr[region + 1])
        beside_empty[shared.indices[row]] += shared.data[row] / border[shared.indices[row]]

    for region in sorted(np.flatnonzero(marked), key=lambda region: -marked[region]):
        if beside_empty[region] < 0.5:  # or else a stroke strayed over an object's outline
            set_empty(region)
    for region in np.flatnonzero(at_edge & ~empty & (area > OUTSIDE_SHARE * regions.size)):
        if not (marks.any() and beside_empty[region] > 0.5):
            set_empty(region)
    for region in sorted(np.flatnonzero(fullness < POCKET_FULLNESS), key=fullness.__getitem__):
        if not empty[region] and beside_empty[region] < 0.05:
            set_empty(region)
    roles[empty] = Role.BACKGROUND if complete else Role.UNKNOWN
    roles[0] = Role.UNKNOWN
    return roles


def _shared_borders(regions: Labels, n: int) -> sparse.csr_array:
    """Return the (n, n) lengths of the borders between regions."""
    first, second = [], []
    for a, b in [(regions[1:], regions[:-1]), (regions[:, 1:], regions[:, :-1])]:
        differ = a != b
        first += [a[differ], b[differ]]
        second += [b[differ], a[differ]]
    pairs = np.concatenate(first), np.concatenate(second)
    return sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(n, n))


def _measure(regions: Labels, n: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each region's area, and its ratio to that of the ellipse with the same moments."""
    # Sums over runs along the rows have closed forms, and there are few runs.
    starts = np.ones(regions.shape, bool)
    starts[:, 1:] = regions[:, 1:] != regions[:, :-1]
    first = np.flatnonzero(starts)
    ids, run = regions.ravel()[first], np.diff(first, append=regions.size).astype(np.float64)
    y, left = np.divmod(first, regions.shape[1])
    x = left + (run - 1) / 2
    area = np.bincount(ids, run, n)
    mean_y, mean_x, yy, xx, xy = (
        np.bincount(ids, run * term, n) / np.maximum(area, 1)
        for term in (y, x, y * y + 1 / 12, x * x + run**2 / 12, x * y)
    )
    determinant = (yy - mean_y**2) * (xx - mean_x**2) - (xy - mean_x * mean_y) ** 2
    return area, area / (4 * np.pi * np.sqrt(np.maximum(determinant, 1e-9)))
