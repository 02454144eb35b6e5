"""How the regions of two label images overlap."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Side(NamedTuple):
    """One side of an `Overlaps`."""

    ids: NDArray[Any]  # (n_regions,)
    areas: NDArray[np.float64]  # (n_regions,)
    of_pair: NDArray[np.intp]  # (n_pairs,), indices into the two above


class Overlaps(NamedTuple):
    """Every pair of a found and a true region that share pixels. Label 0 is a region too."""

    found: Side
    true: Side
    shared: NDArray[np.float64]  # (n_pairs,)

    def iou(self) -> NDArray[np.float64]:
        """Each pair's intersection over union."""
        both = self.found.areas[self.found.of_pair] + self.true.areas[self.true.of_pair]
        return self.shared / (both - self.shared)


def overlaps(found: NDArray[Any], true: NDArray[Any]) -> Overlaps:
    """Compare two label images of one shape, by runs of equal pixels rather than by pixels."""
    found, true = found.ravel(), true.ravel()
    changes = (found[1:] != found[:-1]) | (true[1:] != true[:-1])
    starts = np.append(0, np.flatnonzero(changes) + 1)
    lengths = np.diff(starts, append=found.size).astype(np.float64)
    found_ids, rows = np.unique(found[starts], return_inverse=True)
    true_ids, cols = np.unique(true[starts], return_inverse=True)
    pairs, pair_of_run = np.unique(rows * len(true_ids) + cols, return_inverse=True)

    def total(groups: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.asarray(np.bincount(groups, lengths), np.float64)

    return Overlaps(
        Side(found_ids, total(rows), pairs // len(true_ids)),
        Side(true_ids, total(cols), pairs % len(true_ids)),
        total(pair_of_run),
    )
