"""Keeping a column in one unit, and saying so where that cannot be done."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from semicontour._files import Geometry
from semicontour._files.geometry import unit_ratio
from semicontour._files.listing import name_some
from semicontour._objects.measurements import Table
from semicontour._report.measured import Measured
from semicontour._report.settings import POWERS
from semicontour._report.wording import NO_UNIT, PIXELS, length_unit

COMMON_UNIT = "µm"


def in_one_unit(images: Sequence[Measured]) -> tuple[list[Measured], list[str]]:
    """Convert unlike units of length to µm. Return the images, and what the user must be told.

    Pixels cannot be converted. Beside calibrated images, such an image gets a warning of its own.
    """
    images, told = list(images), []
    lengths = {unit for unit in by_unit(images) if unit_ratio(unit, COMMON_UNIT)}
    if len(lengths) > 1:
        images = [_converted(image) for image in images]
        others = " and ".join(sorted(lengths - {COMMON_UNIT}))
        told.append(f"Measurements in {others} were converted to {COMMON_UNIT}.")
    groups = by_unit(images)
    if len(groups) > 1:
        usual = max(groups, key=lambda unit: (unit not in (PIXELS, NO_UNIT), len(groups[unit])))
        for unit in sorted(groups.keys() - {usual}):
            told.append(
                f"The tables mix units: {name_some([image.name for image in groups[unit]])} in "
                f"{unit}, beside others in {usual}. Give every image a pixel size, or keep the "
                "rows apart by the column “unit”."
            )
            why = f"it is measured in {unit}, and other images in {usual}"
            images = [
                replace(image, warnings=(*image.warnings, why)) if image in groups[unit] else image
                for image in images
            ]
    return images, told


def by_unit(images: Sequence[Measured]) -> dict[str, list[Measured]]:
    """Group the images that were measured by their unit of length."""
    groups = defaultdict(list)
    for image in images:
        if image.table is not None:
            for unit in dict.fromkeys(map(length_unit, (image.geometry, image.whole_geometry))):
                groups[unit].append(image)
    return dict(groups)


def _converted(image: Measured) -> Measured:
    table, geometry = _convert(image.table, image.geometry)
    linked, whole_geometry = _convert(image.linked, image.whole_geometry)
    if settings := image.settings:
        own = length_unit(image.geometry)
        filters = [one._replace(unit=one.unit or own) for one in settings.filters]
        image = replace(image, settings=settings._replace(filters=tuple(filters)))
    return replace(
        image, table=table, geometry=geometry, linked=linked, whole_geometry=whole_geometry
    )


def _ratio(geometry: Geometry) -> float:
    return (geometry.pixel_size and unit_ratio(geometry.unit, COMMON_UNIT)) or 1


def _convert(table: Table | None, geometry: Geometry) -> tuple[Table | None, Geometry]:
    if (ratio := _ratio(geometry)) == 1:
        return table, geometry
    steps = {axis: step if axis == "T" else step * ratio for axis, step in geometry.steps.items()}
    if table is not None:
        table = table | {
            name: table[name] * ratio ** POWERS[name] for name in POWERS.keys() & table
        }
    return table, replace(geometry, steps=steps, unit=COMMON_UNIT)
