"""The axes and pixel size of a TIFF."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

from tifffile import RESUNIT, TiffFile

from semicontour._files.formats import OWN_KEY
from semicontour._files.geometry import Geometry, calibrate, combine, symbol
from semicontour._files.readers.ome_xml import OmeImage
from semicontour._files.readers.sidecars import from_sidecar
from semicontour._files.readers.tiff_makers import from_makers

# Screens and printers have these, which programs also write as dots a centimetre.
_USUAL_DPI = {72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200, 2400}
MAX_PRINT_DPI = 1200  # no pixel size is given in inches below this, 21 µm
MAX_SCANNER_DPI = 9600  # and none in round hundreds below this
MIN_DPI = 100  # a coarser figure in the bare tags is a size on screen, in whatever unit
_MICRONS = {RESUNIT.INCH: 25400, RESUNIT.CENTIMETER: 10000, RESUNIT.MILLIMETER: 1000}
_MICRONS[RESUNIT.MICROMETER] = 1
_TIFFFILE_AS_IMAGEJ = "1.11a"  # the version that tifffile writes, whereas ImageJ gives its own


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
    """Return the calibration from the most trusted of the places that give one."""
    found = [_from_ome(ome.pixels)] if ome else []
    found += [_from_imagej(tiff, series), _from_own_notes(tiff), *from_makers(tiff, series)]
    if not combine(found).unit:
        found.append(from_sidecar(Path(tiff.filehandle.path), series.keyframe.imagewidth))
        if not (tiff.is_fei or tiff.is_sem):  # their tags give the size of a print
            found.append(_from_tags(series))
    return replace(combine(found), place=ome.place if ome else _own_place(_imagej_notes(tiff)))


def read_offset(tiff: TiffFile, series: Any) -> int:
    """Return what ImageJ adds to the stored values, as it keeps signed pixels in unsigned ones."""
    notes = _imagej_notes(tiff)
    straight = notes.get("cf") == 0 and notes.get("c1") == 1 and series.dtype == "uint16"
    offset = notes.get("c0") if straight else 0
    return int(offset) if isinstance(offset, int | float) and offset % 1 == 0 else 0


def _imagej_notes(tiff: TiffFile) -> dict[str, Any]:
    """Return ImageJ's description, also where the pages are not read by it."""
    if tiff.is_imagej or not tiff.pages.first.is_imagej:
        return tiff.imagej_metadata or {}
    with TiffFile(tiff.filehandle.path) as described:
        return described.imagej_metadata or {}


def _own_place(notes: dict[str, Any]) -> dict[str, str]:
    """Return the well and field that an output of ours has from its image."""
    keys = ["plate", "well", "field"]
    if not all(key in notes for key in keys):
        return {}
    return {key: unquote(str(notes[key]).removeprefix("_")) for key in keys}


def _from_ome(pixels: ElementTree.Element) -> Geometry:
    steps = {axis: pixels.get(f"PhysicalSize{axis}") for axis in "ZYX"}
    units = {axis: pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"}
    return calibrate(
        {**steps, "T": pixels.get("TimeIncrement")},
        {**units, "T": pixels.get("TimeIncrementUnit", "s")},
    )


def _from_imagej(tiff: TiffFile, series: Any) -> Geometry:
    if not (notes := _imagej_notes(tiff)):
        return Geometry()
    unit, steps = notes.get("unit"), _tag_steps(series)
    # ImageJ passes on the print resolution of what it opened, as if that were a calibration.
    dpi = [(2.54 if unit == "cm" else 1) / step for step in steps.values() if step > 0]
    whole = unit == "inch" and all(abs(dots - round(dots)) < 0.02 for dots in dpi)
    if (whole and all(map(_is_for_print, dpi))) or (unit == "cm" and all(map(_is_usual, dpi))):
        unit, steps = None, {}
    if not unit and series.keyframe.resolutionunit != RESUNIT.NONE:
        steps = {}
    by_imagej = str(notes.get("ImageJ")) != _TIFFFILE_AS_IMAGEJ
    is_series = "finterval" in notes and "frames" not in notes
    left_out = by_imagej and symbol(unit) and notes.get("slices", 1) > 1 and not is_series
    spacing = notes.get("spacing", 1 if left_out else None)
    return calibrate(
        {
            **steps,
            "Z": abs(spacing) if isinstance(spacing, int | float) else None,
            "T": notes.get("finterval"),
        },
        {
            "X": unit,
            "Y": notes.get("yunit", unit),
            "Z": notes.get("zunit", unit),
            "T": notes.get("tunit", "s"),
        },
    )


def _from_own_notes(tiff: TiffFile) -> Geometry:
    notes = next(iter(tiff.shaped_metadata or ()), {}).get(OWN_KEY, {})
    return calibrate(notes.get("steps", {}), notes.get("units", {}))


def _from_tags(series: Any) -> Geometry:
    steps, unit = _tag_steps(series), series.keyframe.resolutionunit
    if unit not in _MICRONS:  # the tags then give at most a pixel's proportions
        return Geometry() if steps["X"] == steps["Y"] else calibrate(steps, {})
    microns = {axis: step * _MICRONS[unit] for axis, step in steps.items()}
    dpi = [25400 / size for size in microns.values() if size > 0]
    on_paper = _is_for_print if unit == RESUNIT.INCH else _is_usual
    if all(dots < MIN_DPI or on_paper(dots) for dots in dpi):
        return Geometry()
    return calibrate(microns, dict.fromkeys("YX", "µm"))


def _tag_steps(series: Any) -> dict[str, float]:
    steps = {}
    for axis in "YX":
        value = series.keyframe.tags.valueof(f"{axis}Resolution")
        valid = isinstance(value, tuple) and len(value) == 2 and value[0]
        steps[axis] = value[1] / value[0] if valid else 0.0
    return steps


def _is_usual(dpi: float) -> bool:
    return round(dpi) in _USUAL_DPI


def _is_for_print(dpi: float) -> bool:
    return dpi <= MAX_PRINT_DPI or (dpi <= MAX_SCANNER_DPI and round(dpi) % 100 == 0)
