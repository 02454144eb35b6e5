"""What the networks are to say of an example, and how much each pixel counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._channels.filters import smooth
from semicontour._channels.resample import rescale
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._hierarchy.outlines import both_sides
from semicontour._inputs.paint.geometry import grow
from semicontour._training import augment
from semicontour._training.examples import UNPAINTED, Example

# The planes of `Targets.labels`: four values, and where they are known. Each is a byte.
DISTANCE, INSIDE, DEPTH, LOG_SIZE, KNOWS_CONTOUR, KNOWS_INSIDE, KNOWS_SHAPE, UNMARKED = range(8)
UNITS = np.array([16, 255, 255, 24, 255, 255, 255, 255], np.float32)  # what 1 is stored as
DAB_DEPTH = 0.8  # a dab lies near its object's core
N_ANCHORS = 2000  # of each kind


class Targets(NamedTuple):
    """An example, ready to cut views from."""

    image: NDArray[np.float32]  # (n_colours, h, w)
    blurred: NDArray[np.float32]  # the same, for views that shrink it
    palette: NDArray[np.float32]
    labels: NDArray[np.uint8]  # (h, w, 8); distances and sizes are in working pixels
    scale: float  # of those, to the working scale; at most 1
    anchors: list[NDArray[np.int64]]  # (y, x) in `labels`: on contours, then off them; none empty


def make_targets(example: Example, object_size: float) -> Targets:
    """Turn an `example` into targets; `object_size` is the typical diameter in working pixels."""
    objects, scale = example.objects, example.label_scale
    # A line of one pixel lies half a pixel to one side of the border between two regions.
    rim = both_sides(objects)
    lines = rim | (example.distance == 0) & ~grow(rim)
    distance = example.distance
    if rim.any():
        distance = ndi.distance_transform_edt(~lines).astype(np.float32) / np.float32(scale)
    closed, inside = objects > 0, example.inside == FULL
    core, half = np.zeros(objects.max() + 1, np.float32), 0.5 / scale
    np.maximum.at(core, objects[closed], distance[closed])
    widths = np.sqrt(4 / np.pi * np.maximum(np.bincount(objects.ravel()), 1)) / scale

    planes = np.zeros((len(UNITS), *objects.shape), np.float32)
    planes[DISTANCE], planes[INSIDE] = distance, inside
    planes[DEPTH] = closed * (distance + half) / (core[objects] + half)
    planes[LOG_SIZE] = closed * np.log2(widths)[objects]
    planes[KNOWS_CONTOUR], planes[KNOWS_INSIDE] = example.known, example.inside != UNKNOWN
    planes[KNOWS_SHAPE] = (closed | (example.inside == 0)) & example.valid
    if example.dabs is not None:
        to_dab = ndi.distance_transform_edt(~example.dabs) / scale
        scribbled = inside & ~closed & (distance + to_dab < object_size)
        planes[DEPTH, scribbled] = (DAB_DEPTH * (distance + half) / (distance + to_dab + half))[
            scribbled
        ]
        planes[LOG_SIZE, scribbled], planes[KNOWS_SHAPE, scribbled] = np.log2(object_size), 1
    if example.source != UNPAINTED:
        planes[UNMARKED] = (example.inside == UNKNOWN) & example.valid
    if scale > 1:
        planes = rescale(planes, 1 / scale)

    on_contour = (planes[DISTANCE] < 1) & (planes[KNOWS_CONTOUR] > 0.5)
    elsewhere = (planes[KNOWS_INSIDE] > 0.5) & ((planes[INSIDE] < 0.5) | (planes[DISTANCE] > 16))
    anchors = [
        a[:: len(a) // N_ANCHORS + 1].copy() for a in map(np.argwhere, (on_contour, elsewhere))
    ]
    labels = np.clip(np.moveaxis(planes, 0, -1) * UNITS + 0.5, 0, 255).astype(np.uint8, order="C")
    blurred = np.array([smooth(plane, 1) for plane in example.image])
    palette = augment.palette(example.image)
    return Targets(
        example.image, blurred, palette, labels, example.image_scale, [*filter(len, anchors)]
    )
