"""The middle lines of strokes, their loose ends, and bridges across small gaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from skimage.draw import line

from semicontour._inputs.paint.geometry import Mask, Pieces

SMALL_GAP = 8  # pixels, or 1.5 brush widths: any stroke may stop this short of another
GAP_SHARE = 0.25  # two ends that face each other may be this share of their stroke's length apart
LARGEST_GAP = 24  # but no more pixels than this, or 3 brush widths

_RING = np.array([(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)])
_STEPS = [(-1, 0), (0, 1), (1, 0), (0, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]

Point = NDArray[np.intp]


class End(NamedTuple):
    """A loose end of a stroke."""

    point: Point
    heading: NDArray[np.float64]  # a unit vector out of the stroke
    reach: float  # how far it may be from a line or the image's edge that it was meant to meet
    reach_to_end: float  # and from another end


def trim_and_bridge(skeleton: Mask, strokes: Pieces) -> tuple[Mask, list[tuple[Point, Point]]]:
    """Cut the spurs that a wide brush leaves on `skeleton`, and find the gaps to close.

    Returns the trimmed skeleton, and the two ends of each bridge.
    """
    length = strokes.tally(skeleton)
    width = strokes.area / np.maximum(length, 1)
    padded = np.pad(skeleton, 1)
    paths = _loose_paths(padded, strokes, width)
    for path, forks in paths:
        brush = width[strokes.ids[tuple(path[0])]]
        if forks and brush > 1.5 and len(path) <= brush + 1:
            padded[tuple(path[:-1].T + 1)] = False
    skeleton = padded[1:-1, 1:-1]
    ends = []
    for path, _ in _loose_paths(padded, strokes, width) if paths else []:
        piece = strokes.ids[tuple(path[0])]
        brush = width[piece]
        heading = path[0] - path[: int(brush) + 3][-1]
        if _leaves_image(path[0], strokes, brush):
            continue
        small = max(SMALL_GAP, 1.5 * brush)
        large = np.clip(GAP_SHARE * length[piece], small, max(LARGEST_GAP, 3 * brush))
        # A skeleton stops half a brush short of the stroke's end.
        reach, reach_to_end = max(small, large / 2) + brush, large + brush
        ends.append(End(path[0], heading / np.hypot(*heading), reach, reach_to_end))
    return skeleton, _bridges(ends, skeleton) if ends else []


def draw_bridge(mask: Mask, bridge: tuple[Point, Point]) -> None:
    """Set the pixels of a bridge in `mask`."""
    mask[line(*bridge[0], *bridge[1])] = True


def _leaves_image(point: Point, strokes: Pieces, brush: float) -> bool:
    """Tell whether the stroke touches the image's edge where its skeleton ends."""
    (row, col), ids, near = point, strokes.ids, int(brush)
    rows, cols = (
        slice(max(0, row - near), row + near + 1),
        slice(max(0, col - near), col + near + 1),
    )
    edges = [ids[y, cols] for y in (0, len(ids) - 1) if abs(y - row) <= near]
    edges += [ids[rows, x] for x in (0, ids.shape[1] - 1) if abs(x - col) <= near]
    return any(ids[row, col] in edge for edge in edges)


def _loose_paths(
    padded: Mask, strokes: Pieces, width: NDArray[np.float64]
) -> list[tuple[NDArray[np.intp], bool]]:
    """Follow each loose end inwards a little way; say whether it stopped at a fork."""
    rows, cols = np.divmod(np.flatnonzero(padded), padded.shape[1])
    ring = padded[rows + _RING[:, :1], cols + _RING[:, 1:]]
    branches = (ring & ~np.roll(ring, 1, axis=0)).sum(axis=0)
    forks = set(zip(rows[branches > 2].tolist(), cols[branches > 2].tolist(), strict=True))
    loose = (branches == 1) & (ring.sum(axis=0) <= 2)
    paths = []
    for start in zip(rows[loose].tolist(), cols[loose].tolist(), strict=True):
        path = [start]
        for _ in range(int(4 + 1.5 * width[strokes.ids[start[0] - 1, start[1] - 1]])):
            around = ((path[-1][0] + dy, path[-1][1] + dx) for dy, dx in _STEPS)
            step = next((p for p in around if padded[p] and p not in path), None)
            if step is None or path[-1] in forks:
                break
            path.append(step)
        paths.append((np.array(path) - 1, path[-1] in forks))
    return paths


def _bridges(ends: list[End], skeleton: Mask) -> list[tuple[Point, Point]]:
    """Join ends that face each other, the nearest first; then the others to what lies ahead."""
    points = np.array([end.point for end in ends])
    near = KDTree(points).query_pairs(max(end.reach_to_end for end in ends))
    free = set(range(len(ends)))
    bridges = []
    for distance, i, j in sorted((np.hypot(*(points[i] - points[j])), i, j) for i, j in near):
        way = (points[j] - points[i]) / distance
        facing = ends[i].heading @ way, -ends[j].heading @ way
        within = distance <= max(ends[i].reach_to_end, ends[j].reach_to_end)
        if {i, j} <= free and within and min(facing) > -0.3 and sum(facing) > 0.5:
            free -= {i, j}
            bridges.append((points[i], points[j]))
    targets = skeleton.copy()
    targets[[0, -1]] = targets[:, [0, -1]] = True
    for end in (ends[i] for i in sorted(free)):
        if (target := _nearest_ahead(end, targets)) is not None:
            bridges.append((end.point, target))
    return bridges


def _nearest_ahead(end: End, targets: Mask) -> Point | None:
    corner = np.maximum(end.point - int(end.reach), 0)
    stop = end.point + int(end.reach) + 1
    offsets = np.argwhere(targets[corner[0] : stop[0], corner[1] : stop[1]]) + corner - end.point
    distance = np.hypot(*offsets.T)
    cosine = offsets @ end.heading / np.maximum(distance, 1)
    for cone in (0.15, 0.97):
        ahead = np.flatnonzero((cosine > cone) & (distance <= end.reach))
        nearest = ahead[distance[ahead].argmin()] if ahead.size else None
        # A line that runs alongside comes nearest at the side of the wide cone.
        if nearest is not None and cosine[nearest] > 0.45:
            return np.asarray(end.point + offsets[nearest])
    return None
