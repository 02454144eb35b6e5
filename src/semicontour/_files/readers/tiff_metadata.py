"""The axes and pixel size of a TIFF."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from tifffile import RESUNIT, TiffFile

from semicontour._files.geometry import Geometry, calibrate, symbol
from semicontour._files.readers.ome_xml import OmeImage

# Programs that know nothing of the specimen write one of these, for screens and printers.
_DEFAULT_DPI = {1, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 600}
_MICRONS = {RESUNIT.INCH: 25400, RESUNIT.CENTIMETER: 10000, RESUNIT.MILLIMETER: 1000}
_MICRONS[RESUNIT.MICROMETER] = 1


def read_axes(tiff: TiffFile, series: Any) -> str:
    """Return a letter for each axis, with Q for those that tifffile could only guess."""
    axes = str(series.axes).replace("I", "Q")
    if series.kind == "shaped" and not any("axes" in entry for entry in tiff.shaped_metadata or ()):
        # A bare array was saved. Three slices look like colour planes then, and any number of
        # trailing channels like the X axis.
        return axes if axes.endswith("YXS") or len(axes) == 2 else "Q" * len(axes)
    notes = tiff.imagej_metadata or {}
    if (
        series.kind == "imagej"
        and axes == "ZYX"
        and not (notes.get("hyperstack") or "spacing" in notes)
    ):
        return "QYX"  # ImageJ calls the pictures of any plain stack slices, channels too
    return axes


def read_geometry(tiff: TiffFile, series: Any, ome: OmeImage | None) -> Geometry:
    """Return the calibration from OME, ImageJ or Zeiss metadata, or else the resolution tags."""
    place = ome.place if ome else {}
    if ome and (described := _from_ome(ome.pixels)).steps:
        return replace(described, place=place)
    for read in _from_imagej, _from_lsm, _from_tags:
        geometry = read(tiff, series)
        if geometry is not None and geometry.steps:
            return replace(geometry, place=place)
    return Geometry(place=place)


def _from_ome(pixels: ElementTree.Element) -> Geometry:
    steps = {axis: pixels.get(f"PhysicalSize{axis}") for axis in "ZYX"}
    units = {axis: pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"}
    return calibrate(
        {**steps, "T": pixels.get("TimeIncrement")},
        {**units, "T": pixels.get("TimeIncrementUnit", "s")},
    )


def _from_imagej(tiff: TiffFile, series: Any) -> Geometry | None:
    notes = tiff.imagej_metadata or {}
    unit, steps = notes.get("unit"), _tag_steps(series)
    if symbol(unit) == "in" and _is_default(steps):  # ImageJ passes on the dpi of what it opened
        unit, steps = None, {}
    if not unit and series.keyframe.resolutionunit != RESUNIT.NONE:
        steps = {}
    return calibrate(
        {**steps, "Z": notes.get("spacing"), "T": notes.get("finterval")} if notes else {},
        {
            "X": unit,
            "Y": notes.get("yunit", unit),
            "Z": notes.get("zunit", unit),
            "T": notes.get("tunit", "s"),
        },
    )


def _from_lsm(tiff: TiffFile, series: Any) -> Geometry | None:
    if not tiff.is_lsm or not (notes := tiff.lsm_metadata):
        return None
    steps = {axis: notes[f"VoxelSize{axis}"] * 1e6 for axis in "ZYX"}
    return calibrate(steps, dict.fromkeys("ZYX", "µm"))


def _from_tags(tiff: TiffFile, series: Any) -> Geometry | None:
    steps, microns = _tag_steps(series), _MICRONS.get(series.keyframe.resolutionunit)
    if microns is None:  # no unit, so the tags give at most a pixel's proportions
        return None if steps["X"] == steps["Y"] else calibrate(steps, {})
    inches = {axis: step * microns / 25400 for axis, step in steps.items()}
    if _is_default(inches) or (microns > 1000 and steps["X"] == 1):
        return None
    return calibrate({a: s * microns for a, s in steps.items()}, dict.fromkeys("YX", "µm"))


def _tag_steps(series: Any) -> dict[str, float]:
    steps = {}
    for axis in "YX":
        value = series.keyframe.tags.valueof(f"{axis}Resolution")
        valid = isinstance(value, tuple) and len(value) == 2 and value[0]
        steps[axis] = value[1] / value[0] if valid else 0.0
    return steps


def _is_default(inches: dict[str, float]) -> bool:
    return all(step <= 0 or round(1 / step) in _DEFAULT_DPI for step in inches.values())
