"""QuPath's GeoJSON, in as paint and out as objects.

Coordinates are x and y in pixels, from the image's top left corner.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from skimage.measure import points_in_poly

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._files.geometry import Geometry
from semicontour._files.limits import MAX_ROI_BYTES, MAX_ROIS, check_limit
from semicontour._files.placing import BACKGROUND_NAME, check_overlap, slice_index, z_and_t
from semicontour._objects import Figure, LabelledImage, trace_polygons

_NO_OBJECTS = {"root", "tile", "tmacore", "tma_core"}  # QuPath's types that only divide a slide
_DETECTIONS = {"cell", "detection"}
# How many lists lie around each type's rings or lines, of which a point is one of one vertex.
_DEPTHS = {
    "Point": -1,
    "MultiPoint": 0,
    "LineString": 0,
    "MultiLineString": 1,
    "Polygon": 1,
    "MultiPolygon": 2,
}


class Annotation(NamedTuple):
    """One geometry of a GeoJSON file."""

    rings: list[Any]  # (n, 2) y and x, with pixel centres at whole numbers
    shape_type: str
    object_type: str
    background: bool
    z: int
    t: int


def read_geojson(path: Path) -> list[Annotation]:
    """Return the objects in a file, less the regions that only hold others."""
    check_limit(path, path.stat().st_size, MAX_ROI_BYTES, "bytes", "Export fewer objects.")
    content = path.read_bytes()
    try:
        document = json.loads(content)
    except UnicodeDecodeError:  # only names can hold such bytes, and no number depends on them
        document = json.loads(content.decode("latin-1"))
    found = list(_annotations(path, document, {}))
    check_limit(path, len(found), MAX_ROIS, "objects", "Export fewer of them.")
    detected = [each for each in found if each.object_type in _DETECTIONS]
    centres = np.array([(*a.rings[0].mean(axis=0), a.z, a.t) for a in detected]).reshape(-1, 4)
    return [each for each in found if not _holds_detections(each, centres)]


def annotation_to_figure(annotation: Annotation, shape: tuple[int, ...], axes: str) -> Figure:
    """Convert an annotation for paint of `shape`."""
    rings = annotation.rings
    if annotation.shape_type.endswith("Point"):
        if not annotation.background:
            raise InputError("It has points, which are neither outlines nor lines. Delete them.")
        rings = list(rings[0][:, np.newaxis])
    check_overlap("An object", rings, shape)
    index = slice_index(annotation.z, annotation.t, shape[:-2], axes)
    return Figure(rings, annotation.shape_type.endswith("Polygon"), index, annotation.background)


def write_geojson(path: PathLike, labels: Any, geometry: Geometry | None = None) -> None:
    """Write each object in each slice of (..., Y, X) `labels` as a QuPath detection."""
    shape = LabelledImage(labels).shape
    axes = (geometry or Geometry()).name_axes(len(shape))
    if axes is None:
        raise InputError(f"{path} can place objects only by depth and time. Save labels instead.")
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8") as stream:
        stream.write('{"type": "FeatureCollection", "features": [')
        for k, (label, index, polygons) in enumerate(trace_polygons(labels)):
            feature = _feature(label, polygons, *z_and_t(index, axes))
            stream.write("," * (k > 0) + "\n" + json.dumps(feature))
        stream.write("\n]}\n")


def _feature(label: int, polygons: list[list[Any]], z: int, t: int) -> dict[str, Any]:
    corners = [
        [(np.vstack([ring, ring[0]])[:, ::-1] + 0.5).astype(int).tolist() for ring in polygon]
        for polygon in polygons
    ]
    shape: dict[str, Any] = {"type": "MultiPolygon", "coordinates": corners}
    if len(corners) == 1:
        shape = {"type": "Polygon", "coordinates": corners[0]}
    if z or t:
        shape["plane"] = {"c": -1, "z": z, "t": t}
    notes = {"objectType": "detection", "name": str(label), "measurements": {"label": label}}
    return {"type": "Feature", "geometry": shape, "properties": notes}


def _annotations(path: Path, node: Any, notes: dict[str, Any]) -> Iterator[Annotation]:
    kind = node.get("type") if isinstance(node, dict) else None
    if isinstance(node, list) or kind == "FeatureCollection":
        for feature in node if isinstance(node, list) else node["features"]:
            yield from _annotations(path, feature, notes)
    elif kind == "Feature":
        if node.get("geometry"):
            yield from _annotations(path, node["geometry"], node.get("properties") or {})
    elif kind == "GeometryCollection":
        for shape in node["geometries"]:
            yield from _annotations(path, {"plane": node.get("plane"), **shape}, notes)
    elif kind in _DEPTHS:
        yield from _annotation(node, notes)
    else:
        found = f"the unknown type {str(kind)[:40]!r}" if kind else "an entry without a type"
        raise InputError(f"{path} is not GeoJSON: it has {found}. Export it from QuPath again.")


def _annotation(shape: dict[str, Any], notes: dict[str, Any]) -> Iterator[Annotation]:
    lines, depth = [shape["coordinates"]], _DEPTHS[shape["type"]]
    for _ in range(depth):
        lines = [inner for outer in lines for inner in outer]
    rings = [np.array(line, float, ndmin=2)[:, [1, 0]] - 0.5 for line in lines if line]
    object_type = str(notes.get("objectType") or notes.get("object_type") or "").lower()
    named = notes.get("classification") or {}
    if isinstance(named, dict):
        named = named.get("name") or ": ".join(named.get("names", ()))
    names = [str(named).strip(), str(notes.get("name") or "").strip()]
    if rings and object_type not in _NO_OBJECTS and names[0] != "Region*":
        background = names[0] == "Ignore*" or any(map(BACKGROUND_NAME.match, names))
        z, t = (int((shape.get("plane") or {}).get(axis, 0)) for axis in "zt")
        yield Annotation(rings, shape["type"], object_type, background, z, t)


def _holds_detections(region: Annotation, centres: Any) -> bool:
    """Tell the annotation in which QuPath was asked to detect cells, which is no object itself."""
    if region.object_type in _DETECTIONS or region.background or "Polygon" not in region.shape_type:
        return False
    on_plane = centres[(centres[:, 2:] == (region.z, region.t)).all(axis=1), :2]
    return bool(np.any(sum(points_in_poly(on_plane, ring) for ring in region.rings) % 2))
