"""Lets an open image take the place of one in a project file."""

import numpy as np

from napari_semicontour._layers.pixels import Edit
from napari_semicontour._model.items import ImageItem, new_key
from napari_semicontour._model.project import Project
from napari_semicontour._project_file.records import ImageRecord
from napari_semicontour._viewer.following import move_image


def link_missing_images(project: Project) -> None:
    """A missing image has no pixels to compare, so its name and shape must do."""
    for record in project.missing:
        first = record.channels[0]
        for image in project.images:
            if (image.channels[0].name, image.layer_grid.shape) == (first.name, first.grid.shape):
                restore(project, record, image)
                break


def restore(project: Project, record: ImageRecord, image: ImageItem) -> None:
    """Give `image` the record's place, choices and corrections, and the paint that waits for it.

    Nothing that it has already is lost: its corrections come after the record's, and it keeps its
    pixel size if the record has none.
    """
    own, saved = image.layer_grid, record.channels[0].grid
    taken = any(other.key == record.key for other in project.images if other is not image)
    image.key = new_key() if taken else record.key
    image.channel_axis, image.level = record.channel_axis, record.level
    image.channels_known, image.left_out, image.problem = True, record.left_out, ""
    image.threshold = image.threshold if record.threshold is None else record.threshold
    move_image(project, image, saved)
    for paint in project.paint:
        if paint.missing_image == record.key:
            paint.give_to(image)
    if own.calibration.pixel_size_in_metres and not saved.calibration.pixel_size_in_metres:
        move_image(project, image, own)

    edits = tuple(tuple((patch.origin, patch.values) for patch in edit) for edit in record.edits)
    newer = list(image.edits_by_shape.get(record.shape, ()))
    for edit in edits:
        if newer and _same(edit, newer[0]):
            del newer[0]
    image.saved_edits = edits
    image.set_edits((*edits, *newer) if newer else edits, record.shape)
    project.missing = tuple(other for other in project.missing if other.key != record.key)


def _same(first: Edit, second: Edit) -> bool:
    return len(first) == len(second) and all(
        a[0] == b[0] and np.array_equal(a[1], b[1]) for a, b in zip(first, second, strict=True)
    )
