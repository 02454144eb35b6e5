"""Masks from other programs mean the same to training, measuring and scoring."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour._errors import InputError
from semicontour._inputs import gather, read_paint
from semicontour._metrics import boundary_scores, object_scores
from semicontour._objects import labelled_image, measure
from tests.conftest import synthetic_cells
from tests.inputs.drawing import (
    CENTRES,
    SHAPE,
    assert_objects,
    discs,
    ring,
    rings,
    scribbled,
    widen,
    with_background,
)


def picture(bright):
    noise = np.random.default_rng(0).normal(40, 6, bright.shape)
    return ndi.gaussian_filter(120.0 * (bright > 0), 0.8) + noise


def read(image, paint, **options):
    return gather([image], [paint], **options).painted[0].reading


def threads(width, n=4):
    labels, x = np.zeros(SHAPE, np.int32), np.arange(15, 145)
    for i in range(n):
        line = np.zeros(SHAPE, bool)
        line[np.rint(18 + 28 * i + 5 * np.sin(x / 14 + i)).astype(int), x] = True
        labels[widen(line, width)] = i + 1
    return labels


def pierced(radius, hole):
    return np.where(discs(hole * radius), 0, discs(radius))


SHAPES = {
    "discs": discs(),
    "crowded": ndi.label(discs(11, [(10 + 25 * i, 10 + 25 * j) for i, j in np.ndindex(5, 7)]))[0],
    "specks": discs(3, [(8 + 16 * i, 8 + 16 * j) for i, j in np.ndindex(7, 10)]),
    "pinholes": pierced(9, 0.1),
    "small holes": pierced(24, 0.3),
    "rings": pierced(24, 0.65),
    "threads": threads(7),
    "thin threads": threads(3),
    "three threads": threads(3, 3),
}
FORMS = {
    "ids": lambda labels: labels,
    "boolean": lambda labels: labels > 0,
    "white on black": lambda labels: (labels > 0) * np.uint8(255),
    "black on white": lambda labels: (labels == 0) * np.uint8(255),
    "classes 1 and 2": lambda labels: np.where(labels, 1, 2),
    "classes 2 and 1": lambda labels: np.where(labels, 2, 1),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_mask_is_read_one_way(shape, form):
    truth = SHAPES[shape]
    mask = FORMS[form](truth)
    reading = read(picture(truth), mask, complete=True)
    assert reading.style == "masks"
    assert_objects(reading, truth, 0.85)
    assert sorted(measure(mask)["area"]) == sorted(np.bincount(truth.ravel())[1:])
    assert object_scores(truth, mask).f1 == object_scores(mask, truth).f1 == 1


def test_the_summary_says_which_reading_was_taken():
    truth = threads(7)
    assert read(picture(truth), truth > 0).summary == "4 filled objects, judged by the image"
    assert (
        read_paint(FORMS["black on white"](discs())).summary == "4 filled objects, black on white"
    )


@pytest.mark.parametrize("brush", [3, 7])
def test_strokes_as_wide_as_their_membranes_stay_strokes(brush):
    membranes = widen(read_paint(synthetic_cells(SHAPE, size=40).truth).contour, brush)
    paint = membranes & (discs(24) > 0)
    assert read(picture(membranes), paint).style == "strokes"
    assert read(picture(membranes), membranes, complete=True).style == "strokes"


def test_short_strokes_of_a_wide_brush_are_told_from_masks_by_the_image():
    paint = scribbled(radius=12, brush=10) == 1
    assert read(picture(discs(12)), paint).summary == "4 open strokes, judged by the image"
    assert read(picture(paint), paint).summary == "4 filled objects"


def test_outlines_stay_outlines_on_discs_and_on_thin_rings():
    assert read(picture(discs()), rings(10)).summary == "4 closed outlines"
    assert read(picture(rings()), rings()).summary == "4 closed outlines"


@pytest.mark.parametrize("brush", [3, 9])
def test_a_tracing_with_a_frame_is_no_ground(brush):
    lines = find_boundaries(np.pad(synthetic_cells(size=40).truth, 1))[1:-1, 1:-1]
    assert read_paint(255 * widen(lines, brush), complete=True).style == "strokes"


def test_outlines_that_the_brush_filled_have_their_true_size():
    truth = discs(2.9)
    paint = np.any([ring(centre, 2.4, 5) for centre in CENTRES], axis=0).astype(np.uint8)
    paint[108:113, 60:110] = 2
    assert_objects(read(picture(truth), paint), truth, 0.65)
    masks = with_background((truth > 0).astype(np.uint8))
    assert_objects(read(picture(truth), masks), truth, 1)


@pytest.mark.parametrize("brush", [1.2, 3, 4])
@pytest.mark.parametrize("store", [lambda a: a, lambda a: 255 * (a == 0)])
def test_a_drawing_of_outlines_stands_for_what_it_encloses(store, brush):
    drawing = store(rings(brush))
    assert object_scores(discs(), drawing).f1 == 1
    assert len(measure(drawing)["area"]) == 4
    assert boundary_scores([rings(1.2) * 1.0], [drawing], tolerance=2).ods > 0.9


def test_an_empty_slice_of_a_stack_on_white_is_empty():
    stack = FORMS["black on white"](np.stack([discs(), 0 * discs(), discs(9)]))
    assert measure(stack)["slice"].tolist() == [0] * 4 + [2] * 4
    job = gather(np.stack([picture(discs())] * 3), stack)
    assert [painted.plane.index for painted in job.painted] == [(0,), (2,)]


def test_a_few_colours_used_again_and_again_are_no_ids():
    truth = SHAPES["crowded"]
    colours = np.where(truth, truth % 5 + 1, 0)
    assert len(measure(colours)["area"]) == truth.max()
    assert object_scores(truth, colours).f1 == 1


def test_an_id_in_two_pieces_is_one_object_and_a_lone_one_is_kept():
    assert measure(np.minimum(discs(), 3))["label"].tolist() == [1, 2, 3]
    assert measure(7 * (discs() == 2))["label"].tolist() == [7]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(12, 107), st.integers(12, 147)), min_size=1, max_size=12))
def test_polarity_changes_no_measurement(centres):
    mask = discs(8, centres) > 0
    for name, column in measure(mask).items():
        np.testing.assert_array_equal(measure(~mask)[name], column, name)


def test_a_lazy_mask_is_joined_across_tiles(monkeypatch):
    monkeypatch.setattr(labelled_image, "TILE", 32)
    areas = measure(da.from_array(discs() > 0, 50))["area"]
    assert areas.tolist() == np.bincount(discs().ravel())[1:].tolist()


@pytest.mark.parametrize(
    "grey",
    [
        picture(discs()).astype(np.uint8),
        (200 * picture(discs())).astype(np.uint16),
        np.kron(picture(discs()).astype(np.uint8), np.ones((4, 4), np.uint8)),
        ndi.gaussian_filter(255 * (discs() > 0).astype(np.uint8), 2),
        np.random.default_rng(0).poisson(1 + 2 * (discs() > 0)),
    ],
)
def test_grey_values_are_never_objects(grey):
    with pytest.raises(InputError, match="like an image"):
        measure(grey)
    with pytest.raises(InputError, match="like an image"):
        object_scores(0 * grey, grey)
