import csv
from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal
from PIL import Image

from semicontour._errors import InputError
from semicontour._files import (
    Geometry,
    export,
    open_image,
    write_image,
    write_labels,
    write_overlay,
    write_table,
)
from semicontour._files.writers import overlay
from semicontour._objects import labelled_image

FLAT = Geometry("", {"Y": 0.5, "X": 0.25}, "µm")
GEOMETRIES = [
    Geometry(),
    FLAT,
    Geometry("Z", {"Z": 50, "Y": 4, "X": 4}, "nm"),
    Geometry("T", {"T": 5, "Y": 0.5, "X": 0.25}, "µm", "min"),
    Geometry("TZ", {"T": 2, "Z": 3, "Y": 0.5, "X": 0.25}, "µm", "s"),
]


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=lambda g: "".join(g.steps))
@pytest.mark.parametrize("name", ["a.tif", "a.ome.tif", "a.ome.zarr"])
def test_outputs_carry_axes_and_calibration(name, geometry, tmp_path):
    shape = (*(2, 3)[2 - len(geometry.axes) :], 20, 4)
    contours = np.random.default_rng(0).random(shape, np.float32)
    write_image(tmp_path / name, contours, geometry)
    saved = open_image(tmp_path / name)
    assert saved.geometry == geometry
    assert_array_equal(np.asarray(saved), contours, strict=True)


def test_imagej_finds_the_pixel_size(tmp_path):
    write_labels(tmp_path / "a.tif", np.ones((4, 5), np.int64), FLAT)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert (tiff.pages[0].resolution, tiff.imagej_metadata["unit"]) == ((4, 2), "um")
        assert tiff.pages[0].dtype == np.uint16


def test_labels_past_16_bits_keep_their_ids_and_pixel_size(tmp_path):
    labels = np.arange(300 * 300).reshape(300, 300)
    write_labels(tmp_path / "a.tif", labels, FLAT)
    assert_array_equal(tifffile.imread(tmp_path / "a.tif"), labels)
    assert open_image(tmp_path / "a.tif").geometry == FLAT


def test_more_stack_axes_than_have_names(tmp_path):
    labels = np.arange(2 * 2 * 2 * 4 * 5).reshape(2, 2, 2, 4, 5)
    for name in "a.tif", "a.zarr":
        write_labels(tmp_path / name, labels, FLAT)
        assert_array_equal(open_image(tmp_path / name), labels)
        assert open_image(tmp_path / name).pixel_size == FLAT.pixel_size


@pytest.mark.parametrize("name", ["a.tif", "a.zarr"])
def test_dask_is_streamed_with_each_chunk_computed_once(name, tmp_path):
    labels = np.arange(2 * 2100 * 30, dtype=np.int32).reshape(2, 2100, 30)
    computed = []
    lazy = da.from_array(labels, (1, 1024, 20)).map_blocks(
        lambda block: computed.append(1) or block, meta=labels[:0]
    )
    write_labels(tmp_path / name, lazy)
    assert len(computed) == lazy.npartitions
    assert_array_equal(open_image(tmp_path / name), labels)


def test_ome_zarr_has_a_pyramid_and_an_origin(tmp_path):
    labels = np.arange(2051 * 5).reshape(2051, 5)
    write_labels(tmp_path / "a.zarr", labels, replace(FLAT, origin={"X": 7}))
    group = zarr.open_group(tmp_path / "a.zarr", mode="r")
    assert group.attrs["multiscales"][0]["datasets"][2]["coordinateTransformations"] == [
        {"type": "scale", "scale": [2, 1]},
        {"type": "translation", "translation": [0, 7]},
    ]
    assert_array_equal(open_image(tmp_path / "a.zarr").coarser[1], labels[::4, ::4])
    write_image(tmp_path / "a.zarr", (labels == 6).astype(np.float32))
    assert np.asarray(open_image(tmp_path / "a.zarr").coarser[1]).sum() == 1


def test_a_folder_of_other_files_is_never_replaced(tmp_path):
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr" / "thesis.txt").touch()
    with pytest.raises(InputError, match="other files"):
        write_labels(tmp_path / "a.zarr", np.ones((4, 4), int))
    assert (tmp_path / "a.zarr" / "thesis.txt").exists()


def test_names_stay_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+1", "-a", "@b", " =1", "<b>x", 'a,"b"\nc', "细胞 é"]
    write_table(tmp_path / "a.csv", {"=name": names, "value": np.array([-1.5, np.nan] * 4)})
    rows = read_table(tmp_path / "a.csv")
    assert [row["'=name"] for row in rows] == ["'" + name for name in names[:5]] + names[5:]
    assert [row["value"] for row in rows[:2]] == ["-1.5", ""]
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 9])
def test_an_overlay_shows_outlines_on_the_image(channels, tmp_path):
    labels = np.zeros((3, 20, 30), int)
    labels[1, 5:10, 5:10] = 4
    image = np.stack([labels * 1000.0] * channels, axis=-1)
    image[:, 0, 0] = np.nan
    write_overlay(tmp_path / "a.png", image, labels)
    with Image.open(tmp_path / "a.png") as file:
        picture = np.asarray(file)
    assert (picture == overlay.OUTLINE).all(axis=-1).sum() == 16
    assert picture[7, 7].min() > 150
    assert picture[15, 15].max() == picture[0, 0].max() == 0


def test_a_large_overlay_is_reduced(make_cells, tmp_path, monkeypatch):
    image, labels, _ = make_cells((70, 100))
    write_overlay(tmp_path / "expected.png", image[::3, ::3], labels[::3, ::3])
    monkeypatch.setattr(overlay, "MAX_SIDE", 40)
    monkeypatch.setattr(labelled_image, "TILE", 32)
    write_overlay(tmp_path / "a.png", image, labels)
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "expected.png").read_bytes()


def test_export_takes_the_calibration_of_the_opened_image(tmp_path):
    labels = np.pad(np.ones((4, 4), int), 2)
    write_image(tmp_path / "image.tif", 9 * labels.astype(np.uint8), FLAT)
    image = open_image(tmp_path / "image.tif")
    for suffix in "tif", "zarr", "csv", "zip", "png":
        export(tmp_path / "out" / f"a.{suffix}", labels, image)
    assert open_image(tmp_path / "out" / "a.zarr").geometry == FLAT
    (row,) = read_table(tmp_path / "out" / "a.csv")
    assert (row["area"], row["mean_intensity_0"], row["unit"]) == ("2", "9", "um")

    export(tmp_path / "a.csv", labels, image, pixel_size=3, unit="nm")
    (row,) = read_table(tmp_path / "a.csv")
    assert (row["area"], row["unit"]) == ("144", "nm")
    with pytest.raises(InputError, match="names no format"):
        export(tmp_path / "a.xlsx", labels)
