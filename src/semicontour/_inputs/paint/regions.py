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
FACING_SHARE = 0.05  # one with this share of its border on the outside or background is an object

# A pocket between round objects has sharp corners; one that holds several cells is ragged.
# Each pair: below the first value a region is a pocket, below the second it may be one.
POCKET_ANGLE = 88, 100  # mean degrees at the corners, where cells in a tissue have 120
POCKET_FULLNESS = 0.7, 0.85  # 1 for an ellipse, 0.83 for a triangle

_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
_RINGS = np.rint(np.outer([3, 5], np.exp(1j * _TURNS)).ravel() - 0.5 - 0.5j)


class Role(IntEnum):
    UNKNOWN = 0
    OBJECT = 1
    BACKGROUND = 2


def assign_roles(
    regions: Labels, marks: Mask, dabbed: Mask, complete: bool, has_background: bool
) -> NDArray[np.int8]:
    """Return the `Role` of each region, by id.

    `marks` are the background strokes, and `dabbed[id]` says that a region holds a dab.
    """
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

    def set_empty(region: np.intp) -> None:
        empty[region] = True
        row = slice(shared.indptr[region], shared.indptr[region + 1])
        beside_empty[shared.indices[row]] += shared.data[row] / border[shared.indices[row]]

    for region in sorted(np.flatnonzero(marked), key=lambda region: -marked[region]):
        if beside_empty[region] < 0.5:  # or else a stroke strayed over an object's outline
            set_empty(region)
    for region in np.flatnonzero(at_edge & ~empty & (area > OUTSIDE_SHARE * regions.size)):
        if not (complete and beside_empty[region] > 0.5):
            set_empty(region)
    angle = _corner_angles(regions, n)
    likeness = np.minimum(angle / POCKET_ANGLE[0], fullness / POCKET_FULLNESS[0])
    likeness[dabbed & ~at_edge] = np.inf
    for region in sorted(np.flatnonzero(likeness < 1), key=lambda region: likeness[region]):
        if not empty[region] and beside_empty[region] < FACING_SHARE:
            set_empty(region)
    doubtful = angle < POCKET_ANGLE[1]
    if not complete:
        doubtful |= fullness < POCKET_FULLNESS[1]
    roles[doubtful & ~dabbed & (beside_empty < FACING_SHARE)] = Role.UNKNOWN
    if not complete:  # a frame drawn around some outlines is not an object
        islands = (np.diff(shared.indptr) == 1) & ~at_edge
        roles[(shared > 0) @ islands.astype(np.intp) >= 3] = Role.UNKNOWN
    roles[empty] = Role.BACKGROUND if complete else Role.UNKNOWN
    roles[0] = Role.UNKNOWN
    return roles


def _corner_angles(regions: Labels, n: int) -> NDArray[np.float64]:
    """Return each region's mean angle where it meets two others or the edge; 180 if nowhere."""
    margin = 8
    padded = np.pad(regions, margin)
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, 1:], padded[1:, :-1]
    changes = (a != b).view(np.uint8) + (b != c) + (c != d) + (d != a)
    rows, cols = np.divmod(np.flatnonzero(changes > 2), changes.shape[1])
    meeting = np.stack([corner[rows, cols] for corner in (a, b, c, d)], axis=1)
    ring = padded[
        rows[:, None] + 1 + _RINGS.imag.astype(int), cols[:, None] + 1 + _RINGS.real.astype(int)
    ]
    degrees = 360 * (ring[:, None] == meeting[..., None]).mean(axis=2)
    degrees[(meeting == 0).any(axis=1)] *= 4 / 3  # at the edge, two regions share half a turn
    count = np.bincount(meeting.ravel(), minlength=n)
    total = np.bincount(meeting.ravel(), degrees.ravel(), n)
    return np.where(count > 0, total / np.maximum(count, 1), 180)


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
    area = np.bincount(ids, run, n).astype(np.float64)
    mean_y, mean_x, yy, xx, xy = (
        np.bincount(ids, run * term, n) / np.maximum(area, 1)
        for term in (y, x, y * y + 1 / 12, x * x + run**2 / 12, x * y)
    )
    determinant = (yy - mean_y**2) * (xx - mean_x**2) - (xy - mean_x * mean_y) ** 2
    return area, area / (4 * np.pi * np.sqrt(np.maximum(determinant, 1e-9)))
