"""Plates and channels in separate files, from the command line to the table."""

import csv
import shutil
from pathlib import Path

import numpy as np
import tifffile

from semicontour import SemiContour, open_paint
from semicontour._cli import main


def places(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return [(row["well"], row["field"]) for row in csv.DictReader(stream)]


def test_a_plate_gives_one_table(here, save_plate, cells_model, make_cells, capsys):
    image = make_cells((64, 64)).image
    save_plate(here / "plate.zarr", dict.fromkeys(["A/1/0", "A/1/1", "B/2/0"], image))
    cells_model.save("m.semicontour")
    predict = ["predict", "m.semicontour", "plate.zarr", "--out", "out", "--table", "--jobs", "1"]
    shutil.move("plate.zarr/A/1/0", "aside")
    assert main(predict) == 1
    assert "once every field" in capsys.readouterr().err
    assert not list(Path("out").glob("*_objects.csv"))

    shutil.move("aside", "plate.zarr/A/1/0")
    assert main(predict) == 0
    assert list(Path("out").glob("*_objects.csv")) == [Path("out/plate_objects.csv")]
    rows = places("out/plate_objects.csv")
    assert sorted(set(rows)) == [("A1", "0"), ("A1", "1"), ("B2", "0")]
    for flags in [], ["--images", "plate.zarr"]:
        assert main(["measure", "out", "--out", "t.csv", "--overwrite", *flags]) == 0
        assert places("t.csv") == rows

    shutil.rmtree("out/plate_B2_0_segments.ome.zarr")
    assert main(predict) == 0
    assert "plate_objects.csv was kept" in capsys.readouterr().err


def test_channels_in_separate_files_from_training_to_table(here, make_cells, capsys):
    cells = make_cells((96, 96))
    channels = np.stack([cells.image, np.flip(cells.image)])
    for name in "a", "b":
        for number, channel in enumerate(channels, 1):
            tifffile.imwrite(f"{name}_w{number}.tif", channel)
    tifffile.imwrite("a_labels.tif", cells.paint)
    assert main(["train", ".", "--paint", ".", "--out", "m.semicontour", "--preset", "quick"]) == 0
    assert main(["predict", "m.semicontour", ".", "--out", "out", "--geojson"]) == 0
    assert capsys.readouterr().err.count("Joined as the channels") == 2
    expected = SemiContour.load("m.semicontour").predict(channels)
    assert np.array_equal(tifffile.imread("out/b_segments.tif"), expected)
    assert np.array_equal(open_paint("out/b_outlines.geojson", (96, 96)).data > 0, expected > 0)
    assert main(["measure", "out", "--images", ".", "--out", "t.csv"]) == 0
    assert "mean_intensity_1" in Path("t.csv").read_text()
