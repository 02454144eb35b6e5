"""Units of length."""

import re
from functools import cache

import pint

NO_UNIT = "pixel"
MICROMETRE = "micrometer"


def known_unit(text: str) -> bool:
    """Tell whether napari takes `text` as a unit. pint would evaluate any formula in it."""
    if not re.fullmatch(r"[^\W\d]{1,40}", text):
        return False
    try:
        pint.get_application_registry().Unit(text)
    except (pint.PintError, ValueError):
        return False
    return True


@cache
def conversion(unit: str, other: str) -> float | None:
    """Return how many of `other` make one `unit`, or None if they do not convert."""
    if unit == other:
        return 1.0
    if NO_UNIT in (unit, other) or not (known_unit(unit) and known_unit(other)):
        return None
    one = pint.get_application_registry().Quantity(1, unit)
    return float(one.to(other).magnitude) if one.is_compatible_with(other) else None


def unit_ratio(unit: str, other: str) -> float:
    """Like `conversion`, but 1 if they do not convert, as napari has it."""
    return conversion(unit, other) or 1.0


@cache
def symbol(unit: str, power: int = 1) -> str:
    """Return a unit as it is printed, such as "µm²"; nothing for a plain number."""
    if not power or not unit:
        return ""
    named = unit != NO_UNIT and known_unit(unit)
    short = f"{pint.get_application_registry().Unit(unit):~P}" if named else unit
    return short + {2: "²", 3: "³"}.get(power, "")
