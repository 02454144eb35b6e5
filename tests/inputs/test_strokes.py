import numpy as np
import pytest
from scipy import ndimage as ndi

from semicontour._inputs import read_paint
from tests.inputs.drawing import (
    CENTRES,
    SHAPE,
    assert_objects,
    discs,
    distance_from,
    ring,
    rings,
    widen,
    with_background,
)


@pytest.mark.parametrize("brush", [1.2, 2, 3, 6, 10, 16])
def test_a_stroke_of_any_width_is_read_by_its_middle(brush):
    paint = rings(brush)
    reading = read_paint(paint)
    assert reading.summary == "4 closed outlines"
    assert_objects(reading, discs())
    assert not (reading.contour & (rings(2.6) == 0)).any()
    assert ndi.label(~reading.contour)[1] == 5
    assert not ndi.binary_erosion(reading.contour, np.ones((2, 2))).any()
    np.testing.assert_array_equal(reading.known, (paint > 0) | (discs() > 0) | reading.contour)
    assert reading.brush == pytest.approx(brush, rel=0.3)


@pytest.mark.parametrize("brush", [1, 3, 9])
def test_strokes_along_the_contour_of_masks_give_the_same_pixels(brush, make_cells):
    masks = read_paint(make_cells((150, 150), size=40).truth, complete=True)
    strokes = read_paint(widen(masks.contour, brush), complete=True)
    assert strokes.contour[masks.contour].mean() > (0.85 if brush < 9 else 0.65)
    distance, nearest = ndi.distance_transform_edt(~masks.contour, return_indices=True)
    assert (distance[strokes.contour] <= 1).mean() > 0.95
    shift = (np.indices(distance.shape) - nearest)[:, strokes.contour].mean(axis=1)
    assert np.abs(shift).max() < 0.15  # another convention would give 0.5


@pytest.mark.parametrize("turned", [False, True])
def test_the_middle_pixel_belongs_to_the_upper_or_left_region(turned):
    paint = np.zeros((40, 40), np.uint8)
    paint[:, 19:22] = 1
    reading = read_paint(paint.T if turned else paint, complete=True)
    objects, contour = (a.T if turned else a for a in (reading.objects, reading.contour))
    assert objects[5].tolist() == [1] * 21 + [2] * 19
    assert np.flatnonzero(contour.any(axis=0)).tolist() == [20]


@pytest.mark.parametrize(("brush", "gap"), [(1.2, 4), (3, 4), (3, 14), (10, 8), (10, 16)])
def test_small_gaps_are_closed(brush, gap):
    paint = rings(brush)
    for row, col in CENTRES:
        paint[row - gap // 2 : row + gap // 2, col + 8 : col + 26] = 0
    reading = read_paint(paint)
    assert reading.summary == "4 closed outlines, 4 gaps closed"
    assert_objects(reading, discs(), 0.85)


def test_an_arc_stays_open_and_only_its_width_is_known():
    paint = ring((60, 80), 30, 5)
    paint[70:] = False
    reading = read_paint(paint)
    assert reading.summary == "1 open stroke"
    np.testing.assert_array_equal(reading.known, paint)
    assert reading.contour.sum() > 90
    assert ring((60, 80), 30, 2)[reading.contour].mean() > 0.9


def test_a_wall_that_stops_just_short_still_parts_two_cells():
    paint = ring((60, 80), 30)
    paint[30:84, 79:82] = True
    assert read_paint(paint).summary == "2 closed outlines, 1 gap closed"


@pytest.mark.parametrize("short", [0, 4])
def test_the_edge_of_the_image_closes_an_outline(short):
    centres = [(0, 60), (119, 159), (60, 3)]
    paint = np.any([ring(centre, 25) for centre in centres], axis=0)
    paint[:short] = False
    assert_objects(read_paint(paint), discs(25, centres))


def test_a_stroke_across_the_image_closes_nothing():
    paint = np.zeros(SHAPE, np.uint8)
    paint[50:53] = 1
    assert read_paint(paint).summary == "1 open stroke"


def test_tiny_objects_survive_beside_large_ones():
    small = [(110, 10), (10, 140), (50, 150)]
    paint = rings() | np.any([ring(centre, 4) for centre in small], axis=0)
    assert_objects(
        read_paint(paint), discs() + np.where(discs(4, small), discs(4, small) + 4, 0), 0.7
    )


def test_an_outline_that_a_wide_brush_nearly_fills_is_one_object():
    paint = rings(10) | (distance_from((108, 85)) <= 10)
    paint[108, 84] = paint[109, 85] = paint[108, 87] = 0
    assert read_paint(paint).summary == "5 closed outlines"


def test_a_stroke_that_runs_alongside_another_is_not_bridged_to_it():
    paint = np.zeros(SHAPE, np.uint8)
    paint[7:10, 30:130] = paint[15:18, 60:100] = 1
    assert read_paint(paint).summary == "2 open strokes"


def test_stray_dots_are_ignored():
    paint = rings()
    paint[5, 150] = paint[30, 30] = 1
    paint[distance_from((108, 80)) < 5] = 1
    reading = read_paint(paint)
    assert reading.summary == "4 closed outlines, 3 stray dots ignored"
    np.testing.assert_array_equal(reading.contour, read_paint(rings()).contour)
    assert not reading.known[108, 80]


def test_an_outline_that_was_filled_in_is_an_object():
    paint = rings() | (distance_from(CENTRES[0]) < 19.5)
    assert_objects(read_paint(paint), discs())


def test_two_fill_ins_do_not_turn_the_other_outlines_into_masks():
    paint = rings() | (distance_from(CENTRES[0]) < 19.5) | (distance_from(CENTRES[1]) < 19.5)
    assert_objects(read_paint(paint), discs())


def test_slivers_between_outlines_drawn_side_by_side_are_not_objects():
    paint = np.zeros(SHAPE, np.uint8)
    paint[20:100, 20:140] = 1
    paint[23:97, 23:77] = paint[23:97, 84:137] = 0
    for row in range(25, 90, 9):
        paint[row : row + 6, 80] = 0
    assert read_paint(paint).summary == "2 closed outlines"


def touching(centres, radius=18):
    return np.any([ring(centre, radius) for centre in centres], axis=0).astype(np.uint8)


@pytest.mark.parametrize(
    ("centres", "pocket"),
    [
        ([(40, 60), (40, 97), (77, 60), (77, 97)], (58, 78)),
        ([(17, 60), (17, 97)], (1, 78)),
        ([(17, 17), (80, 80)], (0, 0)),
    ],
)
def test_a_pocket_between_cells_or_at_the_edge_is_no_object(centres, pocket):
    partial = read_paint(touching(centres))
    assert_objects(partial, discs(18, centres), 0.85)
    assert not partial.known[pocket]
    complete = read_paint(with_background(touching(centres)), complete=True)
    assert_objects(complete, discs(18, centres), 0.85)
    assert complete.background[pocket]


def test_a_cell_amid_outlined_cells_is_an_object(make_cells):
    truth = make_cells((192, 192)).truth
    patch = np.where(np.isin(truth, truth[70:120, 70:120]), truth, 0)
    assert_objects(read_paint(widen(read_paint(patch).contour, 3)), patch, 0.85)


def test_a_frame_around_the_outlines_is_no_object():
    paint = rings()
    paint[[6, 7, 110, 111], 6:150] = paint[6:112, [6, 7, 148, 149]] = 1
    assert_objects(read_paint(paint), discs())


def test_background_strokes_are_known_and_the_rest_is_not():
    paint = with_background(rings())
    reading = read_paint(paint)
    assert reading.summary == "4 closed outlines, background marked"
    np.testing.assert_array_equal(reading.background, paint == 2)
    np.testing.assert_array_equal(reading.known, (paint > 0) | (discs() > 0))


def test_complete_paint_makes_marked_regions_background():
    paint = with_background(rings())
    paint[84:87, 58:90][paint[84:87, 58:90] == 0] = 2  # strays into an object
    reading = read_paint(paint, complete=True)
    assert_objects(reading, discs())
    assert reading.known.all()
    np.testing.assert_array_equal(reading.background, reading.objects == 0)


def test_complete_paint_without_background_is_a_tiling():
    reading = read_paint(rings(), complete=True)
    assert reading.objects.all()
    assert not reading.background.any()


def test_an_outline_with_background_inside_is_no_object():
    paint = ring((60, 80), 30).astype(np.uint8)
    paint[59:62, 65:95] = 2
    reading = read_paint(paint)
    assert not reading.objects.any()
    np.testing.assert_array_equal(reading.known, paint > 0)
