"""The pixel size in the tags of microscope and scanner makers, as tifffile parses them."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np
from tifffile import TiffFile

from semicontour._files.geometry import Geometry, calibrate, in_microns

ZEISS_STORE_WIDTH = 1024  # the width to which SmartSEM's plain "Pixel Size" refers
_NIH_UNITS = {5: "nm", 6: "µm", 7: "mm", 8: "cm", 9: "m", 11: "in"}
_TESCAN_TAG = 50431
_GATAN_UNIT_TAGS, _GATAN_STEP_TAGS = (65004, 65003), (65010, 65009)  # Y, X
_GEOTIFF_METRE = 9001


def from_makers(tiff: TiffFile, series: Any) -> Iterator[Geometry]:
    """Yield the calibration in each maker's tags that the file has."""
    for flag, read in _MAKERS.items():
        # Tags that are absent or garbled say nothing, and the pixels may be sound all the same.
        with suppress(
            ArithmeticError, AttributeError, LookupError, SyntaxError, TypeError, ValueError
        ):
            if not flag.startswith("is_") or getattr(tiff, flag):
                yield read(tiff, series)


def _fei(tiff: Any, series: Any) -> Geometry:
    notes = tiff.fei_metadata
    scan = notes.get("Scan") or notes.get("EScan") or notes["IScan"]
    return in_microns(scan.get("PixelHeight"), scan["PixelWidth"], "m")


def _zeiss_sem(tiff: Any, series: Any) -> Geometry:
    notes, width = tiff.sem_metadata, series.keyframe.imagewidth
    if "ap_image_pixel_size" in notes:
        _, size, unit = notes["ap_image_pixel_size"]
    elif "ap_width" in notes:
        _, field_width, unit = notes["ap_width"]
        size = field_width / width
    else:
        _, size, unit = notes["ap_pixel_size"]
        size *= min(1, ZEISS_STORE_WIDTH / width)
    return in_microns(size, size, unit)


def _tescan(tiff: Any, series: Any) -> Geometry:
    text = bytes(tiff.pages.first.tags[_TESCAN_TAG].value).decode("latin-1")
    sizes = dict(re.findall(r"PixelSize([XY])=([-+.\deE]+)", text))
    return in_microns(sizes.get("Y"), sizes["X"], "m")


def _gatan(tiff: Any, series: Any) -> Geometry:
    tags = tiff.pages.first.tags
    height, width = (tags[code].value for code in _GATAN_STEP_TAGS)
    (unit,) = {tags[code].value for code in _GATAN_UNIT_TAGS}
    return in_microns(height, width, unit)


def _olympus_sis(tiff: Any, series: Any) -> Geometry:
    height, width = tiff.sis_metadata["pixelsizey"], tiff.sis_metadata["pixelsizex"]
    return Geometry() if width == 1 else in_microns(height, width, "m")  # 1 m means uncalibrated


def _tvips(tiff: Any, series: Any) -> Geometry:
    return in_microns(tiff.tvips_metadata["PixelSizeY"], tiff.tvips_metadata["PixelSizeX"], "nm")


def _eer(tiff: Any, series: Any) -> Geometry:
    notes, key = tiff.eer_metadata, "sensorPixelSize"
    return in_microns(notes.get(f"{key}.height"), notes[f"{key}.width"], notes[f"{key}.width.unit"])


def _pilatus(tiff: Any, series: Any) -> Geometry:
    width, height = tiff.pilatus_metadata["Pixel_size"]
    return in_microns(height, width, "m")


def _lsm(tiff: Any, series: Any) -> Geometry:
    notes = tiff.lsm_metadata
    steps = {axis: notes[f"VoxelSize{axis}"] * 1e6 for axis in "ZYX"}
    steps["T"] = notes.get("TimeIntervall") if "T" in series.axes else None
    return calibrate(steps, {**dict.fromkeys("ZYX", "µm"), "T": "s"})


def _fluoview(tiff: Any, series: Any) -> Geometry:
    steps, units = {}, {}
    for name, length, _, step, unit in tiff.fluoview_metadata["Dimensions"]:
        axis = {"TIME": "T"}.get(name.upper(), name.upper())
        if length > 1 and unit:
            steps[axis], units[axis] = abs(step), unit
    return calibrate(steps, units)


def _metamorph_stack(tiff: Any, series: Any) -> Geometry:
    notes = tiff.stk_metadata
    if not notes.get("SpatialCalibration", 1):
        return Geometry()
    steps = {axis: notes[f"{axis}Calibration"] for axis in "YX"}
    if "Z" in series.axes:
        steps["Z"] = abs(np.median(notes["ZDistance"]))
    return calibrate(steps, dict.fromkeys("ZYX", notes["CalibrationUnits"]))


def _metaseries(tiff: Any, series: Any) -> Geometry:
    notes, key = tiff.metaseries_metadata["PlaneInfo"], "spatial-calibration"
    if not notes.get(f"{key}-state", True):
        return Geometry()
    return in_microns(notes.get(f"{key}-y"), notes[f"{key}-x"], notes[f"{key}-units"])


def _micromanager(tiff: Any, series: Any) -> Geometry:
    plane = tiff.pages.first.tags["MicroManagerMetadata"].value
    summary = (tiff.micromanager_metadata or {}).get("Summary", {})
    size = plane.get("PixelSizeUm") or summary.get("PixelSize_um")
    steps = {"Y": size, "X": size, "Z": abs(float(summary.get("z-step_um", 0)))}
    return calibrate(steps, dict.fromkeys("ZYX", "µm"))


def _scanimage(tiff: Any, series: Any) -> Geometry:
    notes, page = tiff.scanimage_metadata["FrameData"], series.keyframe
    if notes.get("SI.hRoiManager.mroiEnable"):  # several fields then share a page
        return Geometry()
    width, height = np.ptp(notes["SI.hRoiManager.imagingFovUm"], axis=0)
    return in_microns(height / page.imagelength, width / page.imagewidth, "µm")


def _nih_image(tiff: Any, series: Any) -> Geometry:
    notes = tiff.nih_metadata
    width = 1 / float(notes["XScale"])
    unit = _NIH_UNITS[int(notes["UnitsID"]) + 5 * (notes["Version"] <= 153)]
    return in_microns(width * (float(notes["PixelAspectRatio"]) or 1), width, unit)


def _aperio(tiff: Any, series: Any) -> Geometry:
    (size,) = re.findall(r"\|\s*MPP\s*=\s*([\d.,]+)", tiff.pages.first.description)[:1]
    return in_microns(None, size.replace(",", "."), "µm")


def _philips(tiff: Any, series: Any) -> Geometry:
    path = './/*[@ObjectType="PixelDataRepresentation"]/Attribute[@Name="DICOM_PIXEL_SPACING"]'
    finest = ElementTree.fromstring(tiff.philips_metadata).findtext(path, "")
    height, width = finest.replace('"', " ").split()
    return in_microns(height, width, "mm")


def _leica_slide(tiff: Any, series: Any) -> Geometry:
    images = ElementTree.fromstring(tiff.scn_metadata).findall("{*}collection/{*}image")
    view, page = images[tiff.series.index(series)].findall("{*}view")[0], series.keyframe
    height, width = (float(view.attrib[f"size{axis}"]) for axis in "YX")
    return in_microns(height / page.imagelength, width / page.imagewidth, "nm")


def _ventana(tiff: Any, series: Any) -> Geometry:
    packets = [page.tags.valueof("XMP", b"") for page in (series.keyframe, tiff.pages.first)]
    text = " ".join(p.decode("latin-1") if isinstance(p, bytes) else p for p in packets)
    return in_microns(None, re.findall(r'ScanRes="([\d.]+)"', text)[0], "µm")


def _geotiff(tiff: Any, series: Any) -> Geometry:
    notes = tiff.geotiff_metadata
    if notes["ProjLinearUnitsGeoKey"] != _GEOTIFF_METRE:
        return Geometry()
    return calibrate(dict(zip("XY", notes["ModelPixelScale"], strict=False)), {"X": "m", "Y": "m"})


# By the flag with which tifffile knows the maker. Hamamatsu, Akoya and others use the plain tags.
_MAKERS: dict[str, Callable[[Any, Any], Geometry]] = {
    "is_fei": _fei,
    "is_sem": _zeiss_sem,
    "is_sis": _olympus_sis,
    "is_tvips": _tvips,
    "is_eer": _eer,
    "is_pilatus": _pilatus,
    "is_lsm": _lsm,
    "is_fluoview": _fluoview,
    "is_stk": _metamorph_stack,
    "is_metaseries": _metaseries,
    "is_micromanager": _micromanager,
    "is_scanimage": _scanimage,
    "is_nih": _nih_image,
    "is_svs": _aperio,
    "is_philips": _philips,
    "is_scn": _leica_slide,
    "is_bif": _ventana,
    "is_geotiff": _geotiff,
    "TESCAN, which has no flag": _tescan,
    "Gatan, which has no flag": _gatan,
}
