"""The parts of 3-D prediction, against slow and obvious versions."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi
from skimage.draw import circle_perimeter
from skimage.measure import label

from semicontour._hierarchy import graph as graphs
from semicontour._hierarchy.basins import find_basins
from semicontour._inputs import Layout
from semicontour._inputs.paint.slices import find_slices, split_paint
from semicontour._large.seams import number_objects, take_piece
from semicontour._model import Detector
from semicontour._volumes import maps
from semicontour._volumes.levels import measure_volume, read_box
from semicontour._volumes.sections import FAR, NEAR, working_section
from semicontour._volumes.volume import split_volumes, whole
from semicontour._workers import SERIAL, Workers


def ring(radius, centre=(20, 20), shape=(40, 40), brush=3):
    line = np.zeros(shape, bool)
    line[circle_perimeter(*centre, radius)] = True
    return ndi.maximum_filter(line, brush).astype(np.uint8)


@pytest.mark.parametrize("brush", [1, 3])
@pytest.mark.parametrize("axis", range(3))
def test_an_outline_is_found_on_its_own_slice(axis, brush):
    paint = np.zeros((40, 40, 40), np.uint8)
    np.moveaxis(paint, axis, 0)[17] = ring(9, brush=brush)
    ((where, labels),) = split_paint(paint)
    assert where == (axis, 17)
    assert_array_equal(labels, ring(9, brush=brush))


@pytest.mark.parametrize("brush", [1, 3])
def test_slices_that_cross_keep_only_their_own_strokes(brush):
    paint = np.zeros((40, 40, 40), np.uint8)
    paint[20] = ring(15, brush=brush)
    paint[:, 18] |= ring(6, brush=brush)
    paint[:, :, 22] |= ring(10, brush=brush)
    found = {tuple(where): labels for where, labels in split_paint(paint)}
    assert set(found) == {(0, 20), (1, 18), (2, 22)}
    for where, radius in ((0, 20), 15), ((1, 18), 6), ((2, 22), 10):
        own = ring(radius, brush=brush)
        assert (own <= found[where]).all()
        assert (found[where] <= ndi.maximum_filter(own, 3)).all()


@pytest.mark.parametrize("brush", [1, 3])
def test_outlines_on_every_slice_stay_on_the_z_slices(brush):
    paint = np.array([ring(8 + z // 6, brush=brush) for z in range(30)])
    assert find_slices(paint) == [(0, z) for z in range(30)]


@pytest.mark.parametrize("spacing", [0.4, 1.0, 7.0])
def test_a_section_sees_its_neighbours_at_fixed_distances(spacing):
    depth = (np.arange(61, dtype=np.float32) - 30) * spacing
    colours = np.ascontiguousarray(np.broadcast_to(depth[None, None, :, None], (1, 4, 61, 5)))
    section = working_section(colours, (1.0, spacing, 1.0), 1, 30)
    assert_allclose(section[:, 2, 2], [0, -NEAR, NEAR, 0], atol=0.05)
    assert working_section(abs(colours), (1.0, spacing, 1.0), 1, 30)[3, 2, 2] == pytest.approx(
        FAR, abs=0.05
    )


@pytest.mark.parametrize("fineness", [(1, 1, 1), (3, 1, 1)])
def test_the_three_directions_land_on_the_same_voxels(fineness, monkeypatch, volume_model):
    """With a detector that returns what it sees, the maps are the volume again."""
    monkeypatch.setattr(maps, "detect", lambda detector, image, *_: image[[0, 0, 0, 0]])
    monkeypatch.setattr(maps, "SECTIONS_AT_ONCE", 4)
    z, y, x = np.indices((14, 30, 41), np.float32)
    detectors = [Detector(networks=volume_model.model_.detector.networks)] * 3
    ramp = (1 + 3 * z + 2 * y + x)[None]
    found = maps.predict_box(detectors, ramp, (4.0, 1.2, 1.2), fineness, 1.0, Workers(2))
    inner = np.s_[1:-1, 2:-2, 2:-2]
    for one in found:
        assert_allclose(one[fineness[0] // 2 :: fineness[0]][inner], ramp[0][inner], atol=0.3)


def test_basins_and_borders_of_a_volume(monkeypatch):
    rng = np.random.default_rng(0)
    relief = ndi.gaussian_filter(rng.random((70, 9, 11), np.float32), 0.7)
    ones = np.ones_like(relief)
    basins, n = find_basins(relief, ones, ones > 0, Workers(2))
    cross = ndi.generate_binary_structure(3, 1)
    assert n == np.sum(relief == ndi.minimum_filter(relief, footprint=cross))
    assert label(basins + 1, connectivity=1).max() == n

    monkeypatch.setattr(graphs, "BORDERS_A_BASIN", 1)  # too little room at first
    graph = graphs.build_graph(basins, n, relief, ones, spacing=(3.0, 1.0, 0.5))
    areas = Counter()
    for axis, face in enumerate((0.5, 1.5, 3.0)):
        ids = np.moveaxis(basins, axis, 0)
        for a, b in zip(ids[:-1].ravel(), ids[1:].ravel(), strict=True):
            areas.update({(min(a, b), max(a, b)): face} if a != b else {})
    assert dict(zip(map(tuple, graph.ends), graph.borders[:, graphs.LENGTH], strict=True)) == areas
    assert_allclose(graph.regions[:, graphs.AREA], 1.5 * np.bincount(basins.ravel()))


@pytest.mark.parametrize("counts", [(2, 3, 4), (1, 3, 1), (3, 1, 2)])
def test_objects_come_back_whole_from_blocks(counts):
    shape = np.multiply(counts, 4)
    truth = label(np.random.default_rng(1).choice(3, shape, p=[0.5, 0.25, 0.25]), connectivity=1)
    boxes = [tuple(slice(4 * i, 4 * i + 4) for i in place) for place in np.ndindex(counts)]
    pieces = []
    for box in boxes:
        seen = label(truth[*(slice(max(0, s.start - 1), s.stop + 1) for s in box)], connectivity=1)
        own = tuple(slice(min(s.start, 1), min(s.start, 1) + 4) for s in box)
        pieces.append(take_piece(seen.astype(np.int32), own))
    result = np.zeros(shape, int)
    for box, piece, ids in zip(boxes, pieces, number_objects(pieces, 0, False).ids, strict=True):
        result[box] = piece.objects(ids)
    assert result.max() == truth.max()
    assert len(np.unique(result * (truth.max() + 1) + truth)) == truth.max() + 1


def normalised(image):
    (volume,), _ = split_volumes(image, Layout(stacks=True), (1, 1, 1), None, None)
    mixing = np.ones((1, 1), np.float32)
    return read_box(volume, measure_volume(volume), mixing, whole(image.shape), SERIAL)[0][0]


def test_fading_with_depth_is_undone_but_empty_slices_stay_dark(make_cells):
    cells = make_cells((64, 64), background=True, noise=0)
    light = np.r_[np.zeros(6), np.geomspace(1, 0.3, 24), np.zeros(6)]
    noise = np.random.default_rng(0).normal(100, 5, (len(light), 64, 64))
    image = normalised((1000 * (cells.image - 0.1) * light[:, None, None] + noise).astype("u2"))
    inside = image[:, cells.truth > 0].mean(1)
    assert inside[29] == pytest.approx(inside[6], rel=0.2)  # as it came, 0.3 of it
    assert max(inside[0], inside[-1]) < 0.1 * inside[6]
