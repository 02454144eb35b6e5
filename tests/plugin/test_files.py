"""Files in and out of the widget."""

import csv

import numpy as np
import pytest
import roifile
import tifffile
import zarr
from numpy.testing import assert_allclose, assert_array_equal

from napari_semicontour._layers.metadata import read_from
from semicontour import export, object_scores, open_image, open_paint


def test_an_imagej_roi_set_is_paint(rig, cells, tmp_path):
    export(tmp_path / "RoiSet.zip", np.where(cells.truth < 5, cells.truth, 0))
    rig.viewer.add_image(cells.image, name="a")
    rig.menu("Open", "Masks, ROIs or annotations, as paint…", tmp_path / "RoiSet.zip")
    assert_array_equal(rig.layers["a imported"].data > 0, cells.truth < 5)
    assert rig.rows == {"a": "a imported"}


def test_a_folder_opens_with_channels_and_pixel_sizes(rig, cells, tmp_path):
    pair = np.stack([cells.image] * 2)
    notes = {"axes": "CYX", "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", pair, imagej=True, resolution=(4, 2), metadata=notes)
    tifffile.imwrite(tmp_path / "b.tif", cells.image)
    (tmp_path / "c.tif").write_bytes(b"no image")
    rig.menu("Open", "Folder of images…", tmp_path)
    assert list(rig.rows) == ["a (2 channels)", "b"] and "c.tif" in rig.message
    assert_allclose(rig.layers["a"].scale, (0.5, 0.25))
    assert str(rig.layers["a"].units[0]) == "micrometer"


def test_unopened_images_serve_as_unlabeled_data(painted, cells, tmp_path, jobs):
    tifffile.imwrite(tmp_path / "extra.tif", cells.image.T)
    (tmp_path / "bad.tif").write_bytes(b"")
    painted.widget.settings.folder.value = tmp_path
    painted.menu("b", "Leave this image out")
    painted.train()
    assert [plane.name for plane in jobs[0].unlabeled] == [str(tmp_path / "extra.tif")]
    report = painted.widget.report.text.toPlainText()
    assert "Left out bad.tif" in report and "Left out b: as you asked" in report


def test_measurements_and_exports_are_in_physical_units(rig, cells, cells_model, tmp_path):
    rig.viewer.add_image(cells.image, name="=1/2", scale=(0.5, 0.25), units="um")
    rig.apply(cells_model)
    layer = rig.layers["=1/2 segments"]
    areas = np.bincount(layer.data.ravel())[1:] / 8
    assert_allclose(layer.features["area"], areas)
    assert_allclose(
        layer.features["mean_intensity_0"][0], cells.image[layer.data == 1].mean(), 1e-5
    )
    rig.click(rig.widget.export.export, tmp_path)
    rows = list(csv.DictReader((tmp_path / "objects.csv").read_text().splitlines()))
    assert_allclose([float(row["area"]) for row in rows], areas)
    assert (rows[0]["image"], rows[0]["unit"]) == ("'=1/2", "um")
    written = open_image(tmp_path / "=1_2_segments.tif")
    assert_array_equal(written, layer.data)
    assert (written.pixel_size, written.unit) == ((0.5, 0.25), "µm")
    assert len(roifile.roiread(tmp_path / "=1_2_rois.zip")) == len(areas)


def test_export_replaces_nothing_unasked(segmented, tmp_path, monkeypatch):
    (tmp_path / "objects.csv").write_text("mine")
    monkeypatch.setattr("napari_semicontour._widgets.dialogs.may_replace", lambda *_: False)
    segmented.click(segmented.widget.export.export, tmp_path)
    assert (tmp_path / "objects.csv").read_text() == "mine"


def test_a_batch_writes_what_it_can_and_names_the_rest(segmented, other_cells, tmp_path):
    tifffile.imwrite(tmp_path / "b.tif", other_cells.image)
    (tmp_path / "bad.tif").write_bytes(b"")
    batch = segmented.widget.batch
    segmented.click(batch.run, fails=True)
    batch.source.value, batch.target.value = tmp_path, tmp_path / "out"
    segmented.click(batch.run, fails=True)
    assert "bad.tif" in segmented.message
    assert tifffile.imread(tmp_path / "out" / "b_segments.tif").max() == segmented.objects().max()


@pytest.mark.parametrize("opened_by", ["the widget", "a script", "napari"])
def test_rois_on_a_hyperstack_land_as_on_the_command_line(rig, cells, tmp_path, opened_by):
    data = np.broadcast_to(cells.image, (3, 2, 128, 128))
    tifffile.imwrite(tmp_path / "a.tif", data, imagej=True, metadata={"axes": "ZCYX"})
    roi = roifile.ImagejRoi.frompoints([(10, 10), (10, 40), (40, 40), (40, 10)], position=3)
    roi.tofile(tmp_path / "a.roi")  # the fourth plane, counting channels, is on the second slice
    if opened_by == "the widget":
        rig.menu("Open", "Folder of images…", tmp_path)
    elif opened_by == "napari":
        rig.viewer.add_image(data, name="a", metadata=read_from(str(tmp_path / "a.tif")))
    else:
        rig.viewer.add_image(data, channel_axis=1, name="a")
    rig.menu("Open", "Masks, ROIs or annotations, as paint…", tmp_path / "a.roi")
    expected = open_paint(tmp_path / "a.roi", open_image(tmp_path / "a.tif")).data
    assert expected.any(axis=(1, 2)).tolist() == [False, True, False]
    if opened_by == "napari":  # which shows channels as slices
        expected = np.stack([expected] * 2, axis=1)
    assert_array_equal(rig.layers["a imported"].data, expected)


def test_exported_rois_are_those_of_a_script(rig, cells, cells_model, tmp_path):
    data = np.broadcast_to(cells.image, (2, 2, 128, 128))
    tifffile.imwrite(tmp_path / "a.tif", data, imagej=True, metadata={"axes": "TCYX"})
    rig.menu("Open", "Folder of images…", tmp_path)
    rig.apply(cells_model)
    rig.click(rig.widget.export.export, tmp_path / "out")
    export(tmp_path / "script.zip", rig.objects("a"), open_image(tmp_path / "a.tif"))
    ours, theirs = map(roifile.roiread, (tmp_path / "out" / "a_rois.zip", tmp_path / "script.zip"))
    assert [roi.tobytes() for roi in ours] == [roi.tobytes() for roi in theirs]
    assert open_image(tmp_path / "out" / "a_segments.tif").axes == "TYX"


def test_exported_geojson_comes_back_as_paint(segmented, tmp_path):
    segmented.click(segmented.widget.export.export, tmp_path)
    segmented.choose(1)
    segmented.menu("Open", "Masks, ROIs or annotations, as paint…", tmp_path / "b_outlines.geojson")
    scores = object_scores([segmented.layers["b imported"].data], [segmented.objects()])
    assert (scores.f1_by_iou == 1).all()


def test_a_plate_opens_field_by_field_and_gives_one_table_with_wells(
    rig, make_rig, cells, cells_model, tmp_path
):
    plate = zarr.open_group(tmp_path / "plate.zarr", mode="w", zarr_format=2)
    plate.attrs["plate"] = {"wells": [{"path": "A/1"}, {"path": "B/2"}]}
    for well in ("A/1", "B/2"):
        plate.require_group(well).attrs["well"] = {"images": [{"path": "0"}]}
        field = plate.require_group(f"{well}/0")
        field.create_array("0", data=cells.image)
        field.attrs["multiscales"] = [{"axes": ["y", "x"], "datasets": [{"path": "0"}]}]
    rig.menu("Open", "Folder of images…", tmp_path / "plate.zarr")
    rig.project.use_model(cells_model)
    rig.menu("Save", "Project", tmp_path / "p.semicontour-project")
    again = make_rig()
    again.menu("Open", "Project…", tmp_path / "p.semicontour-project")
    assert list(again.rows) == list(rig.rows) == ["plate_A1_0", "plate_B2_0"]
    again.click(again.widget.export.export, tmp_path / "out")
    rows = csv.DictReader((tmp_path / "out" / "objects.csv").read_text().splitlines())
    assert {(row["well"], row["field"]) for row in rows} == {("A1", "0"), ("B2", "0")}


def test_channels_in_separate_files_are_pointed_out_and_joined(rig, cells, tmp_path, jobs):
    for k, name in enumerate(["c_w1", "c_w2", "d_w1", "d_w2", "e_w1", "e_w2"]):
        tifffile.imwrite(tmp_path / f"{name}.tif", np.roll(cells.image, k // 2, axis=0))
    panel = rig.widget.images
    assert panel.join.isHidden()
    rig.menu("Open", "Images…", sorted(tmp_path.glob("[cd]_*.tif")))
    assert panel.hint.text() == "“c_w1” and “c_w2” look like channels of one image."
    rig.click(panel.join)
    assert list(rig.rows) == ["c_w1 (2 channels)", "d_w1 (2 channels)"]
    assert panel.join.isHidden() and panel.hint.isHidden()
    assert [layer.visible for layer in rig.layers] == [True, True, False, False]

    rig.viewer.add_labels(cells.paint, name="c_w1 paint")
    rig.widget.settings.folder.value = tmp_path
    rig.train()
    assert jobs[0].layout.n_stored == 2 and not jobs[0].left_out
    assert [plane.name for plane in jobs[0].unlabeled] == ["d_w1", str(tmp_path / "e_{w1,w2}.tif")]
