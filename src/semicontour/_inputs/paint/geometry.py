"""Measurements on label maps that strokes and masks share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.measure import label

Mask = NDArray[np.bool_]
Labels = NDArray[np.int32]


class Pieces(NamedTuple):
    """The connected pieces of each label. The 1-D arrays are indexed by id, and 0 is no piece."""

    ids: Labels
    area: NDArray[np.intp]
    holes: NDArray[np.intp]

    def tally(self, where: Mask) -> NDArray[np.intp]:
        """Count the pixels of each piece within `where`."""
        return np.bincount(self.ids[where], minlength=len(self.area))


def find_pieces(labels: NDArray[Any], connectivity: int = 2) -> Pieces:
    """Split labels, or a mask, into connected pieces."""
    ids, n = label(labels, connectivity=connectivity, return_num=True)
    ids = ids.astype(np.int32, copy=False)
    inside = ids > 0
    right = (ids[:, :-1] == ids[:, 1:]) & inside[:, 1:]
    down = (ids[:-1] == ids[1:]) & inside[1:]
    square = right[:-1] & right[1:] & down[:, 1:]
    area, *links, squares = (
        np.bincount(found, minlength=n + 1)
        for found in (ids[inside], ids[:, 1:][right], ids[1:][down], ids[1:, 1:][square])
    )
    euler_number = area - sum(links) + squares
    return Pieces(ids, area, np.maximum(1 - euler_number, 0) * (area > 0))


def borders(regions: NDArray[Any]) -> Mask:
    """Mark each pixel whose right or lower neighbour lies in another region."""
    found = np.zeros(regions.shape, bool)
    found[:, :-1] = regions[:, :-1] != regions[:, 1:]
    found[:-1] |= regions[:-1] != regions[1:]
    return found


def grow(mask: Mask) -> Mask:
    """Add the eight neighbours of each pixel of `mask`."""
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown


def spread(regions: Labels) -> Labels:
    """Give each 0 to the nearest region. A tie goes up or left, where `borders` will mark it."""
    if regions.all() or not regions.any():
        return regions
    rows, cols = ndi.distance_transform_edt(
        regions == 0, return_distances=False, return_indices=True
    )
    return np.asarray(regions[rows, cols])


def renumber(regions: Labels, keep: Mask) -> Labels:
    """Number the regions for which `keep[id]` holds from 1, and set the others to 0."""
    return np.asarray((np.cumsum(keep) * keep).astype(np.int32)[regions])
