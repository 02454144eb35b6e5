"""The proofreading tools, and the correction that each makes of a click or a stroke."""

from enum import Enum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

import semicontour
from napari_semicontour._jobs.objects import Segmentation
from napari_semicontour._layers.pixels import Edit, Pixels
from semicontour import InputError

Points = NDArray[np.float64]  # (n, ndim), in pixels
CLICK = 3  # pixels that the mouse may move in a click


class Tool(Enum):
    """Each tool, with what to do with it."""

    MERGE = "Drag from one object into another, or click one and then the other."
    SPLIT = "Click an object to split it along its best contour, or draw a line across it."
    DELETE = "Click an object, or drag across several."
    ADD = "Click a missed object, or draw around it."
    ACCEPT = "Click a good object, or drag across several, to take its outline as paint."


def is_click(points: Points) -> bool:
    return bool(np.ptp(points, axis=0).max() < CLICK)


def every_pixel(path: Points) -> Points:
    """The mouse reports only some of the points that it passes."""
    pieces = [np.linspace(a, b, 2 + int(np.abs(b - a).max())) for a, b in pairwise(path)]
    return np.concatenate([path[:1], *pieces])


def correct(
    tool: Tool,
    points: Points,
    objects: NDArray[np.integer],
    segmentation: Segmentation,
    image: Pixels,
) -> Edit:
    """Return what a gesture does to `objects`. Accept gives the objects under it, unchanged."""
    tree, ndim = segmentation.hierarchy, segmentation.ndim
    if segmentation.cut.link and objects.ndim > 2 and tool in (Tool.MERGE, Tool.DELETE):
        ndim = 3
    voxel = segmentation.voxel if ndim == 3 else None
    corrections = semicontour.Corrections(ndim=ndim, voxel_size=voxel)
    if tool is Tool.MERGE:
        corrections.merge(objects, points)
    elif tool is Tool.SPLIT:
        corrections.split(objects, points, tree.contours, image=image.source().data)
    elif tool is Tool.DELETE:
        corrections.delete(objects, points)
    elif tool is Tool.ADD:
        if is_click(points) and _objects_under(points[:1], objects):
            raise InputError("There is an object here already. Draw around it to replace it.")
        corrections.add(objects, points, tree)
    else:
        for pixel in _objects_under(points, objects).values():
            corrections.add(objects, [pixel])
        if not corrections.edits:
            raise InputError("There is no object here to accept. Add makes one.")
    return tuple(part for edit in corrections.edits for part in edit)


def _objects_under(points: Points, objects: NDArray[np.integer]) -> dict[int, tuple[int, ...]]:
    """Return each object's id, with one of the pixels at which `points` lie on it."""
    pixels = np.rint(points).astype(int)
    pixels = pixels[((pixels >= 0) & (pixels < objects.shape)).all(axis=1)]
    return {int(objects[*pixel]): tuple(pixel) for pixel in pixels if objects[*pixel]}
