"""A field is what gets one hierarchy: a plane, or for a model of volumes a volume."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._contours import predict_window
from semicontour._hierarchy import Hierarchy, build_hierarchy
from semicontour._inputs import Plane, split_planes
from semicontour._model import Model
from semicontour._survey import Survey, survey_plane
from semicontour._volumes.regions import box_contours, segment_box
from semicontour._volumes.survey import VolumeSurvey, survey_volume
from semicontour._volumes.volume import Volume, check_voxel_size, split_volumes
from semicontour._workers import SERIAL, Workers

Field = Plane | Volume
FieldSurvey = Survey | VolumeSurvey
Window = tuple[slice, ...]  # along each axis of a field, each with a start and a stop


def split_fields(model: Model, image: Any) -> tuple[Sequence[Field], tuple[int, ...]]:
    """Return an image's fields, and the shape of the stack or film that they make."""
    if model.voxel_shape is None:
        return split_planes(image, model.layout)
    given = model.settings.get("voxel_size")
    given = None if given is None else check_voxel_size(given)
    return split_volumes(image, model.layout, given, model.voxel_shape, model.pixel_size)


def survey_field(model: Model, field: Field, workers: Workers = SERIAL) -> FieldSurvey:
    """Measure what all windows of a field share."""
    if isinstance(field, Volume):
        return survey_volume(model, field, workers)
    return survey_plane(model, field, workers)


def field_contours(
    model: Model, field: Field, survey: FieldSurvey, window: Window, workers: Workers
) -> NDArray[np.float32]:
    """Return the contour map of a `window`."""
    if isinstance(field, Volume):
        assert isinstance(survey, VolumeSurvey)
        return box_contours(model, field, survey, window, workers)
    assert isinstance(survey, Survey)
    model = model.magnified(survey.magnification)
    return predict_window(model, field, survey.levels, window[0], window[1], workers).contours


def segment_field(
    model: Model, field: Field, survey: FieldSurvey, window: Window, workers: Workers
) -> Hierarchy:
    """Return the hierarchy of a `window`."""
    if isinstance(field, Volume):
        assert isinstance(survey, VolumeSurvey)
        return segment_box(model, field, survey, window, workers)
    assert isinstance(survey, Survey)
    model = model.magnified(survey.magnification)
    maps = predict_window(model, field, survey.levels, window[0], window[1], workers)
    return build_hierarchy(model, maps, workers, survey.unlike)
