"""Masks, and the many ways in which the same paint can be stored."""

import imageio.v3 as iio
import numpy as np
import pytest
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour._errors import InputError
from semicontour._inputs import read_paint
from tests.inputs.drawing import (
    CENTRES,
    SHAPE,
    assert_objects,
    assert_same,
    discs,
    ring,
    rings,
    widen,
    with_background,
)


def coloured(*colours):
    return lambda paint: np.array(colours, np.uint8)[paint]


STORED = {
    "float": lambda paint: paint.astype(np.float32),
    "float, NaN unpainted": lambda paint: np.where(paint, paint, np.nan),
    "divided by 255": lambda paint: (paint / 255).astype(np.float32),
    "divided by its maximum": lambda paint: paint / 2,
    "stretched to 255": lambda paint: (paint * 127.5).astype(np.uint8),
    "-1 unpainted": lambda paint: np.where(paint, paint.astype(int), -1),
    "big-endian": lambda paint: paint.astype(">u2"),
    "nested lists": lambda paint: paint.tolist(),
    "grey as RGB": lambda paint: np.dstack([paint] * 3),
    "red and green": coloured((0, 0, 0), (255, 0, 0), (0, 255, 0)),
    "green and red": coloured((0, 0, 0), (0, 255, 0), (255, 0, 0)),
    "on white": coloured((255, 255, 255), (0, 0, 0), (0, 0, 255)),
    "on transparent": coloured((255, 255, 255, 0), (0, 0, 0, 255), (9, 9, 200, 255)),
    "opaque RGBA": coloured((0, 0, 0, 255), (120, 37, 6, 255), (91, 213, 248, 255)),
}
DRAWINGS = {
    "bool": lambda lines: lines,
    "0/255": lambda lines: lines * np.uint8(255),
    "0/65535": lambda lines: lines * np.uint16(65535),
    "black on white": lambda lines: ~lines * np.uint8(255),
    "black on white RGB": lambda lines: np.dstack([~lines * np.uint8(255)] * 3),
    "in the alpha channel": lambda lines: np.dstack([0 * lines] * 3 + [255 * lines]),
    "huge label": lambda lines: lines * np.uint64(2**63),
}


@pytest.mark.parametrize("form", STORED)
def test_strokes_read_the_same_however_they_are_stored(form):
    paint = with_background(rings())
    assert_same(read_paint(STORED[form](paint)), read_paint(paint))


@pytest.mark.parametrize("form", DRAWINGS)
def test_a_line_drawing_is_contours(form):
    assert_same(read_paint(DRAWINGS[form](rings() > 0)), read_paint(rings()))


def smoothed(lines):
    return (255 * ndi.gaussian_filter(lines * 1.0, 0.8)).astype(np.uint8)


def as_jpeg(pixels):
    return iio.imread(iio.imwrite("<bytes>", pixels, extension=".jpg"))


@pytest.mark.parametrize(
    "spoil",
    [
        smoothed,
        lambda lines: smoothed(lines) / 255,
        lambda lines: 255 - smoothed(lines),
        lambda lines: as_jpeg(lines * 255),
        lambda lines: as_jpeg(np.dstack([lines * 255, 0 * lines, 0 * lines])),
        lambda lines: np.dstack([0 * lines + 255, 0 * lines, 0 * lines, smoothed(lines)]),
    ],
)
def test_a_smoothed_or_compressed_drawing_is_recovered(spoil):
    assert_objects(read_paint(spoil(rings())), discs())


@pytest.mark.parametrize("form", ["JPEG", "smoothed", "over the image"])
def test_spoiled_strokes_in_two_colours_are_recovered(form, make_cells):
    paint = with_background(rings())
    colours = STORED["red and green"](paint)
    if form == "JPEG":
        colours = as_jpeg(colours)
    elif form == "smoothed":
        colours = ndi.gaussian_filter(colours, 0.7, axes=(0, 1))
    else:
        grey = (255 * make_cells(SHAPE).image.clip(0, 1)).astype(np.uint8)
        colours = np.where(paint[..., None], colours, grey[..., None])
    reading = read_paint(colours)
    assert_objects(reading, discs())
    assert reading.background[paint == 2].mean() > 0.6


@pytest.mark.parametrize("form", ["red and green", "green and red"])
def test_a_background_filled_in_colour_is_not_taken_for_outlines(form):
    paint = np.where(discs(24) == 0, 2, rings())
    assert_same(read_paint(STORED[form](paint)), read_paint(paint))
    assert read_paint(paint).summary == "4 closed outlines, background marked"


@pytest.mark.parametrize("background", [False, True])
@pytest.mark.parametrize(
    "store",
    [
        lambda a: (1e4 + 3e4 * a).astype(np.uint16),
        lambda a: (np.dstack([a, a / 2, a * a]).clip(0, 1) * 255).astype(np.uint8),
        lambda a: a,
        lambda a: (a.clip(0, 1) * 255).astype(np.uint8),
    ],
)
def test_an_image_given_as_paint_is_refused(store, background, make_cells):
    with pytest.raises(InputError, match=r"cells\.tif .* like an image"):
        read_paint(store(make_cells(background=background).image), name="cells.tif")


@pytest.mark.parametrize("n", [2, 4])
def test_outlines_each_in_a_label_of_its_own(n):
    paint = sum(label * ring(centre) for label, centre in enumerate(CENTRES[:n], 1))
    reading = read_paint(paint)
    assert_objects(reading, discs(18, CENTRES[:n]))
    assert not reading.background.any()


def test_label_2_among_numbered_outlines_is_background_if_it_closes_nothing():
    paint = sum(label * ring(centre) for label, centre in zip([1, 3, 4, 5], CENTRES, strict=True))
    assert read_paint(with_background(paint)).summary == "4 closed outlines, background marked"


def test_numbered_outlines_that_overpaint_each_other(make_cells):
    truth = make_cells().truth
    paint = np.where(widen(read_paint(truth).contour, 3), ndi.maximum_filter(truth, 5), 0)
    reading = read_paint(paint, complete=True)
    assert reading.style == "strokes"
    assert reading.counts.objects == pytest.approx(len(np.unique(truth)), abs=4)


@pytest.mark.parametrize("store", [lambda a: a, lambda a: a > 0, lambda a: a * 2**40])
def test_filled_masks_leave_the_rest_unknown_unless_complete(store):
    partial = read_paint(store(discs().astype(np.int64)))
    assert partial.summary == "4 filled objects"
    assert_objects(partial, discs(), 1)
    assert partial.known[partial.contour].all()
    assert not (partial.known & (discs(20) == 0)).any()
    complete = read_paint(store(discs().astype(np.int64)), complete=True)
    assert complete.known.all()
    np.testing.assert_array_equal(complete.background, discs() == 0)


def test_two_masks_are_not_contour_and_background():
    assert_objects(read_paint(discs(18, CENTRES[:2])), discs(18, CENTRES[:2]), 1)


def test_a_binary_mask_takes_background_strokes():
    paint = with_background((discs() > 0).astype(np.uint8))
    assert read_paint(paint).summary == "4 filled objects, background marked"


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("line", [1, 3, 5])
def test_cells_parted_by_lines_of_zeros_tile_the_image(line, binary, make_cells):
    truth = make_cells((140, 140), size=40).truth
    truth = np.where(np.bincount(truth.ravel())[truth] > 200, truth, 0)
    truth = truth[tuple(ndi.distance_transform_edt(truth == 0, return_indices=True)[1])]
    paint = np.where(widen(read_paint(truth).contour, line), 0, 255 if binary else truth)
    reading = read_paint(paint, complete=True)
    assert_objects(reading, truth, 0.8)
    assert reading.objects.all()


def test_rods_with_ids_are_masks_and_the_style_overrides():
    rods = np.zeros(SHAPE, np.uint8)
    for i in range(4):
        rods[10 + 25 * i : 18 + 25 * i, 40:80] = i + 1
    assert read_paint(rods).summary == "4 filled objects"
    assert read_paint(rods, style="outlines").summary == "4 open strokes"
    assert read_paint(rods, style="strokes").summary == "3 open strokes, background marked"
    assert read_paint(rods > 0).summary == "4 open strokes"
    assert read_paint(rods > 0, style="masks").summary == "4 filled objects"
    with pytest.raises(InputError, match="auto, strokes, outlines, masks"):
        read_paint(rods, style="filled")


def test_masks_in_colour(make_cells):
    truth = make_cells(background=True).truth
    palette = np.random.default_rng(0).integers(1, 255, (truth.max() + 1, 3), np.uint8)
    palette[0] = 0
    assert_same(read_paint(palette[truth]), read_paint(truth))
    assert not (read_paint(truth).contour & ~find_boundaries(truth)).any()


def test_more_than_65535_masks():
    paint = np.kron(np.arange(1, 257 * 256 + 1).reshape(257, 256), np.ones((3, 3), int))
    np.testing.assert_array_equal(read_paint(paint).objects, paint)


def test_empty_paint_tells_nothing_even_if_complete():
    reading = read_paint(np.zeros(SHAPE), complete=True)
    assert reading.summary == "no paint"
    assert not reading.known.any()
