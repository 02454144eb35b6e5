import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semicontour._errors import InputError
from semicontour._files import find_pairs, open_paint

pytestmark = pytest.mark.usefixtures("here")


def box(left, top, right, bottom):
    return [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]


def feature(coordinates, kind="Polygon", plane=None, **notes):
    shape = {"type": kind, "coordinates": coordinates} | ({"plane": plane} if plane else {})
    return {"type": "Feature", "geometry": shape, "properties": notes}


def paint_of(document, shape=(8, 10), encoding="utf-8"):
    Path("a.geojson").write_text(json.dumps(document, ensure_ascii=False), encoding)
    return open_paint("a.geojson", shape).data


CELL = feature([box(2, 1, 6, 4)], name="é")
INSIDE = np.pad(np.ones((3, 4)), ((1, 4), (2, 4)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "document",
    [
        {"type": "FeatureCollection", "features": [CELL, {"type": "Feature", "geometry": None}]},
        [CELL],
        CELL,
        CELL["geometry"],
        {"type": "GeometryCollection", "geometries": [CELL["geometry"]]},
        feature([[[[*point, 0] for point in box(2, 1, 6, 4)]]], "MultiPolygon"),
    ],
    ids=["collection", "list", "feature", "geometry", "geometries", "three coordinates"],
)
def test_each_way_to_write_one_object(document, encoding):
    assert_array_equal(paint_of(document, encoding=encoding), INSIDE)


def test_a_region_in_which_cells_were_detected_is_no_object():
    whole = [box(0, 0, 10, 8)]
    regions = [
        feature(whole, objectType="annotation"),
        feature(whole, objectType="tile"),
        feature([box(7, 5, 9, 7)], classification={"name": "Region*"}),
    ]
    assert_array_equal(paint_of([*regions, feature([box(2, 1, 6, 4)], objectType="cell")]), INSIDE)


@pytest.mark.parametrize("name", ["Background", "Ignore*"])
def test_lines_are_contours_and_a_class_marks_background(name):
    line = feature([[0.5, 6.5], [9.5, 6.5]], "LineString")
    expected = 2 * INSIDE
    expected[6] = 1
    ground = feature([box(2, 1, 6, 4)], classification={"name": name})
    assert_array_equal(paint_of([line, ground]), expected)


def test_an_object_lies_on_its_plane_or_on_the_first():
    paint = paint_of(
        [CELL, feature([box(2, 1, 6, 4)], plane={"c": -1, "z": 2, "t": 0})], (3, 8, 10)
    )
    assert_array_equal(paint, [INSIDE, 0 * INSIDE, 2 * INSIDE])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (feature([3, 3], "Point"), "has points"),
        (feature([box(50, 50, 60, 60)]), "outside its image"),
        (feature([box(2, 1, 6, 4)], plane={"z": 2}), "slice"),
        (feature([box(2, 1, 6, float("nan"))]), "not finite"),
        (feature([[[1], [2]]]), "damaged"),
        ({"exposure": 3}, "not GeoJSON"),
    ],
)
def test_what_cannot_be_drawn_is_named(document, message):
    with pytest.raises(InputError, match=f"a.geojson.*{message}"):
        paint_of(document)


def test_geojson_pairs_by_name_and_other_json_is_no_paint():
    for name in "a.tif", "b.ome.tif", "c.tif", "a.geojson":
        Path(name).touch()
    Path("b.ome.tif.json").write_text(json.dumps([CELL]))
    Path("c.json").write_text(json.dumps({"exposure": 3}))
    pairs, unpainted, problems = find_pairs([Path()], [Path()])
    assert [paint.name for _, paint in pairs] == ["a.geojson", "b.ome.tif.json"]
    assert (unpainted, problems) == ([Path("c.tif")], [])
