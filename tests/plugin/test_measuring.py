"""Pixel sizes, the table, the histogram, filters, and what Export and Batch write."""

import csv

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest

from napari_semicontour._layers.styles import value_colours
from napari_semicontour._tools.proofreading import Tool
from napari_semicontour._widgets.table import TableView
from semicontour import measure


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def areas(objects):
    return np.unique(objects[objects > 0], return_counts=True)[1]


def type_size(rig, text, button, **options):
    rig.widget.export.pixel_size.setText(text)
    rig.click(button, **options)


def test_a_typed_pixel_size_is_measured_with_and_a_lone_one_is_pointed_out(segmented, tmp_path):
    rig, panel = segmented, segmented.widget.export
    rig.choose(0)
    paint = rig.paint_on("a").copy()
    type_size(rig, "0,5", panel.for_one)
    assert_allclose(rig.layers["a segments"].features["area"], areas(rig.objects("a")) / 4)
    assert_array_equal(rig.paint_on("a"), paint)
    assert "No pixel size, unlike the other images: “b”" in rig.message
    assert "out of date" not in rig.message and "1 image in another unit" in panel.summary.text()

    panel.unit.setCurrentText("nm")
    type_size(rig, "250", panel.for_all)
    assert "No pixel size" not in rig.message and rig.widget.batch.pixel_size.text() == "0.25"
    rig.click(panel.export, tmp_path)
    rows = [row for row in read(tmp_path / "objects.csv") if row["image"] == "b"]
    expected = measure(rig.objects(), pixel_size=250)["feret_min"]
    assert_allclose([float(row["feret_min"]) for row in rows], expected, 1e-5)
    assert {row["unit"] for row in rows} == {"nm"}
    for wrong in ("0", "-1", "1 um", "1,000", "nan"):
        type_size(rig, wrong, panel.for_all, fails=True)
    type_size(rig, "", panel.for_all)
    assert_allclose(rig.layers["b segments"].features["area"], areas(rig.objects()))


def test_a_click_on_a_row_goes_to_its_object_however_the_table_is_sorted(segmented, qtbot):
    rig = segmented
    rig.choose(1)
    rig.layers["b"].scale = (2, 3)
    rig.use(Tool.DELETE, [(10, 10)], [(36, 36)])  # so that labels are not row numbers
    qtbot.addWidget(view := TableView(rig.controller))
    view.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    for row in (0, 5, view.model().rowCount() - 1):
        index = view.model().index(row, 0)
        view.scrollTo(index)
        QTest.mouseClick(
            view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualRect(index).center()
        )
        layer, centre = rig.layers["b segments"], rig.viewer.scene.camera.center[1:]
        assert layer.get_value(centre, world=True) == layer.selected_label == int(index.data())


def test_a_range_dragged_on_the_histogram_filters_layers_counts_and_files(segmented, tmp_path):
    rig, panel = segmented, segmented.widget.export
    before = {name: areas(rig.objects(name)) for name in "ab"}
    histogram, left = panel.histogram, Qt.MouseButton.LeftButton
    assert histogram.counts.sum() == sum(map(len, before.values()))
    histogram.resize(300, 78)
    QTest.mousePress(histogram, left, pos=QPoint(150, 30))
    QTest.mouseRelease(histogram, left, pos=QPoint(299, 30))
    rig.settle()
    low = float(panel.low.text())
    kept = {name: values[values >= low] for name, values in before.items()}
    assert 0 < len(kept["b"]) < len(before["b"]) and panel.high.text() == ""
    assert_array_equal(areas(rig.objects()), kept["b"])
    assert rig.counts == {name: str(len(values)) for name, values in kept.items()}
    assert histogram.kept.sum() == sum(map(len, kept.values())) and "area from" in rig.message
    rig.click(panel.export, tmp_path)
    assert_array_equal(tifffile.imread(tmp_path / "b_segments.tif"), rig.objects())
    assert len(read(tmp_path / "objects.csv")) == histogram.kept.sum()
    assert "filtered to" in (tmp_path / "report.html").read_text(encoding="utf-8")

    type_size(rig, "2", panel.for_all)  # a filter in pixels means nothing in µm
    assert "the filter on area cannot be applied" in rig.message
    rig.click(panel.keep_all)
    assert_array_equal(areas(rig.objects()), before["b"])


def test_objects_are_outlines_until_they_are_filled_or_coloured_by_a_measurement(segmented):
    rig, layer = segmented, segmented.layers["b segments"]
    rig.choose(1)
    assert (layer.contour, layer.opacity) == (1, 1) and not rig.layers["b contours"].visible
    rig.click(rig.widget.results.filled)
    assert layer.contour == 0 and layer.opacity < 0.5
    rig.widget.export.measurement.textActivated.emit("x")
    rig.click(rig.widget.export.coloured)
    order = layer.features.sort_values("x")["label"].to_numpy()
    ends = [layer.get_color(int(label)) for label in order[[0, -1]]]
    assert_allclose(ends, value_colours(np.array([0.0, 1.0])), atol=0.1)


def test_batch_writes_what_export_does(rig, other_cells, cells_model, tmp_path):
    (tmp_path / "in").mkdir()
    for name, image in (("a", other_cells.image), ("blank", 0 * other_cells.image)):
        tifffile.imwrite(tmp_path / "in" / f"{name}.tif", image)
    rig.menu("Open", "Folder of images…", tmp_path / "in")
    rig.apply(cells_model)
    type_size(rig, "0.5", rig.widget.export.for_all)
    rig.widget.export.histogram.dragged.emit(100.0, None)
    rig.click(rig.widget.export.export, tmp_path / "export")
    assert "No objects were found in blank" in rig.message
    rig.widget.batch.source.value = tmp_path / "in"
    rig.widget.batch.target.value = tmp_path / "batch"
    rig.click(rig.widget.batch.run)
    assert rig.project.report == tmp_path / "batch" / "report.html"
    tables = [read(tmp_path / kind / "objects.csv") for kind in ("export", "batch")]
    for column in ("area", "feret_min", "unit"):
        assert [row[column] for row in tables[0]] == [row[column] for row in tables[1]] != []
    for name in ("summary.csv", "a_rois.zip", "a_outlines.geojson"):
        assert (tmp_path / "export" / name).exists() and (tmp_path / "batch" / name).exists()


@pytest.mark.parametrize("order", [1, -1])
def test_transmitted_light_opens_in_grey(rig, tmp_path, order):
    rng = np.random.default_rng(0)
    channels = np.float32([rng.normal(100, 5, (40, 40)), rng.random((40, 40)) > 0.9])[::order]
    tifffile.imwrite(tmp_path / "a.tif", channels, imagej=True, metadata={"axes": "CYX"})
    rig.menu("Open", "Folder of images…", tmp_path)
    assert [layer.colormap.name for layer in rig.layers][::order] == ["gray", "green"]
