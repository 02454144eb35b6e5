"""A TIFF's axes and calibration: in ImageJ's terms where they reach, else in OME's or our own."""

from typing import Any, Literal
from urllib.parse import quote

from tifffile import imagej_description

from semicontour._files.formats import OWN_KEY
from semicontour._files.geometry import Geometry, long_name, unit_ratio

Flavour = Literal["imagej", "ome", "own"]

RESOLUTIONS = (1e-4, 1e8)  # between which the tags' 32-bit fractions keep their digits


def describe(shape: tuple[int, ...], geometry: Geometry, as_ome: bool) -> tuple[Flavour, Any]:
    """Return the flavour of TIFF that can hold `geometry`, and the options of its ``write``."""
    axes = geometry.name_axes(len(shape))
    if axes is None:
        units = {**dict.fromkeys("ZYX", geometry.unit), "T": geometry.time_unit}
        notes = {OWN_KEY: {"steps": dict(geometry.steps), "units": units}}
        return "own", {"metadata": notes, **_plain_tags(geometry)}
    if as_ome or axes == "ZTYX" or (geometry.pixel_size and not _resolution(geometry, 1)):
        return "ome", {"metadata": {"axes": axes, **_ome_notes(geometry)}, **_plain_tags(geometry)}
    # tifffile's own ImageJ mode refuses 32-bit integers, which ImageJ reads.
    options = {"description": imagej_description(shape, axes, **_imagej_notes(geometry))}
    return "imagej", {**options, "metadata": None, **_resolution(geometry, 1), "resolutionunit": 1}


def _imagej_notes(geometry: Geometry) -> dict[str, Any]:
    steps = geometry.steps
    notes = {"spacing": steps.get("Z"), "finterval": steps.get("T")}
    units = {"unit" if geometry.pixel_size else "zunit": geometry.unit, "tunit": geometry.time_unit}
    # The underscore keeps a name such as "007" from being read back as a number.
    place = {key: "_" + quote(text) for key, text in geometry.place.items()}
    escaped = {key: _escape(unit) for key, unit in units.items() if unit}
    return {key: value for key, value in notes.items() if value} | escaped | place


def _escape(unit: str) -> str:
    unit = " ".join({"µm": "um"}.get(unit, unit).split())
    return "".join(letter if letter.isascii() else f"\\u{ord(letter):04X}" for letter in unit)


def _ome_notes(geometry: Geometry) -> dict[str, Any]:
    steps = geometry.steps
    notes: dict[str, Any] = {}
    for axis in sorted(set(steps) & set("ZYX")):
        notes[f"PhysicalSize{axis}"] = steps[axis]
        notes[f"PhysicalSize{axis}Unit"] = geometry.unit if long_name(geometry.unit) else "pixel"
    if "T" in steps and long_name(geometry.time_unit):
        notes |= {"TimeIncrement": steps["T"], "TimeIncrementUnit": geometry.time_unit}
    return notes


def _plain_tags(geometry: Geometry) -> dict[str, Any]:
    """Return the pixel size in the standard tags, for readers that know no other."""
    tags = _resolution(geometry, unit_ratio(geometry.unit, "cm"))
    return tags | {"resolutionunit": "centimeter"} if tags else {}


def _resolution(geometry: Geometry, ratio: float | None) -> dict[str, Any]:
    if geometry.pixel_size is None or ratio is None:
        return {}
    per_unit = tuple(1 / (step * ratio) for step in geometry.pixel_size[::-1])
    fits = all(RESOLUTIONS[0] <= n <= RESOLUTIONS[1] for n in per_unit)
    return {"resolution": per_unit} if fits else {}
