import csv
from pathlib import Path

import numpy as np
import pytest
from roifile import roiread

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
