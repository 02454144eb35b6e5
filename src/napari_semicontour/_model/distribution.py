"""One measurement of the objects of all images, for the histogram and for the colours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._layers.tables import Table
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project

TAIL = 0.5  # per cent at each end, which must not squeeze the rest into one bar or one colour


class Distribution(NamedTuple):
    measurement: str
    unit: str  # that of the current image
    values: NDArray[np.float64]  # finite, and before any filter
    kept: NDArray[np.bool_]  # by all the filters
    n_images: int
    n_other_units: int  # images that are left out, as their unit does not convert
    low: float  # the range to show
    high: float


def table_of(project: Project, image: ImageItem) -> Table | None:
    """Return an image's measurements or, if it is large, those of the part in view."""
    return image.part_table if image.large_result else project.table(image)


def distribution(project: Project) -> Distribution | None:
    if project.current is None:
        return None
    name, unit = project.measurement, project.current.unit
    tables = [table_of(project, image) for image in project.images if not image.left_out]
    having = [table for table in tables if table and name in table.columns]
    columns = [(table, table.values(name, unit)) for table in having]
    usable = [
        (values, table.passes(project.filters)) for table, values in columns if values is not None
    ]
    if not usable:
        return None
    values, kept = map(np.concatenate, zip(*usable, strict=True))
    values, kept = values[np.isfinite(values)], kept[np.isfinite(values)]
    if not len(values):
        return None
    low = float(np.percentile(values, TAIL, method="lower"))
    high = float(np.percentile(values, 100 - TAIL, method="higher"))
    if low == high:
        low, high = low - 0.5, high + 0.5
    return Distribution(name, unit, values, kept, len(usable), len(having) - len(usable), low, high)
