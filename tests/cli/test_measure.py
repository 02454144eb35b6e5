import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import ExifTags, Image
from roifile import ImagejRoi, roiread, roiwrite

from semicontour import export
from semicontour._files import Geometry, write_image, write_labels, write_overlay

LABELS = np.pad(np.repeat([[1, 1, 2, 2, 2]], 4, axis=0), 3)


def column(name):
    with open("t.csv", encoding="utf-8-sig", newline="") as stream:
        return [row[name] for row in csv.DictReader(stream)]


@pytest.fixture
def results(run):
    write_image("in/a.tif", 10 * LABELS.astype("u1"), Geometry("", {"Y": 0.5, "X": 0.25}, "µm"))
    write_labels("out/a_segments.tif", LABELS)
    write_image("out/a_contours.tif", LABELS / 3)
    write_overlay("out/a_overlay.png", LABELS, LABELS)


def test_a_folder_of_predictions_with_its_images(run, results):
    done = run("measure", "out", "--images", "in", "--out", "t.csv", "--rois", "rois")
    assert (done.status, done.out) == (0, "Wrote t.csv: 2 rows from 1 file(s).\n")
    assert (column("area"), column("unit")) == (["1", "1.5"], ["um", "um"])
    assert column("mean_intensity_0") == ["10", "20"]
    assert [roi.right - roi.left for roi in roiread("rois/a_rois.zip")] == [2, 3]


@pytest.mark.parametrize(
    ("flags", "area", "unit"), [((), "8", "pixel"), (("--pixel-size", "2x3"), "48", "um")]
)
def test_labels_alone(flags, area, unit, run, results):
    assert run("measure", "out", "--out", "t.csv", *flags).status == 0
    assert (column("area")[0], column("unit")[0]) == (area, unit)


@pytest.mark.parametrize("size", ["0", "0,5", "1x2x3", "nan"])
def test_a_bad_pixel_size(size, run, capsys):
    with pytest.raises(SystemExit):
        run("measure", "out", "--out", "t.csv", "--pixel-size", size)
    assert "is not a size such as" in capsys.readouterr().err


def test_unlike_files_share_a_table_and_a_bad_one_is_named(run):
    write_labels("=1+1.tif", LABELS)
    write_labels("stack.zarr", np.stack([0 * LABELS, LABELS]))
    Path("broken.tif").write_bytes(b"junk")
    done = run("measure", ".", "--out", "t.csv")
    assert (done.status, done.err.count("broken.tif")) == (1, 1)
    assert column("file") == ["'=1+1.tif"] * 2 + ["stack.zarr"] * 2
    assert column("slice") == ["", "", "1", "1"]


def test_nothing_is_overwritten_unasked(run, results):
    Path("a_rois.zip").write_text("mine")
    assert "a_rois.zip exists" in run("measure", "out", "--out", "t.csv", "--rois", ".").err
    assert Path("a_rois.zip").read_text() == "mine"
    assert run("measure", "out", "--out", "t.csv").status == 0
    assert "t.csv exists" in run("measure", "out", "--out", "t.csv").err
    assert run("measure", "out", "--out", "t.csv", "--overwrite").status == 0
    write_labels("out/a.zarr", LABELS)
    names = "out/a.zarr", "out/a_segments.tif"
    assert "both write" in run("measure", *names, "--out", "u.csv", "--rois", "r").err


def test_contours_are_not_taken_for_labels(run, results):
    done = run("measure", "out/a_contours.tif", "--out", "t.csv")
    assert done.status == 1
    assert "a_contours.tif holds the value 0.333" in done.err
    assert not Path("t.csv").exists()


def test_a_mask_has_a_row_and_a_roi_for_each_object_and_is_named(run):
    write_image("a.tif", (255 * (np.tile(LABELS, (2, 2)) == 0)).astype("u1"))
    done = run("measure", "a.tif", "--out", "t.csv", "--rois", "rois")
    assert column("area") == ["20"] * 4
    assert len(roiread("rois/a_rois.zip")) == 4
    assert "a.tif was read as a mask in black on white" in done.err


@pytest.mark.parametrize("name", ["a_rois.zip", "a_outlines.geojson"])
def test_outlines_are_measured_on_their_image(name, run, results):
    export(name, LABELS)
    assert run("measure", name, "--images", "in/a.tif", "--out", "t.csv").status == 0
    assert (column("area"), column("mean_intensity_0")) == (["1", "1.5"], ["10", "20"])
    assert "Give their image" in run("measure", name, "--out", "u.csv").err


def test_lines_are_not_measured(run, results):
    line = ImagejRoi.frompoints([[1, 1], [5, 5], [8, 2]])
    line.roitype = type(line.roitype).POLYLINE
    roiwrite("a.zip", [line])
    done = run("measure", "a.zip", "--images", "in/a.tif", "--out", "t.csv")
    assert done.status == 1 and "have no area" in done.err


def test_a_mask_is_turned_as_its_photograph_is(run):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(10 * LABELS.astype("u1")).save("a.png", exif=exif)
    write_labels("a_labels.tif", np.rot90(LABELS, -1))
    done = run("measure", "a_labels.tif", "--images", "a.png", "--out", "t.csv")
    assert column("mean_intensity_0") == ["10", "20"] and "EXIF" in done.err


@pytest.mark.parametrize(("hollow", "said"), [(True, "a mask"), (False, "a drawing")])
def test_the_image_tells_rings_from_outlines(hollow, said, run):
    radius = np.tile(np.hypot(*np.mgrid[-25:25, -25:25]), (2, 2))
    rings = (radius > 8) & (radius < 15)
    light = rings if hollow else radius < 11.5
    write_image("a.tif", np.random.default_rng(0).normal(20 + 100 * light, 3).astype("u1"))
    write_labels("m.tif", 255 * rings.astype("u1"))
    done = run("measure", "m.tif", "--images", "a.tif", "--out", "t.csv")
    assert f"read as {said}" in done.err
    assert list(map(float, column("area"))) == pytest.approx([light.sum() / 4] * 4, rel=0.1)


def test_a_summary_a_report_and_one_images_pixel_size(run, results):
    write_labels("out/b_segments.tif", 0 * LABELS)
    names = "out/a_segments.tif", "out/b_segments.tif"
    outputs = "--out", "u.csv", "--summary", "t.csv", "--report", "r.html"
    done = run("measure", *names, *outputs, "--pixel-size", "a=2")
    assert (column("count"), column("area_mean")) == (["2", "0"], ["40", ""])
    assert "b_segments.tif: no objects" in done.err and "mix units" in done.err
    assert Path("r.html").read_text("utf-8").count("<img") == 2


@pytest.mark.parametrize(
    ("axes", "flags", "name", "values", "said"),
    [
        ("Z", (), "area", ["8", "12"] * 3, "slice by slice"),
        ("Z", ("--ndim", 3), "volume", ["48", "72"], "a volume, by its axes"),
        ("T", ("--ndim", 3), "n_frames", ["3", "3"], "a film, by its axes"),
        ("T", ("--voxel-size", "4x1x1"), "volume", ["96", "144"], "a volume, though"),
    ],
)
def test_a_volume_is_told_from_a_film(axes, flags, name, values, said, run):
    write_labels("a.tif", np.stack([LABELS] * 3), Geometry(axes, {axes: 2, "Y": 1, "X": 1}, "µm"))
    assert said in run("measure", "a.tif", "--out", "t.csv", *flags).err
    assert column(name) == values


def test_planes_and_unlinked_slices_are_no_volumes(run):
    write_labels("a.tif", LABELS)
    write_labels("b.tif", np.stack([(LABELS + 2 * k) * (LABELS > 0) for k in range(4)]))
    done = run("measure", ".", "--out", "t.csv", "--ndim", 3)
    assert "a.tif is a single plane" in done.err and "may not be linked" in done.err
