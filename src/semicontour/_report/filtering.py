"""Leaving out the objects whose measurements lie outside a range."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files import Geometry
from semicontour._files.geometry import symbol, unit_ratio
from semicontour._objects import LabelledImage, measure
from semicontour._report.settings import POWERS, Filter
from semicontour._report.wording import length_unit


def filter_objects(
    objects: Any,
    image: Any,
    filters: Sequence[Filter],
    geometry: Geometry,
    out: Any,
    check: Callable[[], None],
) -> None:
    """Copy to `out` the objects of each slice that pass all `filters`. `check` may cancel."""
    table = measure(objects, image, pixel_size=geometry.pixel_size or 1)
    kept = np.ones(len(table["label"]), bool)
    for column, low, high, unit in filters:
        if column not in table:
            raise InputError(f"It has no measurement {column} to filter by. Remove that filter.")
        values = table[column]
        if column in POWERS and unit and symbol(unit) != symbol(length_unit(geometry)):
            if not (ratio := unit_ratio(length_unit(geometry), unit)):
                raise InputError(
                    f"It is measured in {length_unit(geometry)}, but the filter on {column} is in "
                    f"{unit}. Give all images a pixel size, and set the filter again."
                )
            values = values * ratio ** POWERS[column]
        kept &= values >= (-np.inf if low is None else low)
        kept &= values <= (np.inf if high is None else high)
    data, places = LabelledImage(objects), [n for n in table if n.startswith("slice")]
    for index in np.ndindex(data.shape[:-2]):
        here = np.all([kept, *(table[n] == i for n, i in zip(places, index, strict=True))], axis=0)
        for tile in data.tiles():
            check()
            ids = data.labels(index, *tile)
            out[*index, *tile] = (ids * np.isin(ids, table["label"][here])).astype(out.dtype)
