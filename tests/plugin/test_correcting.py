"""Outlines as objects, Add and Accept, a cut for each image, large images, and checked samples."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from qtpy.QtWidgets import QApplication

from napari_semicontour._jobs.windows import corrected_levels
from napari_semicontour._tools.proofreading import Tool
from napari_semicontour._viewer.camera import look_at
from semicontour import Corrections, object_scores

BOX = [(30, 30), (30, 70), (70, 70), (70, 30)]


def own(objects, at):
    return (objects == objects[at]) & (objects > 0)


def same_objects(first, second):
    pairs = np.unique([first.ravel(), second.ravel()], axis=1)
    return ((first > 0) == (second > 0)).all() and all(len(set(x)) == len(x) for x in pairs)


def outline(rig, top, bottom):
    rig.click(rig.widget.painting.brushes[1])
    layer = rig.layers.selection.active
    ring = np.zeros(layer.data.shape, np.uint8)
    ring[top : bottom + 1, top : bottom + 1] = 1
    ring[top + 1 : bottom, top + 1 : bottom] = 0
    layer.data = ring
    rig.settle()
    return layer


def test_an_outline_is_an_object_at_once_at_any_cut_and_over_older_corrections(segmented):
    rig = segmented
    rig.choose(1)
    rig.use(Tool.DELETE, [(60, 60)])
    outline(rig, 30, 70)
    for step in (1, 200):
        rig.widget.results.slider.setValue(step)
        rig.settle()
        drawn = own(rig.objects(), (60, 60))
        assert drawn[31:70, 31:70].all() and drawn.sum() <= 41**2
    rig.use(Tool.DELETE, [(60, 60)])  # and a later correction wins over it
    assert not rig.objects()[31:70, 31:70].any()


def test_an_outlined_object_at_the_edge_is_dropped_with_the_others(segmented):
    segmented.choose(1)
    segmented.use(Tool.ADD, [(-5, -5), (-5, 20), (20, 20), (20, -5)])
    assert segmented.objects()[5, 5]
    segmented.click(segmented.widget.proofreading.drop_edge)
    assert not segmented.objects()[0].any()


def test_add_takes_a_region_or_an_outline_and_accept_makes_paint(segmented):
    rig = segmented
    rig.choose(1)
    first = own(rig.objects(), (84, 84))
    rig.use(Tool.DELETE, [(84, 84)])
    rig.use(Tool.ADD, [(84, 84)], BOX)
    assert (own(rig.objects(), (84, 84)) ^ first).sum() < 0.1 * first.sum()
    assert own(rig.objects(), (50, 50))[31:70, 31:70].all()

    before = own(rig.objects(), (108, 36))
    rig.use(Tool.ACCEPT, [(108, 36)], [(108, 36)])
    assert "already" in rig.message and rig.widget.images.note.text() == "1 closed outline"
    assert (own(rig.objects(), (108, 36)) ^ before).sum() < 0.01 * before.sum()
    rig.click(rig.widget.painting.brushes[1])
    assert rig.rows["b"] == "b paint"
    rig.click(rig.widget.proofreading.undo)
    assert not rig.layers["b paint"].data.any() and len(rig.image("b").edits) == 3


def test_an_image_keeps_a_cut_of_its_own_and_an_empty_one_is_named(segmented, cells_model):
    rig, slider = segmented, segmented.widget.results.slider
    rig.choose(1)
    rig.click(rig.widget.proofreading.own_cut)
    others = rig.objects("a").copy()
    slider.setValue(200)
    rig.settle()
    coarse = rig.objects().copy()
    assert_array_equal(rig.objects("a"), others)
    rig.choose(0)
    slider.setValue(1)
    assert rig.counts["b"] == f"{coarse.max()}*" and int(rig.counts["a"]) > len(np.unique(others))
    assert_array_equal(rig.objects(), coarse)

    rig.widget.proofreading.min_size.setValue(10**6)
    rig.apply(cells_model)
    assert rig.project.message == ("No objects were found in 2 images.", True)
    assert "Look at “a”, “b”: no objects" in rig.message and "1,000,000 pixels" in rig.message


def test_a_large_image_is_cut_and_proofread_in_view_and_exported_whole(
    rig, make_cells, cells_model, monkeypatch, tmp_path
):
    monkeypatch.setattr("napari_semicontour._layers.pixels.MAX_PLANE", 100**2)
    for name, value in {"MIN_MARGIN": 0, "MAX_MARGIN": 40, "REST": 0}.items():
        monkeypatch.setattr(f"napari_semicontour._actions.large_parts.{name}", value)
    image = make_cells((256, 256), seed=2).image
    tree = cells_model.hierarchy(image)
    rig.viewer.add_image(image, name="b")
    rig.apply(cells_model)
    assert rig.image("b").large_result and rig.counts == {"b": str(tree.cut().max())}
    look_at(rig.viewer, rig.image("b").grid, (156, 156), 60)
    rig.widget.results.slider.setValue(4)
    rig.settle()
    part, expected = rig.layers["b part"], tree.cut(rig.project.cut.threshold)
    assert part.visible and not rig.layers["b segments"].visible and part.data.shape[0] < 200
    top, left = part.translate.astype(int)
    shown = part.data[130 - top : 182 - top, 130 - left : 182 - left]
    assert object_scores([shown], [expected[130:182, 130:182]]).f1 > 0.9

    rig.use(Tool.DELETE, [(156, 156)])
    assert part.data[156 - top, 156 - left] == 0
    rig.click(rig.widget.export.export, tmp_path)
    written = tifffile.imread(tmp_path / "b_segments.tif")
    assert same_objects(written, Corrections(rig.image("b").edits).apply(expected))
    assert rig.counts == {"b": str(len(np.unique(written)) - 1)}
    rig.click(rig.widget.proofreading.tools[Tool.DELETE])
    assert rig.layers["b segments"].visible and not part.visible
    assert_array_equal(rig.objects(), written)


@pytest.mark.parametrize("seed", range(3))
def test_corrections_in_windows_are_those_of_the_whole(seed, monkeypatch):
    monkeypatch.setattr("napari_semicontour._jobs.windows.FIRST_MARGIN", 4)
    monkeypatch.setattr("napari_semicontour._layers.pixels.TILE", 50)
    rng, corrections = np.random.default_rng(seed), Corrections(ndim=2)
    labels = edited = np.kron(np.arange(72).reshape(2, 6, 6) + 1, np.ones((20, 20), int))
    for z, y, x in rng.integers((0, 5, 5), (2, 90, 90), (3, 3)):
        edited = corrections.merge(edited, [(z, y, x), (z, y + 25, x)])
        edited = corrections.add(edited, [(z, x, y), (z, x, y + 27), (z, x + 27, y + 9)])
    (fine, coarse), count = corrected_levels(
        [labels, labels[:, ::2, ::2]], 72, corrections.edits, 0
    )
    whole = corrections.apply(labels)
    assert same_objects(np.asarray(fine), whole) and count == len(np.unique(whole[whole > 0]))
    assert_array_equal(coarse, np.asarray(fine)[:, ::2, ::2])


def test_a_checked_sample_gives_figures_paint_and_methods(segmented, make_rig, tmp_path):
    rig, panel, checker = segmented, segmented.widget.checking, segmented.controller.checker
    rig.click(panel.start)
    rig.click(panel.wrong)
    rig.click(panel.back)
    kinds = []
    while (place := checker.place) is not None:
        assert rig.project.current is rig.project.images[place.image]
        assert rig.viewer.scene.camera.center[1:] == place.position
        panel.keys["M" if place.kind == "field" and "field" not in kinds else "R"]()
        QApplication.processEvents()
        kinds.append(place.kind)
    rig.settle()
    sample = rig.project.checked.sample
    assert sample.precision.value == 1 > sample.recall.value and panel.text.text() == sample.summary
    rig.choose(1)
    assert rig.rows["b"] == "b paint" and "closed outlines" in rig.widget.images.note.text()
    rig.menu("Save", "Project", tmp_path / "p.semicontour-project")

    again = make_rig()
    again.menu("Open", "Project…", tmp_path / "p.semicontour-project")
    assert again.widget.checking.text.text() == sample.summary
    again.click(again.widget.export.export, tmp_path / "out")
    assert "precision was 1.00" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    again.widget.results.slider.setValue(3)
    again.click(again.widget.export.export, tmp_path / "other")
    assert "precision" not in (tmp_path / "other" / "report.html").read_text(encoding="utf-8")
    assert "check again" in again.widget.checking.text.text()
