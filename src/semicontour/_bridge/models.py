"""Uses of a model that the estimator does not offer: a window, files, and bytes in a project."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from semicontour._workers import Progress, Workers

if TYPE_CHECKING:
    from semicontour._estimator import SemiContour
    from semicontour._inputs import Source

NAMED = 5  # of the images that need a look, in a batch's summary


def thin_contours_in(
    model: "SemiContour",
    image: "Source",
    index: tuple[int, ...],
    window: tuple[slice, slice],
    progress: Progress | None = None,
) -> NDArray[np.float32]:
    """Return the contours' crests in a window of the slice `index`, as in the whole image."""
    from semicontour._contours import predict_window, suppress
    from semicontour._inputs import split_planes
    from semicontour._survey import survey_plane

    planes, stack = split_planes(image, model.model_.layout)
    plane = planes[np.ravel_multi_index(index, stack) if index else 0]
    workers = Workers(progress=progress)
    survey = survey_plane(model.model_, plane, workers)
    magnified = model.model_.magnified(survey.magnification)
    maps = predict_window(magnified, plane, survey.levels, *window, workers)
    return suppress(maps.contours)


def segment_to_files(
    model: "SemiContour", image: "Source", contours: Path, segments: Path, **options: Any
) -> None:
    """Segment an image of any size, tile by tile. The options are those of `predict_to_files`."""
    from semicontour._large import predict_to_files

    predict_to_files(model.model_, image, contours, segments, **options)


def segment_folder(
    model: "SemiContour", folder: Path, out: Path, **options: Any
) -> tuple[str, list[str]]:
    """Run a batch, with the options of `predict_files`. Return a summary, and each failure."""
    from semicontour._large import predict_files

    batch = predict_files(model.model_, [folder], out, **options)
    looks = [f"Look at {path.name}: {why}." for path, why in batch.doubtful[:NAMED]]
    return " ".join([str(batch), *batch.notes, *looks]), [reason for _, reason in batch.failed]


def model_to_bytes(model: "SemiContour") -> bytes:
    from semicontour._model.file import write_model

    write_model(model.model_, packed := io.BytesIO())
    return packed.getvalue()


def model_from_bytes(packed: bytes, name: str) -> "SemiContour":
    """Read what `model_to_bytes` gave. If it is damaged, the message calls it `name`."""
    from semicontour._estimator import SemiContour
    from semicontour._model.file import read_model

    return SemiContour._from_model(read_model(io.BytesIO(packed), name))
