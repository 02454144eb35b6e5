"""Where to paint next: near misses, regions that look like objects but are not in the result.

People outline large, clear objects, so the model and its cut suit those. A near miss is a whole
object of the kind that they left out.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.measure import label

from semicontour._errors import InputError
from semicontour._hierarchy.hierarchy import Hierarchy, Regions
from semicontour._hierarchy.merging import cut_tree, sum_upwards
from semicontour._jit import kernel
from semicontour._paint_terms import BACKGROUND

AREAS = 0.1, 3  # of a typical object's; the least and the most that a near miss has
MAY_BE_OBJECT = 0.4  # the least objectness
FAINTEST = 0.5  # of the default cut; lasting through lower cuts does not count
MOST_PAINTED = 0.2  # of a near miss's area
LARGEST_OUTLINE = 4  # in object sizes; a wider loop of paint is not one object's outline


class Spot(NamedTuple):
    """A place worth painting."""

    image: int  # the index of its hierarchy
    position: tuple[int, ...]  # in that hierarchy's axes; the innermost pixel of the near miss
    diameter: float  # in pixels


def suggest_spots(
    hierarchies: Sequence[Hierarchy],
    paints: Sequence[NDArray[Any] | None],
    object_size: float,
    n: int = 1,
) -> list[Spot]:
    """Find the clearest unpainted near misses, favouring planes with few outlines.

    Parameters
    ----------
    hierarchies : list of Hierarchy
        One for each image or stack.
    paints : list of (..., Y, X) ndarray or None
        Each image's paint, if it has any.
    object_size : float
        A typical object's diameter in pixels.
    n : int
        How many spots to return at most.

    Returns
    -------
    list of Spot
        Best first, each as if those before it were painted. Empty if there is no near miss.
    """
    planes = []
    for image, (tree, paint) in enumerate(zip(hierarchies, paints, strict=True)):
        shape = tree.contours.shape
        if paint is not None and paint.shape != shape:
            raise InputError(
                f"The paint of image {image} has shape {paint.shape} but its results have "
                f"{shape}. Paint on a layer of the image's size, and train again."
            )
        for index, regions in zip(np.ndindex(shape[:-2]), tree._planes, strict=True):
            plane = _Candidates(image, index, regions, tree.threshold, object_size)
            if paint is not None and paint[index].any():
                plane.pass_over(*_read_outlines(paint[index], object_size))
            planes.append(plane)
    spots: list[Spot] = []
    while len(spots) < n and any(plane.worth for plane in planes):
        spots.append(max(planes, key=lambda plane: plane.worth).take())
    return spots


def score_near_misses(regions: Regions, cut: float, object_size: float) -> NDArray[np.float64]:
    """Return, for each region, how long it lasts as the cut rises: 0 to 1, and 0 if no near miss.

    A region lasts long if its outline is much stronger than any contour within it.
    """
    born, merged = regions.lifetimes()
    lifetime = np.log(np.clip(merged / np.maximum(born, max(FAINTEST * cut, 1e-3)), 1, math.e))

    found = (born <= cut) & (merged > cut) & (regions.objectness > regions.least_objectness)
    rival = _rival_areas(regions.children, regions.heights <= cut, regions.area * found)
    missed = 2 * np.minimum(rival, regions.area) < np.maximum(rival, regions.area)
    least, most = np.pi / 4 * object_size**2 * np.array(AREAS)
    whole = (regions.area > least) & (regions.area < most) & ~regions.on_edge
    return np.where(missed & whole & (regions.objectness > MAY_BE_OBJECT), lifetime, 0)


class _Candidates:
    """One plane's near misses that are still unpainted."""

    def __init__(
        self, image: int, index: tuple[int, ...], regions: Regions, cut: float, object_size: float
    ) -> None:
        self._image, self._index, self._regions = image, index, regions
        self._scores = score_near_misses(regions, cut, object_size)
        self._painted = np.zeros((len(regions.heights) + 1, 1))  # each basin's pixels
        self._n_outlines = 0
        self.worth = float(self._scores.max())

    def pass_over(self, painted: NDArray[np.bool_], n_outlines: int) -> None:
        regions = self._regions
        self._painted[:, 0] += np.bincount(regions.basins[painted], minlength=len(self._painted))
        share = sum_upwards(regions.children, self._painted)[:, 0] / regions.area
        self._scores[share > MOST_PAINTED] = 0
        self._n_outlines += n_outlines
        self.worth = float(self._scores.max()) / (1 + self._n_outlines)

    def take(self) -> Spot:
        regions, best = self._regions, self._scores.argmax()
        merges = np.arange(len(self._painted), len(regions.area))
        inside = (cut_tree(regions.children, merges == best) == best)[regions.basins]
        self.pass_over(inside, 1)
        rows, cols = ndi.find_objects(inside.view(np.uint8))[0]
        depth = ndi.distance_transform_edt(np.pad(inside[rows, cols], 1))[1:-1, 1:-1]
        y, x = divmod(int(depth.argmax()), depth.shape[1])
        diameter = float(np.sqrt(4 / np.pi * regions.area[best]))
        return Spot(self._image, (*self._index, rows.start + y, cols.start + x), diameter)


@kernel
def _rival_areas(
    children: NDArray[np.int32], merged: NDArray[np.bool_], found: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the area of the largest found object that holds each region or lies in it."""
    n, rival = len(children) + 1, found.copy()
    for i in range(n - 1):
        if not merged[i]:
            rival[n + i] = max(rival[children[i, 0]], rival[children[i, 1]])
    for i in range(n - 2, -1, -1):
        if merged[i]:
            rival[children[i, 0]] = rival[children[i, 1]] = rival[n + i]
    return rival


def _read_outlines(paint: NDArray[Any], object_size: float) -> tuple[NDArray[np.bool_], int]:
    """Return what a plane's paint has settled, and about how many objects it shows.

    Unlike `read_paint`, this is quick and refuses nothing.
    """
    spaces, _ = ndi.label(paint == 0)
    areas = np.bincount(spaces.ravel())
    areas[0] = 0
    is_open = (areas > (LARGEST_OUTLINE * object_size) ** 2) | (areas == max(areas.max(), 1))
    marks = paint == BACKGROUND
    settled = ~is_open[spaces] | ndi.maximum_filter(marks, int(object_size) // 2 | 1)
    return settled, int(label(np.where(marks, 0, paint)).max())
