"""Uses of a model that the estimator does not offer: a window, files, and bytes in a project."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from semicontour._workers import Progress, Workers

if TYPE_CHECKING:
    from semicontour._contours import Maps
    from semicontour._estimator import SemiContour
    from semicontour._hierarchy import Hierarchy
    from semicontour._inputs import Source
    from semicontour._survey import Survey

NAMED = 5  # of the images that need a look, in a batch's summary


def thin_contours_in(
    model: "SemiContour",
    image: "Source",
    index: tuple[int, ...],
    window: tuple[slice, slice],
    progress: Progress | None = None,
) -> NDArray[np.float32]:
    """Return the contours' crests in a window of the slice `index`, as in the whole image."""
    from semicontour._contours import suppress

    return suppress(_maps_in(model, image, index, window, Workers(progress=progress))[0].contours)


def hierarchy_in(
    model: "SemiContour",
    image: "Source",
    index: tuple[int, ...],
    window: tuple[slice, slice],
    progress: Progress | None = None,
) -> "Hierarchy":
    """Return the 2-D hierarchy of a window of the slice `index`, from the whole image's maps."""
    from semicontour._hierarchy import build_hierarchy

    maps, survey = _maps_in(model, image, index, window, workers := Workers(progress=progress))
    magnified = model.model_.magnified(survey.magnification)
    return build_hierarchy(magnified, maps, workers, survey.unlike)


def with_geometry_of(file: Any, pixels: "Source") -> "Source":
    """Return `pixels` with the calibration, axes and well of `file`."""
    from semicontour._bridge.sources import CalibratedSource

    return CalibratedSource(pixels.data, pixels.name, pixels.channel_axis, geometry=file.geometry)


def uses_pixel_size(model: "SemiContour") -> bool:
    """Tell whether an image's pixel size can change the result: only if training knew one."""
    return model.model_.pixel_size is not None


def _maps_in(
    model: "SemiContour",
    image: "Source",
    index: tuple[int, ...],
    window: tuple[slice, slice],
    workers: Workers,
) -> tuple["Maps", "Survey"]:
    from semicontour._contours import predict_window
    from semicontour._inputs import split_planes
    from semicontour._survey import survey_plane

    planes, stack = split_planes(image, model.model_.layout)
    plane = planes[np.ravel_multi_index(index, stack) if index else 0]
    survey = survey_plane(model.model_, plane, workers)
    magnified = model.model_.magnified(survey.magnification)
    return predict_window(magnified, plane, survey.levels, *window, workers), survey


def segment_to_files(
    model: "SemiContour", image: "Source", contours: Path, segments: Path, **options: Any
) -> tuple[float | None, str]:
    """Segment an image of any size, with the options of `predict_to_files`.

    Return the confidence and the warning, as a `Hierarchy` has them.
    """
    from semicontour._large import predict_to_files

    assessment = predict_to_files(model.model_, image, contours, segments, **options)
    return assessment.confidence, assessment.warning(model.report_.quality)


def segment_folder(
    model: "SemiContour", folder: Path, out: Path, **options: Any
) -> tuple[str, list[str]]:
    """Run a batch, with the options of `predict_files`. Return a summary, and each failure."""
    from semicontour._large import predict_files

    batch = predict_files(model.model_, [folder], out, **options)
    looks = [f"Look at {path.name}: {why}." for path, why in batch.doubtful[:NAMED]]
    return " ".join([str(batch), *batch.notes, *batch.warnings, *looks]), [
        reason for _, reason in batch.failed
    ]


def model_to_bytes(model: "SemiContour") -> bytes:
    from semicontour._model.file import write_model

    write_model(model.model_, packed := io.BytesIO())
    return packed.getvalue()


def model_from_bytes(packed: bytes, name: str) -> "SemiContour":
    """Read what `model_to_bytes` gave. If it is damaged, the message calls it `name`."""
    from semicontour._estimator import SemiContour
    from semicontour._model.file import read_model

    return SemiContour._from_model(read_model(io.BytesIO(packed), name))
