"""Merge regions across their weakest border, again and again, into a binary tree."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._hierarchy.graph import (
    AREA,
    DEPTH,
    LENGTH,
    LOG_SIZE,
    OBJECT,
    RIM_DEPTH,
    STRENGTH,
    Graph,
)
from semicontour._jit import kernel

# How a border's mean contour is corrected. The values scored best on the microscopy tasks.
PLAIN, BY_SIZE, BY_SHAPE = range(3)  # not at all; for the forests' maps; for the networks' maps
SPECK_POWER = 0.6  # how hard a border is weakened as the smaller region shrinks to a speck
HUG_POWER = 0.2  # and as it grows long beside that region: most false objects are slivers
USUAL_HUG = 1.5  # a border's length over the root of the smaller region's area
SPECK, STEP_WEIGHT = 0.1, 0.06  # BY_SIZE: of a typical object's area; of the step in objectness
SHAPED_SPECK, SHAPED_STEP_WEIGHT = 0.2, 0.4  # the same for BY_SHAPE, where the step is cubed
OWN_SIZE = 0.6  # in the size that a region should have, the size map's weight against the typical
DIP_WEIGHT = 0.15  # of the dip in depth between two regions, as evidence beside the contour
CORE_DEPTH, CORE_POWER = 0.4, 0.3  # a shallower region is only the rim of an object
LEAST_DEPTH = 0.02  # keeps the dip finite
# In a volume, fibres hug each other and are shallow all along, and the size map knows only
# sections. So none of these counts there, and the dip counts more.
VOLUME_DIP_WEIGHT = 0.3
VOLUME_SPECK_POWER = 0.4  # by its diameter, a speck then counts as in a plane


class Rule(NamedTuple):
    """How borders are judged."""

    kind: int = PLAIN
    object_size: float = 1.0  # the typical diameter in pixels
    ndim: int = 2


class MergeTree(NamedTuple):
    """Nodes 0 to n - 1 are the basins; merge i makes node n + i."""

    children: NDArray[np.int32]  # (n - 1, 2)
    heights: NDArray[np.float64]  # (n - 1,), never falling


def merge_regions(graph: Graph, rule: Rule) -> MergeTree:
    """Merge a connected graph's regions in the order of `border_strength`."""
    rule = Rule(int(rule.kind), float(rule.object_size), int(rule.ndim))
    return MergeTree(*_merge(graph.ends.copy(), graph.borders.copy(), graph.regions.copy(), rule))


@kernel
def ball(diameter: float, ndim: int) -> float:
    """Return the area of a disc, or the volume of a ball."""
    return np.pi / 4 * diameter**2 if ndim == 2 else np.pi / 6 * diameter**3


@kernel
def border_strength(
    e: int,
    ends: NDArray[np.int32],
    borders: NDArray[np.float64],
    regions: NDArray[np.float64],
    rule: Rule,
) -> float:
    """Return the mean contour along border `e`, corrected for how the two regions look.

    It is weakened if the smaller one is hardly more than a speck or hugs the other for a long
    way, and strengthened between object and background.
    """
    a, b = ends[e, 0], ends[e, 1]
    if regions[a, AREA] > regions[b, AREA]:
        a, b = b, a
    mean, smaller = borders[e, STRENGTH] / borders[e, LENGTH], regions[a, AREA]
    if rule.kind == PLAIN:
        return mean
    step = abs(regions[a, OBJECT] / smaller - regions[b, OBJECT] / regions[b, AREA])
    if rule.kind == BY_SIZE:
        speck, bonus = SPECK * ball(rule.object_size, rule.ndim), STEP_WEIGHT * step
    else:
        own = OWN_SIZE if rule.ndim == 2 else 0.0
        size = 2 ** (own * regions[a, LOG_SIZE] / smaller) * rule.object_size ** (1 - own)
        speck, bonus = SHAPED_SPECK * ball(size, rule.ndim), SHAPED_STEP_WEIGHT * step**3
        depth = LEAST_DEPTH + min(
            regions[a, DEPTH] / (regions[a, OBJECT] + 1e-6),
            regions[b, DEPTH] / (regions[b, OBJECT] + 1e-6),
        )
        dip = max(0.0, 1 - borders[e, RIM_DEPTH] / borders[e, LENGTH] / depth)
        if rule.ndim == 2:
            mean = (mean + DIP_WEIGHT * (dip - mean)) * min(1.0, depth / CORE_DEPTH) ** CORE_POWER
        else:
            mean += VOLUME_DIP_WEIGHT * (dip - mean)
    if rule.ndim == 3:
        return min(mean * (smaller / (smaller + speck)) ** VOLUME_SPECK_POWER + bonus, 1.0)
    hug = borders[e, LENGTH] / np.sqrt(smaller) / USUAL_HUG
    return min(mean * (smaller / (smaller + speck)) ** SPECK_POWER * hug**-HUG_POWER + bonus, 1.0)


@kernel
def _merge(
    ends: NDArray[np.int32], sums: NDArray[np.float64], regions: NDArray[np.float64], rule: Rule
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    n = len(regions)
    children, heights = np.empty((n - 1, 2), np.int32), np.empty(n - 1)
    # Each region lists its half-borders: 2 e + side stands for the end `side` of border e.
    first, following = np.full(n, -1, np.int64), np.empty(2 * len(ends), np.int64)
    degree, node = np.zeros(n, np.int64), np.arange(n)
    between = {np.int64(-1): -1}  # two regions' border; the entry tells numba the types
    for e in range(len(ends)):
        between[np.int64(ends[e, 0]) * n + ends[e, 1]] = e
        for side in range(2):
            region = ends[e, side]
            following[2 * e + side], first[region] = first[region], 2 * e + side
            degree[region] += 1
    queue = [(border_strength(e, ends, sums, regions, rule), e) for e in range(len(ends))]
    heapq.heapify(queue)
    alive, height = np.ones(len(ends), np.bool_), 0.0
    for i in range(n - 1):
        while True:
            queued, e = heapq.heappop(queue)
            if alive[e]:
                strength = border_strength(e, ends, sums, regions, rule)
                if not strength > queued:  # written so, a NaN cannot loop for ever
                    break
                heapq.heappush(queue, (strength, e))  # its regions have grown since
        kept, gone = np.int64(ends[e, 0]), np.int64(ends[e, 1])
        if degree[kept] < degree[gone]:  # walk the shorter list
            kept, gone = gone, kept
        alive[e], height = False, max(height, strength)
        children[i, 0], children[i, 1], heights[i] = node[kept], node[gone], height
        for k in range(regions.shape[1]):
            regions[kept, k] += regions[gone, k]
        node[kept] = n + i
        while first[gone] >= 0:
            half = first[gone]
            first[gone], e, side = following[half], half // 2, half % 2
            if not alive[e]:
                continue
            other = np.int64(ends[e, 1 - side])
            key = min(kept, other) * n + max(kept, other)
            if key in between:
                twin, alive[e] = between[key], False
                for k in range(sums.shape[1]):
                    sums[twin, k] += sums[e, k]
                heapq.heappush(queue, (border_strength(twin, ends, sums, regions, rule), twin))
            else:
                between[key], ends[e, side] = e, kept
                following[half], first[kept] = first[kept], half
                degree[kept] += 1
    return children, heights


@kernel
def sum_upwards(children: NDArray[np.int32], leaves: NDArray[np.float64]) -> NDArray[np.float64]:
    """Extend the basins' (n, k) sums to all 2 n - 1 nodes."""
    n = len(leaves)
    sums = np.empty((2 * n - 1, leaves.shape[1]))
    for i in range(2 * n - 1):
        for k in range(leaves.shape[1]):
            if i < n:
                sums[i, k] = leaves[i, k]
            else:
                sums[i, k] = sums[children[i - n, 0], k] + sums[children[i - n, 1], k]
    return sums


@kernel
def cut_tree(children: NDArray[np.int32], merged: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Return each basin's highest ancestor among the `merged`, or the basin itself."""
    n = len(children) + 1
    top = np.arange(2 * n - 1, dtype=np.int32)
    for i in range(n - 2, -1, -1):
        if merged[i] or top[n + i] != n + i:
            top[children[i, 0]] = top[children[i, 1]] = top[n + i]
    return top[:n]


@kernel
def joining_heights(
    children: NDArray[np.int32], heights: NDArray[np.float64], ends: NDArray[np.int32]
) -> NDArray[np.float64]:
    """Return the height at which each pair of basins in `ends` first shares a region."""
    n = len(children) + 1
    # Union by size with no shortcuts: the paths are short, and keep the time of each link.
    link, time, size = np.arange(n), np.full(n, n), np.ones(n, np.int64)
    root = np.arange(2 * n - 1)
    for i in range(n - 1):
        a, b = root[children[i, 0]], root[children[i, 1]]
        if size[a] < size[b]:
            a, b = b, a
        link[b], time[b], root[n + i] = a, i, a
        size[a] += size[b]
    result = np.zeros(len(ends))
    for e in range(len(ends)):
        a, b = np.int64(ends[e, 0]), np.int64(ends[e, 1])
        while a != b:
            if time[a] > time[b]:
                a, b = b, a
            result[e], a = max(result[e], heights[time[a]]), link[a]
    return result
