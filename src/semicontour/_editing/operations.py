"""Merge and delete. Each takes a frame of labels and points, and returns what to pin."""

from semicontour._editing.boxes import Labels, boxes_of
from semicontour._editing.gestures import Points, objects_at
from semicontour._editing.pins import REMOVED, Pin
from semicontour._errors import InputError


def merge(labels: Labels, points: Points) -> list[Pin]:
    """Make one object of those at the points."""
    ids = objects_at(labels, points)
    if len(ids) < 2:
        raise InputError("Nothing to merge: drag from one object into another, or click both.")
    return [pin._replace(id=ids[0]) for pin in whole_objects(labels, ids)]


def delete(labels: Labels, points: Points) -> list[Pin]:
    """Turn the objects at the points into background."""
    ids = objects_at(labels, points)
    if not ids:
        raise InputError("Nothing to delete there: click inside an object.")
    return [pin._replace(id=REMOVED) for pin in whole_objects(labels, ids)]


def whole_objects(labels: Labels, ids: list[int]) -> list[Pin]:
    """Pin the objects with these `ids` as they are."""
    boxes = boxes_of(labels, ids)
    return [Pin(box, labels[box] == own, own) for own, box in zip(ids, boxes, strict=True)]
