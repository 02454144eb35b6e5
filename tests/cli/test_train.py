import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from semicontour import SemiContour
from semicontour._files import Geometry, write_image, write_labels, write_rois

TRAIN = "train", "in", "--paint", "paint", "--out", "m.semicontour"


@pytest.fixture
def cells(run, make_cells):
    made = make_cells((72, 96))
    write_image("in/a.tif", made.image)
    write_labels("paint/a_labels.tif", made.paint)
    return made


def test_it_trains_the_model_that_python_does(run, make_cells, cells_model):
    image, _, paint = make_cells((160, 160))
    write_image("in/a.tif", image)
    write_labels("paint/a - Labels.tif", paint)
    done = run(*TRAIN, "--preset", "quick", "--seed", "0")
    assert done.status == 0
    assert cells_model.report_.paint[0][1] in done.out
    trained = SemiContour.load("m.semicontour")
    assert_array_equal(trained.predict_proba(image), cells_model.predict_proba(image))


def test_a_folder_as_it_really_comes(run, jobs, cells):
    grey = (200 * cells.image.clip(0, 1)).astype(np.uint8)
    few = np.where(cells.truth < 8, cells.truth, 0)
    tifffile.imwrite("in/细胞 é.TIF", grey, compression="lzw", bigtiff=True)
    Image.fromarray(np.dstack([255 * cells.paint, 0 * grey, 0 * grey])).save("paint/细胞 é.png")
    write_image("in/b.c.ome.tif", grey, Geometry("", {"Y": 1, "X": 2}, "µm"))
    write_rois("paint/b.c_RoiSet.zip", few)
    write_image("in/d.ome.zarr", grey)
    write_labels("paint/d_masks.tif", few)
    Image.fromarray(np.dstack([grey] * 3)).save("in/e.jpg")
    write_image("more/f.tiff", np.stack([grey, grey]))
    write_labels("paint/orphan_labels.tif", cells.paint)
    for junk in ".DS_Store", "._a.tif", "Thumbs.db", "broken.tif":
        Path("in", junk).write_bytes(b"junk")

    done = run("train", "in", "more", *TRAIN[2:])
    assert done.status == 0
    assert "orphan_labels.tif matches no image" in done.err
    assert "broken.tif is damaged" in done.err
    assert done.err.count("warning") == 2
    counts = {Path(p.plane.name).name: p.reading.counts.objects for p in jobs[0].painted}
    n = len(np.unique(few)) - 1
    assert counts == {"a.tif": counts["a.tif"], "细胞 é.TIF": counts["a.tif"]} | {
        "b.c.ome.tif": n,
        "d.ome.zarr": n,
    }
    assert len(jobs[0].unlabeled) == 3


def test_single_rois_make_one_set_and_two_people_paint_one_image(run, jobs, cells):
    write_rois("set.zip", np.where(cells.truth < 4, cells.truth, 0))
    shutil.unpack_archive("set.zip", "paint/a")
    assert run(*TRAIN).status == 0
    strokes, rois = jobs[0].painted
    assert (rois.reading.counts.objects, rois.image_id) == (3, strokes.image_id)


def test_the_flags_for_paint(run, jobs, cells):
    run(*TRAIN)
    run(*TRAIN, "--overwrite", "--complete")
    run(*TRAIN, "--overwrite", "--paint-style", "masks")
    plain, complete, masks = (job.painted[0].reading for job in jobs)
    assert complete.known.mean() > 0.95 > plain.known.mean()
    assert (plain.style, masks.style) == ("strokes", "masks")


def test_a_stack_whose_slices_are_called_channels(run, jobs, cells):
    tifffile.imwrite("in/a.tif", np.stack([cells.image] * 2), imagej=True)
    tifffile.imwrite("paint/a_labels.tif", np.stack([cells.paint, 0 * cells.paint]), imagej=True)
    assert "with channels along axis 0" in run(*TRAIN).err
    assert run(*TRAIN, "--channel-axis", "none").status == 0
    assert (len(jobs[0].painted), len(jobs[0].unlabeled)) == (1, 1)


def test_a_full_disk_leaves_the_earlier_model(run, jobs, cells, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("m.semicontour").write_text("earlier")
    monkeypatch.setattr(os, "fsync", refuse)
    done = run(*TRAIN, "--overwrite")
    assert done.status == 1
    assert "error: m.semicontour: No space left on device." in done.err
    assert Path("m.semicontour").read_text() == "earlier"
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: Path("m.semicontour").touch(), "m.semicontour exists"),
        (lambda: Path("m.semicontour").mkdir(), "m.semicontour is a folder"),
        (lambda: Path("paint").rename("other"), "paint does not exist"),
        (lambda: Path("in").rename("other"), "in does not exist"),
        (lambda: Path("paint/a_labels.tif").unlink(), "paint holds no paint"),
        (lambda: Path("in/a.tif").rename("in/b.tif"), "No paint in paint is paired"),
        (lambda: Path("in/a.png").touch(), "may belong to"),
        (lambda: Path("in/a.tif").write_bytes(b"II*\0"), "a.tif is"),
        (lambda: write_labels("paint/a_labels.tif", np.ones((9, 9), int)), "has shape (9, 9)"),
        (lambda: write_labels("paint/a_labels.tif", np.zeros((72, 96), int)), "no paint in"),
    ],
)
def test_what_stops_training_is_named(spoil, message, run, cells):
    spoil()
    done = run(*TRAIN)
    assert done.status == 1
    assert message in done.err
