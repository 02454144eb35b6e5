"""Draw paint as a brush would, and compare objects."""

import numpy as np
from scipy import ndimage as ndi

SHAPE = (120, 160)
CENTRES = [(30, 30), (30, 85), (85, 45), (80, 120)]


def distance_from(centre, shape=SHAPE):
    rows, cols = np.indices(shape)
    return np.hypot(rows - centre[0], cols - centre[1])


def ring(centre, radius=18, brush=3, shape=SHAPE):
    return np.abs(distance_from(centre, shape) - radius) <= brush / 2


def rings(brush=3, radius=18):
    return np.any([ring(centre, radius, brush) for centre in CENTRES], axis=0).astype(np.uint8)


def discs(radius=18, centres=CENTRES):
    labels = np.zeros(SHAPE, np.int32)
    for i, centre in enumerate(centres, 1):
        labels[distance_from(centre) <= radius] = i
    return labels


def with_background(paint):
    paint = paint.copy()
    paint[110:113, 60:110] = 2
    return paint


def widen(lines, brush):
    return ndi.distance_transform_edt(~lines) <= (brush - 1) / 2 + 0.1


def overlaps(found, truth):
    """Return the best IoU of each true object."""
    table = np.zeros((truth.max() + 1, found.max() + 2))
    np.add.at(table, (truth, found), 1)
    area = table.sum(axis=1, keepdims=True)
    iou = table / np.maximum(area + table.sum(axis=0) - table, 1)
    return iou[1:, 1:].max(axis=1)[area[1:, 0] > 0]


def assert_objects(reading, truth, iou=0.9):
    assert reading.counts.objects == reading.objects.max() == len(np.unique(truth[truth > 0]))
    assert overlaps(reading.objects, truth).min() >= iou


def assert_same(a, b):
    for name in ("contour", "objects", "background", "known", "dabs"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), name)


def arc(centre, radius=18, brush=3, turn=0.0):
    """Return a third of a circle."""
    rows, cols = np.indices(SHAPE)
    angle = np.arctan2(rows - centre[0], cols - centre[1]) - turn
    return widen(ring(centre, radius, 1) & (np.cos(angle) > 0.5), brush)


def dab(centre, length=4, brush=3):
    line = np.zeros(SHAPE, bool)
    line[centre[0], centre[1] - length : centre[1] + length + 1] = True
    return widen(line, brush)


def scribbled(centres=CENTRES, radius=18, brush=3, length=4):
    paint = np.zeros(SHAPE, np.uint8)
    for turn, centre in enumerate(centres):
        paint[dab(centre, length, brush)] = 3
        paint[arc(centre, radius, brush, 2.4 * turn)] = 1
    return paint
