"""Dust, scale bars, text, haze and compression change neither levels nor objects."""

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs import (
    NORMALISE_REACH,
    Layout,
    gather,
    measure_levels,
    normalise,
    split_planes,
)
from tests.conftest import synthetic_cells
from tests.inputs.drawing import distance_from, overlaps

SHAPE = (192, 192)
CELLS = synthetic_cells(SHAPE, background=True, noise=0.03)
IMAGE = np.rint(30 + 100 * CELLS.image)
LAYOUTS = {"trained": gather([IMAGE], [CELLS.paint]).layout, "stored": Layout()}
either_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


def prepare(image, layout):
    (plane,), _ = split_planes(image, layout)
    levels = measure_levels(plane)
    return levels, *normalise(plane.read(), levels)


def speck(centre, radius):
    return np.exp(-((distance_from(centre, SHAPE) / radius) ** 4))


def caption(bar=True):
    picture = Image.new("L", SHAPE)
    pen = ImageDraw.Draw(picture)
    pen.text((110, 150), "50 um", 255, ImageFont.load_default(20))
    if bar:
        pen.rectangle((110, 176, 180, 180), 255)
    return np.asarray(picture) / 255


def touching_caption():
    picture = Image.new("L", SHAPE)
    pen = ImageDraw.Draw(picture)
    pen.text((90, 174), "50 um", 255, ImageFont.load_default(14), anchor="ls")
    pen.rectangle((80, 174, 180, 179), 255)
    return np.asarray(picture) / 255


def burn(image, cover, value):
    return np.rint(image * (1 - cover) + value * cover)


def as_jpeg(image, quality):
    pixels = np.rint(image).astype(np.uint8)
    return iio.imread(iio.imwrite("<bytes>", pixels, extension=".jpg", quality=quality))


def haze(width, seed=0):
    smooth = ndi.gaussian_filter(np.random.default_rng(seed).normal(size=SHAPE), width)
    return smooth / smooth.std()


BOX = np.indices(SHAPE)[0] > 145
NUISANCES = {
    "dust": lambda a: a + 1500 * speck((40, 50), 7),
    "several specks": lambda a: a + sum(500 * k * speck((30 * k, 37 * k), 4) for k in range(1, 5)),
    "saturated patch": lambda a: np.minimum(a + 900 * speck((90, 60), 25), 255),
    "scale bar": lambda a: burn(a, caption(), 255),
    "text": lambda a: burn(a, caption(bar=False) > 0.5, 255),
    "black scale bar": lambda a: burn(a + 500, caption(), 0) - 500,
    "data bar": lambda a: burn(np.where(BOX, 0, a), caption(), 255),
}


@either_layout
@pytest.mark.parametrize("kind", NUISANCES)
def test_a_nuisance_leaves_the_rest_alone(kind, layout):
    spoiled = NUISANCES[kind](IMAGE)
    elsewhere = ~ndi.maximum_filter(np.abs(spoiled - IMAGE) > 0.5, 5)
    _, pixels, valid = prepare(spoiled, layout)
    assert_allclose(pixels[0, elsewhere], prepare(IMAGE, layout)[1][0, elsewhere], atol=0.12)
    assert valid[elsewhere].all()
    assert np.abs(pixels).max() <= 1.5


# As the halos of phase contrast do, a few of its own peaks saturate.
GLINTING = np.minimum(np.rint(IMAGE + sum(200 * speck((20, 40 * k), 2.5) for k in (1, 2, 3))), 255)


@either_layout
@pytest.mark.parametrize(
    ("clean", "cover"),
    [
        (IMAGE, np.minimum(3 * speck((110, 90), 52), 1)),
        (GLINTING, np.minimum(3 * speck((110, 90), 25), 1)),
        (GLINTING, touching_caption()),
    ],
    ids=["a quarter of the field", "a patch beside glints", "text on its bar"],
)
def test_saturation_without_a_gap_leaves_the_levels(clean, cover, layout):
    spoiled = prepare(burn(clean, cover, 255), layout)[0]
    assert spoiled.span == pytest.approx(prepare(clean, layout)[0].span, rel=0.15)


@either_layout
def test_one_large_saturated_object_on_an_empty_ground_is_the_specimen(layout):
    field = np.minimum(np.rint(30 + 3 * haze(0) + 900 * speck((90, 90), 40)), 255)
    levels = prepare(field, layout)[0]
    assert levels.span[0] > 220 and not levels.glare[0]


@pytest.mark.parametrize("kind", NUISANCES)
def test_a_window_with_a_nuisance_equals_the_whole(kind):
    spoiled = NUISANCES[kind](IMAGE).astype(np.float32)
    levels, whole, _ = prepare(spoiled, Layout())
    start = 120 - NORMALISE_REACH
    part, _ = normalise(spoiled[None, start:, start:], levels)
    assert_array_equal(part[:, NORMALISE_REACH:, NORMALISE_REACH:], whole[:, 120:, 120:])


@settings(max_examples=6)
@given(st.tuples(*[st.integers(0, 191)] * 2), st.integers(5, 12), st.floats(4, 500))
def test_dust_anywhere_keeps_the_other_objects(discs_model, centre, radius, brightness):
    clean = discs_model.predict(IMAGE)
    dusty = discs_model.predict(IMAGE + 100 * brightness * speck(centre, radius))
    near = np.unique(clean[distance_from(centre, SHAPE) < 2 * radius + 8])
    others = np.where(np.isin(clean, near) | (np.bincount(clean.ravel())[clean] < 100), 0, clean)
    assert np.mean(overlaps(dusty, others) > 0.8) > 0.95


@either_layout
def test_the_few_objects_of_an_uneven_field_are_no_dust(layout):
    objects = sum(speck((40 * k, 45 * k), 8) for k in range(1, 4))
    field = np.random.default_rng(0).normal(30, 1, SHAPE) + 2 * haze(10) + 100 * objects
    assert prepare(field, layout)[0].span[0] > 90


@either_layout
def test_saturated_objects_are_no_overlay(layout):
    few = np.isin(CELLS.truth, [10, 11, 30])
    _, pixels, valid = prepare(np.where(few, 255, np.rint(30 + 3 * haze(0))), layout)
    assert valid.all()
    assert pixels[0, ndi.binary_erosion(few)].min() > 0.9


EMPTY = {
    "haze": lambda rng: rng.poisson(200 + 6 * haze(8)),
    "broad haze": lambda rng: rng.poisson(200 + 14 * haze(12)),
    "JPEG of little noise": lambda rng: as_jpeg(rng.normal(20, 1, SHAPE), 75),
    "JPEG": lambda rng: as_jpeg(rng.normal(20, 2, SHAPE), 75),
    "a scale bar": lambda rng: burn(rng.normal(20, 3, SHAPE), caption() > 0.5, 255),
}


@either_layout
@pytest.mark.parametrize("kind", EMPTY)
def test_an_empty_field_is_blank(kind, layout):
    levels, pixels, _ = prepare(EMPTY[kind](np.random.default_rng(0)), layout)
    assert levels.blank
    assert pixels.std() < 0.05


def test_training_tells_faint_debris_from_a_faint_specimen():
    noise = np.random.default_rng(0).normal(size=(2, *SHAPE))
    debris = noise[0] + 2 * speck((50, 60), 9) + 2 * speck((150, 90), 6)
    cells = sum(speck((40 * k, 45 * k), 12) for k in range(1, 4))
    bright, faint = (gather([noise[1] + k * cells], [cells > 0.5]).layout for k in (80, 2))
    assert prepare(debris, bright)[0].blank
    assert not prepare(debris, faint)[0].blank


@either_layout
@pytest.mark.parametrize("diameter", [16, 60, 140])
@pytest.mark.parametrize("exposure", [0.02, 0.1, 30])
def test_other_exposures_are_not_blank(exposure, diameter, layout):
    inside = synthetic_cells(SHAPE, size=int(diameter / 0.7), background=True).truth > 0
    photons = exposure * (300 + 800 * ndi.gaussian_filter(inside * 1.0, 2))
    assert not prepare(np.random.default_rng(0).poisson(photons), layout)[0].blank


def noted(colours, colour):
    return burn(colours, caption()[..., None], np.array(colour)).astype(np.uint8)


GREY, GREEN = np.dstack([IMAGE] * 3), np.dstack([0 * IMAGE, IMAGE, 0 * IMAGE])
NOTED = {
    "yellow on grey": noted(GREY, (255, 255, 0)),
    "blue on grey": noted(GREY, (0, 0, 255)),
    "with opacity": np.dstack([noted(GREY, (255, 0, 0)), 0 * IMAGE + 255]).astype(np.uint8),
    "as JPEG": as_jpeg(noted(GREY, (255, 0, 0)), 95),
    "white on green": noted(GREEN, (255, 255, 255)),
}


@pytest.mark.parametrize("kind", NOTED)
def test_coloured_notes_do_not_make_a_colour_picture(kind):
    assert gather([NOTED[kind]], [CELLS.paint]).layout.n_channels == 1
    pixels, clean = (prepare(image, Layout())[1] for image in (NOTED[kind], IMAGE))
    assert np.abs(pixels - clean)[0, :140].mean() < 0.03


def test_a_few_coloured_cells_do_make_one():
    cells = np.isin(CELLS.truth, [10, 11, 30]) * CELLS.image * 200
    ground = np.rint(20 + 2 * haze(0))
    with pytest.raises(InputError, match="has 3 channels"):
        split_planes(np.dstack([ground, ground + np.rint(cells), ground]), Layout())


def test_paint_on_the_coloured_pixels_keeps_the_colours():
    stained = np.isin(CELLS.truth, [10, 11, 30])
    picture = np.where(stained[..., None], (200, 0, 0), GREY)
    assert gather([picture], [np.where(stained, CELLS.truth, 0)]).layout.n_channels == 3


@either_layout
@pytest.mark.parametrize("blur", [1.5, 3])
def test_the_few_objects_of_a_denoised_field_are_not_taken_for_dust(layout, blur):
    centres = [(30, 40), (60, 150), (100, 90), (150, 30), (160, 140)]
    field = 100 * sum(speck(centre, 12) for centre in centres)
    field = ndi.gaussian_filter(field + np.random.default_rng(0).normal(30, 2, SHAPE), blur)
    levels, _, _ = prepare(field, layout)
    assert not levels.glare.any()
    assert levels.span[0] == pytest.approx(100, rel=0.2)
