"""Every release must open these projects. Never write them again."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal

from napari_semicontour._actions.saving import Draft
from napari_semicontour._project_file.layers import read_contents
from napari_semicontour._project_file.records import VERSION

FIXTURE = Path(__file__).parent / "project-format-1"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_project_of_any_format_opens(rig, version):
    folder = FIXTURE.with_name(f"project-format-{version}")
    rig.menu("Open", "Project…", folder / "cells.semicontour-project")
    assert rig.rows == {"a": "strokes", "b": "unlabeled"} and "out of date" not in rig.message
    assert_array_equal(rig.layers["a"].data, tifffile.imread(folder / "a.tif"))
    assert_array_equal(rig.layers["loose"].data, [[(1, 1), (1, 5), (5, 5)]])
    assert (rig.project.training.preset, rig.project.cut.min_size) == ("quick", 10)
    objects = rig.layers["b segments"]
    assert rig.finds("b", tifffile.imread(folder / "b-truth.tif"), level=0.7)
    assert objects.data[36, 36] == objects.data[36, 60] > objects.data[60, 60] == 0
    assert (tuple(objects.scale), str(objects.units[0])) == ((0.5, 0.25), "micrometer")


def test_the_optional_fields_of_format_2_open(rig):
    path = FIXTURE.with_name("project-format-2") / "measured.semicontour-project"
    rig.menu("Open", "Project…", path)
    project, image = rig.project, rig.image("b")
    assert (project.pixel_size, image.grid.pixel_size, image.threshold) == (0.5, (0.5, 0.5), 0.125)
    assert (
        "area from 60 µm²" in rig.message and rig.layers["b segments"].features["area"].min() >= 60
    )
    assert project.current_check().sample.answers == ("right", "right", "wrong")
    assert any(paint.brushed for paint in project.paint) and not rig.controller.recovery.unsaved


def with_a_smaller_scene(path, pixels):
    with tifffile.TiffWriter(path, ome=True) as writer:
        writer.write(pixels[:30, :30], metadata={"Name": "detail"})
        writer.write(pixels, metadata={"Name": "overview"})


def signed_by_imagej(path, pixels):
    tifffile.imwrite(path, pixels, imagej=True, metadata={"cf": 0, "c0": -32768, "c1": 1})


def beside_its_labels(path, pixels):
    group = zarr.open_group(path)
    group["raw"], group["labels"] = pixels, pixels // 500


@pytest.mark.parametrize("write", [with_a_smaller_scene, signed_by_imagej, beside_its_labels])
def test_its_images_are_read_as_they_were_also_after_saving_again(write, rig, tmp_path):
    shape = tifffile.imread(FIXTURE / "a.tif").shape
    pixels = np.random.default_rng(0).integers(0, 999, shape, np.uint16)
    write(tmp_path / "a.tif", pixels)
    old, again = tmp_path / "old.semicontour-project", tmp_path / "again.semicontour-project"
    with (
        zipfile.ZipFile(FIXTURE / "cells.semicontour-project") as source,
        zipfile.ZipFile(old, "w") as target,
    ):
        for name in set(source.namelist()) - {"model.semicontour"}:
            target.writestr(name, source.read(name))
    rig.menu("Open", "Project…", old)
    assert rig.rows["a"] == "strokes"
    assert_array_equal(rig.layers["a"].data, pixels)

    Draft(rig.controller.workspace).write(again)
    record, layers = next(x for x in read_contents(again).images if x[0].channels[0].name == "a")
    assert record.channels[0].pixels is None
    assert_array_equal(layers[0].data, pixels)


def test_a_new_project_has_signed_pixels(rig, tmp_path):
    signed_by_imagej(tmp_path / "a.tif", np.full((40, 40), 32760, np.uint16))
    rig.menu("Open", "Folder of images…", tmp_path)
    Draft(rig.controller.workspace).write(path := tmp_path / "new.semicontour-project")
    ((record, layers),) = read_contents(path).images
    assert record.channels[0].pixels is None and (layers[0].data == -8).all()
