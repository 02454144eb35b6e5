"""Pair true and found contour pixels one to one, within a distance."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

NOTHING, FREE = -2, -1  # in `owner`; a matched pixel holds its true pixel's number instead


def disc_steps(radius: float, width: int) -> NDArray[np.intp]:
    """Flat offsets to all pixels within `radius`, nearest first, in rows of `width`."""
    span = np.arange(-int(radius), int(radius) + 1)
    distances = np.hypot(span[:, None], span).ravel()
    order = np.argsort(distances, kind="stable")
    return (span[:, None] * width + span).ravel()[order[distances[order] <= radius]]


@kernel
def strongest_nearby(
    strength: NDArray[np.float64], pixels: NDArray[np.intp], steps: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The largest `strength` that each of `pixels` reaches. No step may leave the flat map."""
    strongest = np.zeros(len(pixels))
    for i in range(len(pixels)):
        for step in steps:
            strongest[i] = max(strongest[i], strength[pixels[i] + step])
    return strongest


@kernel
def match(owner: NDArray[np.int32], true: NDArray[np.intp], steps: NDArray[np.intp]) -> None:
    """Give as many of the FREE pixels in `owner` as possible a `true` pixel of their own.

    Near pairs are made first. Each true pixel left over then looks, breadth first, for a chain of
    pairs that can all move along by one. No step from a true pixel may leave the flat map.
    """
    n = len(true)
    partner = np.full(n, -1, np.intp)
    single, n_single = np.arange(n), n
    for step in steps:
        n_left = 0
        for i in range(n_single):
            t = single[i]
            if owner[true[t] + step] == FREE:
                owner[true[t] + step], partner[t] = t, true[t] + step
            else:
                single[n_left] = t
                n_left += 1
        n_single = n_left

    asked_by = np.full(n, -1, np.intp)
    queue = np.empty(n, np.intp)
    for i in range(n_single):
        queue[0], n_queued, n_done, vacancy, t = single[i], 1, 0, -1, -1
        while n_done < n_queued and vacancy < 0:
            t = queue[n_done]
            n_done += 1
            for step in steps:
                rival = owner[true[t] + step]
                if rival == FREE:
                    vacancy = true[t] + step
                    break
                if rival != NOTHING and asked_by[rival] < 0:
                    asked_by[rival], queue[n_queued] = t, rival
                    n_queued += 1
        if vacancy < 0:
            continue  # a dead end stays one, so those asked here are never asked again
        while t >= 0:
            owner[vacancy] = t
            partner[t], vacancy, t = vacancy, partner[t], asked_by[t]
        for j in range(n_queued):
            asked_by[queue[j]] = -1
