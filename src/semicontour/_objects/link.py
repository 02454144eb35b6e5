"""Following objects from slice to slice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._objects.labelled_image import LabelledImage


def link_slices(labels: Any, *, min_overlap: float = 0.5) -> NDArray[np.int32]:
    """Give an object one id through the slices of a stack or the frames of a film.

    Objects in consecutive slices are linked one to one, best intersection over union first. Where
    an object divides, the better match carries on and the other part is a new object.

    Parameters
    ----------
    labels : (..., Z, Y, X) array of int
        Objects in each slice, 0 for background. Ids need not differ between slices. Links run
        along the third axis from the end only.
    min_overlap : float
        The share of the smaller of two objects that the other must cover.

    Returns
    -------
    (..., Z, Y, X) ndarray of int32
        The same objects, numbered from 1 in the order in which they begin.
    """
    if not 0 <= min_overlap <= 1:
        raise InputError(f"min_overlap is {min_overlap}; give a share from 0 to 1.")
    data = LabelledImage(labels)
    linked = np.zeros(data.shape, np.int32)
    n_objects = 0
    for index in np.ndindex(data.shape[:-2]):
        plane = data.labels(index, slice(None), slice(None))
        ids = np.union1d(plane, [0])
        current = np.searchsorted(ids, plane)
        new_ids = np.zeros(len(ids), np.int32)
        if index and index[-1] > 0:
            for before, now in _match(linked[(*index[:-1], index[-1] - 1)], current, min_overlap):
                new_ids[now] = before
        beginning = np.flatnonzero(new_ids == 0)[1:]
        new_ids[beginning] = n_objects + 1 + np.arange(len(beginning))
        n_objects += len(beginning)
        linked[index] = new_ids[current]
    return linked


def _match(before: NDArray[Any], now: NDArray[Any], min_overlap: float) -> list[tuple[int, int]]:
    both = (before > 0) & (now > 0)
    base = int(now.max(initial=0)) + 1
    pairs, shared = np.unique(before[both].astype(np.int64) * base + now[both], return_counts=True)
    first, second = np.divmod(pairs, base)
    areas = np.bincount(before.ravel())[first], np.bincount(now.ravel())[second]
    enough = shared >= min_overlap * np.minimum(*areas)
    links: dict[int, int] = {}
    taken = set()
    for k in np.argsort(-shared / (areas[0] + areas[1] - shared), kind="stable"):
        if enough[k] and first[k] not in links and second[k] not in taken:
            links[int(first[k])] = int(second[k])
            taken.add(second[k])
    return list(links.items())
