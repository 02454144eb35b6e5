"""Volumes in the widget: telling them from films, paint from any side, corrections and files."""

import csv

import numpy as np
import pytest
import tifffile
from napari.layers._source import layer_source
from numpy.testing import assert_array_equal
from skimage.segmentation import find_boundaries

from napari_semicontour._actions.export import run_batch
from napari_semicontour._actions.files import open_images
from napari_semicontour._actions.opening import open_project
from napari_semicontour._actions.training import load_model
from napari_semicontour._layers.styles import Output
from napari_semicontour._tools.gestures import Tool
from napari_semicontour._widgets.table import TableView
from semicontour import SemiContour, open_image
from semicontour._bridge.paint import describe_paint

IN_MICRONS = {"scale": (1, 0.5, 0.5), "units": ("um",) * 3}
FIRST, SECOND, THIRD = (4, 9, 9), (4, 9, 29), (4, 29, 29)  # the middles of three balls


@pytest.fixture(scope="module")
def balls(make_volume):
    balls = make_volume()
    for z in np.flatnonzero(balls.paint.any((1, 2))):  # as thick as a brush draws them
        balls.paint[z][find_boundaries(balls.truth[z])] = 1
    return balls


@pytest.fixture(scope="module")
def model(balls):
    model = SemiContour(preset="quick", ndim=3, voxel_size=(2, 1, 1), random_state=0)
    return model.fit([balls.image], [balls.paint])


def save(path, image, axes, **metadata):
    metadata |= {"axes": axes, "unit": "um"}
    tifffile.imwrite(path, image, imagej=True, resolution=(2, 2), metadata=metadata)
    return path


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def choose(rig, kind):
    box = rig.widget.stacks.kind
    box.activated.emit(box.findText(kind))
    rig.settle()


def test_the_axes_tell_a_volume_from_a_film(rig, balls, tmp_path):
    panel = rig.widget.stacks
    rig.viewer.add_image(balls.image[0])
    rig.settle()
    assert panel.isHidden()
    for axes, kind, why in (("ZYX", "Volumes", "z-stacks"), ("TYX", "Slice by slice", "films")):
        path = save(tmp_path / f"{axes}.tif", balls.image, axes, spacing=1)
        for by_napari in (False, True):
            rig.controller.new_project()
            if by_napari:
                with layer_source(path=str(path)):
                    rig.viewer.add_image(balls.image)
            else:
                open_images(rig.workspace, [path])
            rig.settle()
            assert not panel.isHidden()
            assert (panel.kind.currentText(), panel.why.text()) == (kind, f"{why} by their axes")


@pytest.mark.filterwarnings("ignore:Contours are not displayed")  # napari hears of 3-D before we do
def test_from_side_paint_to_the_exported_table_and_back(window, balls, tmp_path, in_this_process):
    rig, viewer, panel = window, window.viewer, window.widget.stacks
    paint = balls.paint.copy()
    outlined = balls.truth[:, 29] == balls.truth[THIRD]
    viewer.add_image(balls.image, name="b")
    paint[:, 29][find_boundaries(outlined)] = 1
    viewer.add_labels(paint, name="b paint")
    assert "from the side" in rig.image("b").paint_summary
    rig.train(fails=True)
    assert "Choose Volumes" in rig.message
    choose(rig, "Volumes")
    assert rig.image("b").paint_summary.endswith("and 1 more")
    rig.train(fails=True)
    assert "beside Voxel" in rig.message
    for side, text in zip(panel.voxel.sides, ("1", "0,5", "0.5"), strict=True):
        side.setText(text)
    rig.click(panel.for_all)
    rig.train()
    objects = rig.objects().copy()
    assert len({objects[at] for at in (FIRST, SECOND, THIRD)} - {0}) == 3
    read = describe_paint(paint, "", complete=False, style="auto", beside_strokes=False, ndim=3)
    assert read.summaries[-1].startswith("y = 29: 1 closed outline")
    assert (objects[:, 29] == objects[THIRD])[outlined].mean() > 0.9

    viewer.dims.order = (1, 0, 2)
    rig.use(Tool.MERGE, [FIRST, SECOND])
    both = np.isin(objects, [objects[FIRST], objects[SECOND]])
    assert_array_equal(rig.objects() == rig.objects()[FIRST], both)
    rig.use(Tool.SPLIT, [FIRST])
    assert rig.objects()[FIRST] != rig.objects()[SECOND]
    rig.use(Tool.DELETE, [THIRD])
    assert not rig.objects()[objects == objects[THIRD]].any()
    rig.use(Tool.ADD, [THIRD])
    assert (rig.objects()[objects == objects[THIRD]] > 0).mean() > 0.7

    segments = rig.layers["b segments"]
    viewer.dims.ndisplay = 3
    rig.settle()
    assert (segments.contour, rig.controller.proofreader.tool) == (0, None)
    table = TableView(rig.controller)
    table.clicked.emit(table.model().index(0, 0))
    rig.settle()
    assert (viewer.dims.ndisplay, segments.contour) == (2, 1)
    assert segments.selected_label in segments.data[:, viewer.dims.current_step[1]]

    rig.click(rig.widget.export.export, tmp_path)
    objects, rows = rig.objects().copy(), rows_of(tmp_path / "objects.csv")
    assert len(rows) == len(np.unique(objects)) - 1 == int(rig.counts["b"])
    for row in rows:
        assert float(row["volume"]) == (objects == int(row["label"])).sum() / 4
    assert open_image(tmp_path / "b_segments.tif").geometry.steps == {"Z": 1, "Y": 0.5, "X": 0.5}

    rig.controller.recovery.save_project(path := tmp_path / "b.semicontour-project")
    rig.settle()
    rig.controller.new_project()
    open_project(rig.workspace, path)
    rig.settle()
    assert (rig.project.ndim, rig.project.voxel_size) == (3, (1, 0.5, 0.5))
    assert_array_equal(rig.objects(), objects)
    assert "out of date" not in rig.message


def test_an_outline_drawn_over_a_correction_is_exact(rig, balls, model):
    rig.viewer.add_image(balls.image, name="b", **IN_MICRONS)
    rig.apply(model)
    rig.use(Tool.DELETE, [THIRD])
    corners = [(1, 23, 29), (1, 35, 29), (8, 35, 29), (8, 23, 29)]
    rig.viewer.add_shapes([corners], shape_type="polygon", name="b shapes", **IN_MICRONS)
    rig.settle()
    objects = rig.objects()
    box = np.argwhere(objects[..., 29] == objects[THIRD])
    assert np.abs(np.array([box.min(0), box.max(0)]) - [(1, 23), (8, 35)]).max() <= 1
    assert objects[4, 29, 26] == objects[THIRD] > 0
    rig.use(Tool.ACCEPT, [FIRST])
    assert rig.layers["b paint"].data.any((1, 2)).sum() == 1
    for button in (
        rig.widget.painting.where,
        rig.widget.checking.start,
        rig.widget.painting.preview,
    ):
        rig.click(button, fails=True)
        assert "does not work on volumes" in rig.message
    rig.workspace.view.show(Output.UNCERTAINTY, True)
    rig.settle()
    assert rig.layers["b uncertainty"].data.shape == objects.shape


def test_a_loaded_model_takes_films_of_volumes_and_no_planes(rig, balls, model, tmp_path):
    (folder := tmp_path / "in").mkdir()
    film = save(folder / "b.tif", np.stack([balls.image] * 2), "TZYX", spacing=1)
    model.save(tmp_path / "m.semicontour")
    load_model(rig.workspace, tmp_path / "m.semicontour")
    rig.settle()
    open_images(rig.workspace, [film, save(tmp_path / "film.tif", balls.image, "TYX")])
    rig.viewer.add_image(balls.image[0], name="plane")
    rig.settle()
    rig.apply(rig.project.model)
    assert "This model is for volumes" in rig.image("plane").problem
    assert "is a film" in rig.image("film").problem
    objects, table = rig.objects(), rig.project.table(rig.image("b"))
    assert_array_equal(objects[0] > 0, objects[1] > 0)
    assert table.count == len(table.columns["frame"]) == 2 * len(np.unique(objects[0])) - 2

    rig.project.change_cut(link=True)
    run_batch(rig.workspace, folder, tmp_path / "out", pixel_size=(2, 1, 1), overwrite=False)
    rig.settle()
    volumes = [float(row["volume"]) for row in rows_of(tmp_path / "out" / "objects.csv")]
    assert sum(volumes) == pytest.approx(8 * table.columns["volume"].sum(), rel=0.3)


def test_a_large_volume_goes_through_files(rig, balls, model, tmp_path, monkeypatch):
    monkeypatch.setattr("napari_semicontour._layers.pixels.MAX_PIXELS", 1000)
    rig.viewer.add_image(balls.image, name="b", **IN_MICRONS)
    rig.apply(model)
    assert rig.image("b").large_result
    assert_array_equal(np.asarray(rig.objects()) > 0, model.predict(balls.image) > 0)
    rig.click(rig.widget.proofreading.tools[Tool.DELETE], fails=True)
    rig.project.change_cut(drop_edge=True)
    rig.settle()
    assert "only when you export" in rig.message
    rig.click(rig.widget.export.export, tmp_path)
    whole = model.hierarchy(balls.image).cut(drop_edge=True)
    assert len(rows_of(tmp_path / "objects.csv")) == whole.max()


def test_a_linked_object_is_deleted_and_exported_whole(rig, make_cells, discs_model, tmp_path):
    rig.viewer.add_image(np.stack([make_cells(background=True).image] * 3), name="b")
    rig.apply(discs_model)
    rig.click(rig.widget.proofreading.link)
    before = rig.objects().copy()
    own = np.bincount(before[before > 0]).argmax()
    rig.use(Tool.DELETE, [np.argwhere(before == own).mean(axis=0)])
    assert_array_equal(rig.objects() > 0, (before > 0) & (before != own))
    rig.click(rig.widget.export.export, tmp_path)
    assert len(rows_of(tmp_path / "linked.csv")) == len(np.unique(before)) - 2
