"""Sums over each object's pixels, in a plane or a volume. They add up across tiles."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._objects.crofton import Crofton
from semicontour._objects.feret import Corners, corners_of_runs
from semicontour._objects.labelled_image import LabelledImage


class Sums(NamedTuple):
    """What is known of n objects, in the order of their ids."""

    ids: NDArray[np.int64]  # (n,)
    totals: dict[str, NDArray[np.float64]]  # each (n,); see `_sum_tile`
    contacts: NDArray[np.int64]  # (m, 2), each pair of ids that share a pixel's side
    corners: Corners  # of the convex hulls, in a plane


def sum_objects(data: LabelledImage, index: tuple[int, ...], crofton: Crofton) -> Sums:
    """Return the sums of the plane or volume at `index`, reading one tile at a time."""
    ndim = len(data.shape) - len(index)
    tiles = [_sum_tile(data, index, window, crofton) for window in data.tiles(ndim)]
    ids, row = np.unique(np.concatenate([tile.ids for tile in tiles]), return_inverse=True)
    totals = {
        name: np.bincount(row, np.concatenate([tile.totals[name] for tile in tiles])).astype(float)
        for name in tiles[0].totals
    }
    contacts = distinct_pairs(np.vstack([tile.contacts for tile in tiles]))
    return Sums(ids, totals, contacts, np.vstack([tile.corners for tile in tiles]))


def _sum_tile(
    data: LabelledImage, index: tuple[int, ...], window: tuple[slice, ...], crofton: Crofton
) -> Sums:
    ndim = len(window)
    shifted = _Shifted(data, index, window, crofton.reach)
    own = shifted((0,) * ndim)
    # Sums over a run of one id within a row have a closed form, and runs are far fewer than pixels.
    begins = np.ones(own.shape, bool)
    np.not_equal(own[..., 1:], own[..., :-1], out=begins[..., 1:])
    starts = np.flatnonzero(begins)
    length = np.diff(starts, append=own.size)
    within = np.unravel_index(starts, own.shape)
    ids, row = np.unique(own[within], return_inverse=True)
    *across, left = (place + span.start for place, span in zip(within, window, strict=True))

    n, y, x = length.astype(np.float64), across[-1], left + (length - 1) / 2
    by_run = {"pixels": n, "y": n * y, "x": n * x}
    by_run["edge"] = (left == 0) | (left + length == data.shape[-1])
    for place, size in zip(across, data.shape[-ndim:], strict=False):
        by_run["edge"] |= (place == 0) | (place == size - 1)
    if ndim == 2:
        by_run |= {"yy": n * y * y, "xx": n * (x * x + (n * n - 1) / 12), "yx": n * y * x}
        corners = corners_of_runs(ids[row], y, left, left + length)
    else:
        by_run["z"], corners = n * across[0], np.empty((0, 3), np.int64)
    for k, channel in enumerate(data.pixels(index, *window) if data.n_channels else ()):
        finite = np.isfinite(channel)
        for name, values in ("light", np.where(finite, channel, 0)), ("finite", finite):
            by_run[f"{name}_{k}"] = np.add.reduceat(values.ravel(), starts, dtype=np.float64)
    totals: dict[str, Any] = {name: np.bincount(row, values) for name, values in by_run.items()}

    totals["boundary"], inside = np.zeros(len(ids)), own > 0
    for step, weight in crofton.steps:
        leaving = np.searchsorted(ids, own[inside & (own != shifted(step))])
        totals["boundary"] += weight * np.bincount(leaving, minlength=len(ids))
    contacts = []
    for other in map(shifted, np.eye(ndim, dtype=int)):
        touching = inside & (own != other) & (other > 0)
        contacts.append(np.column_stack([own[touching], other[touching]]))
    totals = {name: values[ids > 0] for name, values in totals.items()}
    return Sums(ids[ids > 0], totals, distinct_pairs(np.sort(np.vstack(contacts))), corners)


def distinct_pairs(pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return each pair of ids once. ``np.unique(axis=0)`` takes many times as long."""
    pairs = pairs[np.lexsort(pairs.T)]
    return pairs[np.diff(pairs, axis=0, prepend=0).any(axis=1)]


class _Shifted:
    """A tile of labels seen from up to `reach` pixels away. Beyond the image lies background."""

    def __init__(
        self,
        data: LabelledImage,
        index: tuple[int, ...],
        window: tuple[slice, ...],
        reach: tuple[int, ...],
    ) -> None:
        spans = list(zip(window, data.shape[len(index) :], reach, strict=True))
        wide = [slice(max(0, s.start - r), min(n, s.stop + r)) for s, n, r in spans]
        missing = [(max(0, r - s.start), max(0, s.stop + r - n)) for s, n, r in spans]
        self._padded = np.pad(data.labels(index, *wide), missing)
        self._reach = reach

    def __call__(self, step: Any) -> NDArray[np.int64]:
        axes = zip(self._padded.shape, self._reach, step, strict=True)
        return self._padded[tuple(slice(reach + d, n - reach + d) for n, reach, d in axes)]
