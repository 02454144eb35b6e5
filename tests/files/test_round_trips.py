"""Whatever is written reads back the same, and is what other programs accept."""

import json
from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
import tifffile
import yaozarrs
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from semicontour._errors import InputError
from semicontour._files import (
    Geometry,
    export,
    open_image,
    open_paint,
    write_geojson,
    write_image,
    write_labels,
    write_rois,
)
from semicontour._files.writers import tiff

STEPS = st.floats(1e-9, 1e5).map(lambda step: float(f"{step:.4g}"))


@st.composite
def stacks(draw):
    """Draw labels with up to four stack axes, and a calibration for any of their axes."""
    axes = draw(st.sampled_from(["", "Z", "T", "TZ", "ZT", "???", "????"]))
    shape = [draw(st.integers(2, 3)) if len(axes) < 3 else 2 for _ in axes]
    labels = draw(arrays(np.uint8, (*shape, 5, 6), elements=st.integers(0, 3)))
    known = {"YX", "Z", "T"} if "?" in axes else {"YX", *axes}
    steps = {a: draw(STEPS) for group in sorted(known) if draw(st.booleans()) for a in group}
    unit = draw(st.sampled_from(["Å", "nm", "µm", "mm", "in", "m"])) if set(steps) - {"T"} else None
    time_unit = draw(st.sampled_from(["µs", "s", "min", "d"])) if "T" in steps else None
    return labels, Geometry(axes.strip("?"), steps, unit, time_unit)


def validate(path):
    yaozarrs.validate_zarr_store(str(path))


@pytest.mark.parametrize("name", ["a.tif", "a.ome.tif", "a.zarr"])
@settings(max_examples=30)
@given(stack=stacks())
def test_arrays_keep_their_pixels_steps_and_units(name, stack, tmp_path_factory):
    (labels, geometry), path = stack, tmp_path_factory.mktemp("arrays") / name
    write_labels(path, labels, geometry)
    saved = open_image(path)
    assert_array_equal(saved, labels)
    assert saved.geometry.steps == pytest.approx(geometry.steps, rel=1e-6)
    assert replace(saved.geometry, steps=geometry.steps) == geometry
    if name == "a.zarr":
        validate(path)


@pytest.mark.parametrize(("name", "write"), [("a.zip", write_rois), ("a.geojson", write_geojson)])
@settings(max_examples=25)
@given(stack=stacks().filter(lambda stack: stack[0].ndim < 5))
def test_outlines_give_back_each_object_on_its_slice(name, write, stack, tmp_path_factory):
    (labels, geometry), folder = stack, tmp_path_factory.mktemp("outlines")
    pixels = np.stack([labels] * 2, axis=-3)  # with channels, which ImageJ counts as slices
    notes = {"axes": geometry.axes + "CYX"}
    tifffile.imwrite(folder / "a.ome.tif", pixels, photometric="minisblack", metadata=notes)
    write(folder / name, labels, geometry)
    paint = open_paint(folder / name, open_image(folder / "a.ome.tif")).data
    assert_array_equal(paint > 0, labels > 0)
    for index in np.ndindex(labels.shape[:-2]):
        pairs = {*zip(paint[index].flat, labels[index].flat, strict=True)}
        assert len(pairs) == len(np.unique(paint[index])) == len(np.unique(labels[index]))


@given(arrays(bool, (6, 6), fill=st.nothing()))
def test_no_ring_of_a_geojson_polygon_touches_itself(tmp_path_factory, mask):
    path = tmp_path_factory.mktemp("rings") / "a.geojson"
    write_geojson(path, mask)
    area = 0
    for feature in json.loads(path.read_text())["features"]:
        shape = feature["geometry"]
        polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        for polygon in polygons:
            for k, ring in enumerate(polygon):
                assert ring[0] == ring[-1]
                assert len({*map(tuple, ring)}) == len(ring) - 1
                x, y = np.transpose(ring)
                area += abs(np.sum(x[:-1] * np.diff(y))) * (-1 if k else 1)
    assert area == mask.sum()


def test_ome_zarr_has_time_first_for_other_programs(tmp_path):
    labels = np.arange(3 * 2 * 4 * 1030).reshape(3, 2, 4, 1030)
    write_labels(tmp_path / "a.zarr", da.from_array(labels, 3), Geometry("ZT"))
    group = zarr.open_group(tmp_path / "a.zarr", mode="r")
    assert [axis["name"] for axis in group.attrs["multiscales"][0]["axes"]] == [*"tzyx"]
    assert_array_equal(group["0"], labels.swapaxes(0, 1))
    assert_array_equal(open_image(tmp_path / "a.zarr").coarser[0], labels[..., ::2, ::2])


def test_a_pooled_level_lies_amid_the_pixels_that_it_pools(tmp_path):
    write_image(tmp_path / "a.zarr", np.zeros((2, 2050), np.float32))
    levels = zarr.open_group(tmp_path / "a.zarr", mode="r").attrs["multiscales"][0]["datasets"]
    assert levels[2]["coordinateTransformations"][1]["translation"] == [1.5, 1.5]
    validate(tmp_path / "a.zarr")


@pytest.mark.parametrize("version", ["0.4", "0.5"])
def test_labels_are_written_inside_their_image(version, tmp_path):
    path, new = tmp_path / "a.ome.zarr", version == "0.5"
    kinds = dict(zip("tczyx", ["time", "channel", *["space"] * 3], strict=True))
    scales = [[1, 1, 2, 0.5, 0.5], [1, 1, 4, 1.5, 1.5]]
    multiscale = {
        "axes": [{"name": name, "type": kind} for name, kind in kinds.items()],
        "datasets": [
            {"path": f"s{k}", "coordinateTransformations": [{"type": "scale", "scale": scale}]}
            for k, scale in enumerate(scales)
        ],
    }
    notes = {"multiscales": [multiscale if new else {**multiscale, "version": version}]}
    notes = {"ome": {**notes, "version": version}} if new else notes
    group = zarr.create_group(path, zarr_format=2 + new, attributes=notes)
    for k, shape in enumerate([(1, 2, 4, 20, 31), (1, 2, 2, 7, 11)]):
        names = {"dimension_names": [*kinds]} if new else {}
        group.create_array(f"s{k}", shape=shape, dtype="u1", **names)

    labels = np.arange(4 * 20 * 31).reshape(4, 20, 31)
    export(path / "labels" / "cells", labels, open_image(path))
    assert_array_equal(open_paint(path, labels.shape).data, labels)
    export(path / "labels" / "nuclei", da.from_array(labels // 2))
    validate(path)
    saved = open_image(path / "labels" / "nuclei")
    assert saved.geometry == open_image(path).geometry
    assert_array_equal(saved.coarser[0], labels[::2, ::3, ::3] // 2)
    listed = zarr.open_group(path / "labels", mode="r").attrs.asdict()
    assert listed.get("ome", listed)["labels"] == ["cells", "nuclei"]
    with pytest.raises(InputError, match="do not fit"):
        export(path / "labels" / "other", labels[0])


@pytest.mark.parametrize(
    ("labels", "dtype"),
    [
        (np.pad([[7]], (0, 4100)).astype(np.uint16), "uint16"),
        (np.array([[0, 70_000]] * 2), "uint32"),
        (da.from_array(np.array([[0, 5]] * 2)), "int32"),
        (da.from_array(np.array([[0, 2**40]] * 2)), "int64"),
    ],
    ids=["wide", "many ids", "lazy", "too high for ImageJ"],
)
def test_labels_are_a_tiff_that_plain_imagej_reads(labels, dtype, tmp_path):
    write_labels(tmp_path / "a.tif", labels)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        page = file.pages.first
        assert (file.is_imagej, file.is_bigtiff, page.is_tiled) == (True, False, False)
        assert page.dtype == dtype
        assert_array_equal(file.asarray(), labels)


@pytest.mark.parametrize(
    ("limit", "shape", "for_imagej"),
    [
        ("MAX_CLASSIC", (3, 20, 30), True),
        ("MAX_CLASSIC", (20, 30), False),
        ("MAX_IMAGEJ_PLANE", (3, 20, 30), False),
    ],
)
def test_arrays_past_the_limits_of_a_classic_tiff(limit, shape, for_imagej, tmp_path, monkeypatch):
    monkeypatch.setattr(tiff, limit, 500)
    contours = np.random.default_rng(0).random(shape, np.float32)
    geometry = Geometry("Z" * (len(shape) - 2), {"Y": 0.5, "X": 0.25}, "µm")
    write_image(tmp_path / "a.tif", contours, geometry)
    assert_array_equal(open_image(tmp_path / "a.tif"), contours)
    assert open_image(tmp_path / "a.tif").geometry == geometry
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert (file.is_imagej, file.is_bigtiff) == (for_imagej, not for_imagej)


def test_a_tiff_keeps_the_well_of_its_image(tmp_path):
    geometry = Geometry(place={"plate": "é 1=2", "well": "B3", "field": "007"})
    write_labels(tmp_path / "a.tif", np.ones((4, 4), int), geometry)
    assert open_image(tmp_path / "a.tif").geometry == geometry
