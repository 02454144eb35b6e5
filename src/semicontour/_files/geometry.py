"""Where an image's pixels lie in the specimen."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

# Each unit's symbol, size in metres or seconds, name in OME-Zarr, and other spellings.
_LENGTHS = {
    "pm": (1e-12, "picometer"),
    "Å": (1e-10, "angstrom", "ångström"),
    "nm": (1e-9, "nanometer", "nanometre"),
    "µm": (1e-6, "micrometer", "micrometre", "micron", "um"),
    "mm": (1e-3, "millimeter", "millimetre"),
    "cm": (1e-2, "centimeter", "centimetre"),
    "in": (0.0254, "inch", "inches"),
    "m": (1.0, "meter", "metre"),
    "km": (1e3, "kilometer", "kilometre"),
}
_TIMES = {
    "ns": (1e-9, "nanosecond", "nsec"),
    "µs": (1e-6, "microsecond", "us", "usec", "µsec"),
    "ms": (1e-3, "millisecond", "msec"),
    "s": (1.0, "second", "sec"),
    "min": (60.0, "minute"),
    "h": (3600.0, "hour", "hr"),
    "d": (86400.0, "day"),
}
_UNITS = _LENGTHS | _TIMES
_SYMBOLS = {str(n).casefold(): s for s, (_, *names) in _UNITS.items() for n in (s, *names)}


@dataclass(frozen=True)
class Geometry:
    """The axes and calibration of an image, which its outputs inherit.

    Attributes
    ----------
    axes : str
        A letter for each stack axis, such as "Z" or "TZ". Empty if there is none, or none is named.
    steps : mapping of str to float
        The spacing along "Y", "X", "Z" and "T", where it is known.
    unit, time_unit : str or None
        Symbols such as "µm" and "s".
    origin : mapping of str to float
        The position of the first pixel, where it is not 0.
    place : mapping of str to str
        The "plate", "well" and "field", for an image from a plate.
    """

    axes: str = ""
    steps: Mapping[str, float] = field(default_factory=dict)
    unit: str | None = None
    time_unit: str | None = None
    origin: Mapping[str, float] = field(default_factory=dict)
    place: Mapping[str, str] = field(default_factory=dict)

    @property
    def pixel_size(self) -> tuple[float, float] | None:
        """A pixel's height and width in `unit`, or None if they are not known."""
        return (self.steps["Y"], self.steps["X"]) if {"Y", "X"} <= set(self.steps) else None

    def name_axes(self, ndim: int) -> str | None:
        """Return the axes of an output, or None if it has more than time and depth can name."""
        if len(self.axes) == ndim - 2 and self.axes in ("T", "Z", "TZ", "ZT"):
            return self.axes + "YX"
        if ndim == 3 and "T" in self.steps and "Z" not in self.steps:
            return "TYX"
        return "TZYX"[-ndim:] if ndim <= 4 else None


def calibrate(
    steps: Mapping[str, Any], units: Mapping[str, Any], origin: Mapping[str, Any] | None = None
) -> Geometry:
    """Make a `Geometry` of a file's metadata, given by axis letter, with lengths in X's unit."""
    known = {a: n for a in "TZYX" if (n := _number(steps.get(a))) > 0}
    if "X" in known or "Y" in known:
        given = "X" if "X" in known else "Y"
        units = {**units, **{axis: units.get(given) for axis in "YX" if axis not in known}}
        known = {"Y": known[given], "X": known[given], **known}
    shifts = {a: n for a in "TZYX" if (n := _number((origin or {}).get(a)))}
    # A step of one, in no unit, is what programs write when they know none.
    blank = {axis for axis, step in known.items() if step == 1 and not symbol(units.get(axis))}
    for group in "T", "Z", "YX":
        if blank.issuperset(group) and not shifts.keys() & set(group):
            known = {axis: step for axis, step in known.items() if axis not in group}
    unit = next((symbol(units.get(axis)) for axis in "XZ" if axis in known), None)
    for values in known, shifts:
        for axis in set(values) & set("ZY"):
            values[axis] *= unit_ratio(units.get(axis), unit) or 1
    return Geometry("", known, unit, symbol(units.get("T")) if "T" in known else None, shifts)


def in_microns(height: Any, width: Any, unit: Any) -> Geometry:
    """Return the geometry of a pixel size, in µm. It is empty unless `unit` is a length."""
    ratio = unit_ratio(unit, "µm") or 0
    sizes = {"Y": _number(height) * ratio, "X": _number(width) * ratio}
    return calibrate({a: f"{size:.12g}" for a, size in sizes.items()}, dict.fromkeys("YX", "µm"))


def combine(geometries: Iterable[Geometry]) -> Geometry:
    """Return the first pixel size that has a unit, and the first steps in depth and in time."""
    found = list(geometries)
    sized = [g for g in found if g.pixel_size and g.unit] or [g for g in found if g.pixel_size]
    base = next(iter(sized or [g for g in found if "Z" in g.steps]), Geometry())
    steps, time_unit = dict(base.steps), base.time_unit
    for other in found:
        if "Z" in other.steps and (ratio := unit_ratio(other.unit, base.unit)):
            steps.setdefault("Z", other.steps["Z"] * ratio)
        if "T" in other.steps and "T" not in steps:
            steps["T"], time_unit = other.steps["T"], other.time_unit
    return replace(base, steps=steps, time_unit=time_unit)


def symbol(unit: Any) -> str | None:
    """Return a unit's usual symbol, None for "pixel", or the text as it is if it is unknown."""
    # ImageJ writes what is not ASCII as Java does: \u00B5m.
    text = re.sub(
        r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(unit or "")
    ).strip()
    key = text.casefold()
    if key in ("", "px", "pixel", "pixels", "dimensionless", "reference frame"):
        return None
    return _SYMBOLS.get(key) or _SYMBOLS.get(key.removesuffix("s"), text)


def long_name(unit: str | None) -> str | None:
    """Return a unit's name in OME-Zarr, or None if it has none."""
    key = symbol(unit)
    return str(_UNITS[key][1]) if key in _UNITS else None


def unit_ratio(unit: Any, other: Any) -> float | None:
    """Return how many of `other` make one `unit`, or None if they do not convert."""
    first, second = symbol(unit), symbol(other)
    for table in _LENGTHS, _TIMES:
        if first in table and second in table:
            return float(f"{float(table[first][0]) / float(table[second][0]):.12g}")
    return None


def _number(value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return 0.0
    return number if math.isfinite(number) else 0.0
