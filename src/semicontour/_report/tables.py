"""The tables of a folder: a row for each object, and a row for each image."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from semicontour._files import Geometry, join_tables, with_unit
from semicontour._files.writers.table import unit_name
from semicontour._objects.measurements import Table
from semicontour._report.measured import Measured
from semicontour._report.wording import TITLES, describe_filter

Columns = dict[str, list[Any]]


def table_of_objects(images: Sequence[Measured], key: str = "image") -> Columns:
    """Join the tables of `measure`, with each image's name in the column `key`."""
    return _join(((image.name, image.table, image.geometry) for image in images), key)


def table_of_wholes(images: Sequence[Measured], key: str = "image") -> Columns:
    """Like `table_of_objects`, but a linked object has one row, not one for each slice."""
    return _join(((image.name, image.whole, image.whole_geometry) for image in images), key)


def table_of_images(images: Sequence[Measured], key: str = "image") -> Columns:
    """Return a row for each image, also for one that has no objects or that failed."""
    rows = [{key: image.name, **_summarise(image)} for image in images]
    return join_tables([{name: [cell] for name, cell in row.items()} for row in rows])


def _join(parts: Iterable[tuple[str, Table | None, Geometry]], key: str) -> Columns:
    return join_tables(
        [
            {key: [name] * len(table["label"]), **with_unit(table, geometry)}
            for name, table, geometry in parts
            if table
        ]
    )


def _summarise(image: Measured) -> dict[str, Any]:
    table, geometry = image.whole, image.whole_geometry
    row: dict[str, Any] = {**geometry.place, "count": image.count}
    row |= {"confidence": image.confidence, "warning": "; ".join(image.warnings)}
    if not table:
        return row
    if image.n_slices > 1:
        row["n_slices"] = image.n_slices
    if "volume" in table:
        row["voxel_depth"] = geometry.steps["Z"] if geometry.pixel_size else None
    row["pixel_height"], row["pixel_width"] = geometry.pixel_size or (None, None)
    row |= {"unit": unit_name(geometry), "n_on_edge": int(table["on_edge"].sum())}
    for name, column in table.items():
        if name in TITLES or name.startswith("mean_intensity"):
            values = column[np.isfinite(column)]
            for word, average in ("mean", np.mean), ("median", np.median):
                row[f"{name}_{word}"] = float(average(values)) if len(values) else math.nan
    if settings := image.settings:
        row |= {name: getattr(settings, name) for name in ("threshold", "min_size", "drop_edge")}
        row["filter"] = "; ".join(describe_filter(one, image.geometry) for one in settings.filters)
        row["n_corrections"] = settings.n_corrections
    return row
