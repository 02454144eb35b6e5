import csv
import errno
import os
import subprocess
import sys
import threading
import time

import dask.array as da
import imageio.v3 as iio
import numpy as np
import pytest
import roifile
import tifffile
from numpy.testing import assert_array_equal

from semicontour._cli import main
from semicontour._files import Geometry, open_image, write_image
from semicontour._large import canvas, predict_files, predict_to_files, prediction, tiles
from semicontour._objects import link_slices

GEOMETRY = Geometry("", {"Y": 0.5, "X": 0.25}, "µm")


@pytest.fixture
def folder(tmp_path, make_cells):
    """Three small calibrated images: a.tif, b.tif and c.tif."""
    for seed, name in enumerate("abc"):
        write_image(
            tmp_path / "in" / f"{name}.tif", make_cells((64, 80), seed=seed).image, GEOMETRY
        )
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def predict(model_file, out):
    return lambda *arguments: main(["predict", *map(str, [model_file, *arguments, "--out", out])])


def read(path):
    return np.asarray(open_image(path))


def outputs(*names):
    return {f"{name}_{kind}.tif" for name in names for kind in ("contours", "segments")}


def test_outputs_are_the_estimators_and_keep_the_pixel_size(predict, cells_model, folder, out):
    assert predict(folder) == 0
    assert set(os.listdir(out)) == outputs("a", "b", "c")
    for name in "abc":
        image = read(folder / f"{name}.tif")
        assert_array_equal(read(out / f"{name}_contours.tif"), cells_model.predict_proba(image))
        assert_array_equal(read(out / f"{name}_segments.tif"), cells_model.predict(image))
    assert {open_image(path).pixel_size for path in out.iterdir()} == {(0.5, 0.25)}


def test_the_cut_and_the_further_outputs(predict, cells_model, folder, out):
    cut = ["--threshold", 0.05, "--min-size", 300, "--drop-edge"]
    assert predict(folder / "a.tif", *cut, "--overlay", "--table", "--rois", "--jobs", 1) == 0
    expected = cells_model.hierarchy(read(folder / "a.tif")).cut(0.05, min_size=300, drop_edge=True)
    assert_array_equal(read(out / "a_segments.tif"), expected)
    rows = list(csv.DictReader((out / "a_objects.csv").read_text().splitlines()))
    assert [float(row["area"]) for row in rows] == list(np.bincount(expected.ravel())[1:] / 8)
    assert len(roifile.roiread(out / "a_rois.zip")) == expected.max() > 0
    assert iio.imread(out / "a_overlay.png").shape == (64, 80, 3)


def test_slices_are_linked_on_request(predict, cells_model, make_cells, tmp_path, out):
    stack = np.stack([np.roll(make_cells((64, 80)).image, shift, 1) for shift in range(3)])
    write_image(tmp_path / "film.tif", stack)
    assert predict(tmp_path / "film.tif", "--link", "--table") == 0
    apart = cells_model.predict(open_image(tmp_path / "film.tif"))
    assert_array_equal(read(out / "film_segments.tif"), link_slices(apart))
    assert link_slices(apart).max() < np.max(apart) / 2
    volumes = [int(row["volume"]) for row in rows_of(out / "linked.csv")]
    assert volumes == list(np.bincount(link_slices(apart).ravel())[1:])


@pytest.mark.parametrize("suffix", ["ome.zarr", "tif"])
def test_an_image_of_many_tiles(
    predict, cells_model, make_cells, small_tiles, monkeypatch, tmp_path, out, suffix
):
    monkeypatch.setattr(canvas, "MAX_BYTES_IN_MEMORY", 1000)
    image = make_cells((120, 200)).image
    write_image(tmp_path / f"big.{suffix}", image, GEOMETRY)
    assert predict(tmp_path / f"big.{suffix}") == 0
    contours, segments = map(open_image, sorted(out.iterdir()))
    assert segments.path.name == f"big_segments.{suffix}"
    assert contours.pixel_size == segments.pixel_size == (0.5, 0.25)
    assert_array_equal(contours, cells_model.predict_proba(image))
    assert_array_equal(segments, cells_model.predict(da.from_array(image)).compute())


def test_more_objects_than_16_bits_hold(cells_model, monkeypatch, out):
    def every_pixel_an_object(model, plane, levels, window, cut, workers):
        objects = np.arange(1, 200 * 200 + 1, dtype=np.int32).reshape(200, 200)
        return tiles.TileResult(np.ones((200, 200), np.float32), tiles.take_piece(objects, window))

    monkeypatch.setattr(prediction, "predict_tile", every_pixel_an_object)
    predict_to_files(cells_model.model_, np.zeros((2, 200, 200)), out / "c.tif", out / "s.tif")
    assert_array_equal(read(out / "s.tif").ravel(), np.arange(1, 80_001))


def test_bad_files_are_named_and_the_rest_are_written(predict, folder, out, capsys):
    (folder / "0 empty.tif").touch()
    (folder / "b cut short.tif").write_bytes((folder / "b.tif").read_bytes()[:3000])
    iio.imwrite(folder / "colour.png", np.random.default_rng(0).integers(0, 255, (40, 40, 3), "u1"))
    assert predict(folder, folder / "missing.tif") == 1
    assert set(os.listdir(out)) == outputs("a", "b", "c")
    printed = capsys.readouterr()
    assert "3 images done; 4 failed" in printed.out
    for name in "0 empty.tif", "b cut short.tif", "colour.png", "missing.tif":
        assert name in printed.err


def test_damage_in_a_later_slice_leaves_nothing_of_that_image(
    cells_model, make_cells, small_tiles, folder, out
):
    write_image(folder / "a film.zarr", np.stack([make_cells((40, 300)).image] * 4))
    (folder / "a film.zarr/0/3/0/0").write_bytes(b"not a chunk")
    batch = predict_files(cells_model.model_, folder, out)
    [(path, reason)] = batch.failed
    assert path.name == "a film.zarr"
    assert reason.startswith(str(path))
    assert "StopIteration" not in reason
    assert set(os.listdir(out)) == outputs("a", "b", "c")


def test_images_of_one_name_are_both_written(predict, folder, out):
    iio.imwrite(folder / "a.png", (100 * read(folder / "b.tif")[:50] + 20).astype(np.uint8))
    assert predict(folder / "a.png", folder / "a.tif", folder / "a.tif") == 0
    assert set(os.listdir(out)) == outputs("a_png", "a_tif")
    assert read(out / "a_png_segments.tif").shape == (50, 80)


def test_outputs_that_exist_are_kept_unless_asked(predict, folder, out, capsys):
    corrected = np.ones((64, 80), np.uint16)
    write_image(out / "a_segments.tif", corrected)
    assert predict(folder / "a.tif", "--table") == 0
    assert_array_equal(read(out / "a_segments.tif"), corrected)
    assert len((out / "a_objects.csv").read_text().splitlines()) == 2  # of the corrected objects
    assert (out / "a_contours.tif").exists()
    assert predict(folder / "a.tif") == 0
    assert "--overwrite" in capsys.readouterr().err
    assert predict(folder / "a.tif", "--overwrite") == 0
    assert read(out / "a_segments.tif").max() > 1


def test_results_beside_their_images_are_not_taken_for_images(cells_model, folder):
    tifffile.imwrite(folder / "a.tiff", read(folder / "a.tif"))
    assert len(predict_files(cells_model.model_, folder, folder).written) == 4
    again = predict_files(cells_model.model_, folder, folder)
    assert (len(again.written), len(again.skipped), len(again.companions)) == (0, 4, 8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--threshold", "nan"], "from 0 to 1"), (["--min-size", "-1"], "from 0 up")],
)
def test_bad_options_are_refused_once(predict, folder, out, capsys, arguments, message):
    assert predict(folder, *arguments) == 1
    assert capsys.readouterr().err.count(message) == 1
    assert not out.exists()


def test_a_full_disk_ends_the_batch(predict, folder, monkeypatch, capsys):
    def full(path, *arguments):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr(canvas, "write_image", full)
    assert predict(folder) == 1
    assert capsys.readouterr().err.count("No space left") == 1


def test_progress_comes_from_this_thread_and_cancels(cells_model, folder, out, monkeypatch):
    reports, predict_tile = [], prediction.predict_tile

    def stall_at_b(model, plane, levels, window, cut, workers):
        while plane.name.endswith("b.tif"):  # until the cancellation arrives here too
            time.sleep(0.01)
            workers.report()
        return predict_tile(model, plane, levels, window, cut, workers)

    def cancel_at_b(stage, fraction):
        reports.append((threading.current_thread(), fraction))
        if stage.startswith("b.tif"):
            raise KeyboardInterrupt

    monkeypatch.setattr(prediction, "predict_tile", stall_at_b)
    with pytest.raises(KeyboardInterrupt):
        predict_files(cells_model.model_, folder, out, progress=cancel_at_b)
    threads, fractions = zip(*reports, strict=True)
    assert set(threads) == {threading.current_thread()}
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == pytest.approx(1 / 3)
    assert set(os.listdir(out)) == outputs("a")


KILLED_WHILE_WRITING = """
import os, signal, sys
from semicontour._cli import main
from semicontour._files.writers import tiff

class Dying(tiff.TiffWriter):
    def write(self, *arguments, **options):
        written.append(super().write(*arguments, **options))
        if len(written) == 4:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

written, tiff.TiffWriter = [], Dying
main(sys.argv[1:])
"""


def test_a_killed_batch_leaves_whole_files_and_resumes(cells_model, model_file, folder, out):
    command = [sys.executable, "-c", KILLED_WHILE_WRITING, "predict", model_file, folder]
    assert subprocess.run([*command, "--out", out]).returncode != 0
    assert len(list(out.glob(".*.partial"))) == 1
    finished = {path: path.stat().st_mtime_ns for path in out.glob("[!.]*")}
    assert {path.name for path in finished} == {*outputs("a"), "b_contours.tif"}

    batch = predict_files(cells_model.model_, folder, out)
    assert (batch.skipped, batch.written) == (
        [folder / "a.tif"],
        [folder / "b.tif", folder / "c.tif"],
    )
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    image = read(folder / "b.tif")
    assert_array_equal(read(out / "b_contours.tif"), cells_model.predict_proba(image))
    assert_array_equal(read(out / "b_segments.tif"), cells_model.predict(image))


def test_one_object_that_fills_most_of_the_field_is_measured_as_such(tmp_path, discs_model):
    objects = np.ones((60, 60), np.uint16)
    objects[10:20, 10:20] = objects[35:45, 30:40] = objects[10:20, 40:50] = 0
    (tmp_path / "out").mkdir()
    tifffile.imwrite(tmp_path / "a.tif", np.random.default_rng(0).random((60, 60), np.float32))
    for name, result in ("segments", objects), ("contours", np.zeros((60, 60), np.float32)):
        tifffile.imwrite(tmp_path / "out" / f"a_{name}.tif", result)
    predict_files(discs_model.model_, [tmp_path / "a.tif"], tmp_path / "out", table=True)
    _, row = (tmp_path / "out" / "a_objects.csv").read_text("utf-8-sig").splitlines()
    assert "3300" in row


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_folders_tables_stay_whole_over_several_runs(predict, folder, out):
    assert predict(folder / "a.tif", "--table", "--threshold", 0.1, "--pixel-size", 2) == 0
    assert open_image(out / "a_segments.tif").pixel_size == (2, 2)
    assert predict(folder / "b.tif") == 0
    assert predict(folder / "c.tif", folder / "b.tif", "--report", "--pixel-size", "c=4") == 0
    summary = rows_of(out / "summary.csv")
    assert [row["pixel_height"] for row in summary] == ["2", "0.5", "4"]
    assert [row["threshold"] for row in summary[:2]] == ["0.1", ""]
    counts = [read(out / f"{name}_segments.tif").max() for name in "abc"]
    assert [int(row["count"]) for row in summary] == counts
    assert [row["image"] for row in rows_of(out / "objects.csv")] == [*np.repeat([*"abc"], counts)]
    assert (out / "report.html").read_text("utf-8").count("<img") == 3

    write_image(out / "a_segments.tif", np.ones((64, 80), np.uint16))
    (folder / "d.tif").touch()
    assert predict(folder, "--report") == 1
    a, _, c, d = rows_of(out / "summary.csv")
    assert (a["count"], a["threshold"], c, d["count"]) == ("1", "", summary[2], "")
    assert "were changed" in a["warning"] and "d.tif" in d["warning"]


def test_a_table_that_the_user_edited_is_kept(predict, folder, out, capsys):
    assert predict(folder / "a.tif", "--table") == 0
    (out / "summary.csv").write_text("mine")
    assert predict(folder / "a.tif", "--table") == 0
    assert (out / "summary.csv").read_text() == "mine"
    assert "summary.csv was kept" in capsys.readouterr().err
    assert predict(folder / "b.tif") == 0
    assert "are from before this run" in capsys.readouterr().err
    assert predict(folder / "a.tif", "--table", "--overwrite") == 0
    assert [row["image"] for row in rows_of(out / "summary.csv")] == ["a"]


def test_images_that_the_cut_leaves_empty_are_named(predict, folder, capsys):
    assert predict(folder / "a.tif", "--min-size", 9999) == 0
    printed = capsys.readouterr()
    assert "no objects were found in 1" in printed.out
    assert "a.tif: no objects were found" in printed.err


def test_a_pixel_size_for_an_unknown_image_is_refused(predict, folder, out, capsys):
    assert predict(folder, "--pixel-size", "e.tif=1") == 1
    assert "e.tif, but that is none of the images" in capsys.readouterr().err


def test_a_filter_holds_for_every_output_in_its_own_unit(cells_model, folder, out):
    tifffile.imwrite(folder / "plain.tif", read(folder / "a.tif"))
    paths, keep = [folder / "a.tif", folder / "plain.tif"], [("area", 50e6, None, "nm")]
    batch = predict_files(cells_model.model_, paths, out, table=True, rois=True, keep=keep)
    found = cells_model.predict(read(folder / "a.tif"))
    large = np.bincount(found.ravel()) >= 400
    assert_array_equal(read(out / "a_segments.tif"), found * large[found])
    assert len(roifile.roiread(out / "a_rois.zip")) == len(rows_of(out / "objects.csv"))
    assert 0 < len(rows_of(out / "objects.csv")) == large[1:].sum() < found.max()
    assert "measured in pixels, but the filter" in batch.failed[0][1]
    assert not (out / "plain_segments.tif").exists()
