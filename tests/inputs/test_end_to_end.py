"""Arrays and paint as users bring them, from `fit` to objects."""

from types import SimpleNamespace

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage as ndi

from semicontour import SemiContour
from semicontour._errors import InputError
from semicontour._inputs import Source, read_paint
from tests.inputs.drawing import distance_from, overlaps, widen

SHAPE = (96, 112)


def fit(images, paint, unlabeled=None, **options):
    return SemiContour(preset="quick", random_state=0).fit(images, paint, unlabeled, **options)


def assert_same_objects(found, expected):
    """Nearly every object, bar scraps at the edge, has its like in the other."""
    assert found.shape == expected.shape
    for a, b in [(found, expected), (expected, found)]:
        whole = np.where(np.bincount(b.ravel())[b] > 150, b, 0)
        assert np.mean(overlaps(a, whole) > 0.7) >= 0.9


def separate_discs(shape, seed):
    """Make discs that never touch, the left half outlined, with strokes of background between."""
    rng = np.random.default_rng(seed)
    truth, paint = np.zeros(shape, int), np.zeros(shape, np.uint8)
    paint[[0, 1, 27, 28, 55, 56, -5, -4], :60] = paint[:, [0, 1, 27, 28]] = 2
    for i, (row, col) in enumerate(np.ndindex(shape[0] // 28, shape[1] // 28), 1):
        distance = distance_from(28 * np.array([row, col]) + rng.uniform(12, 16, 2), shape)
        truth[distance < 8.4] = i
        paint[(np.abs(distance - 8.4) < 1.5) & (col < 2)] = 1
    image = 0.1 + 0.8 * ndi.gaussian_filter((truth > 0) * 1.0, 1) + rng.normal(0, 0.05, shape)
    return SimpleNamespace(image=image.astype(np.float32), truth=truth, paint=paint)


def with_bad_pixels(value):
    return lambda a: np.where(np.random.default_rng(0).random(a.shape) < 0.005, value, a)


def unsigned(a, dtype, top):
    return ((a + 0.2) / 1.4 * top).astype(dtype)


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def noisy_copies(a):
    return a + np.random.default_rng(0).normal(0, 0.03, (40, *a.shape))


IMAGES = {
    "8-bit": lambda a: unsigned(a, np.uint8, 255),
    "12-bit, big-endian": lambda a: unsigned(a, ">u2", 4095),
    "32-bit": lambda a: unsigned(a, np.uint32, 4e9),
    "signed": lambda a: (a * 2e4 - 1e4).astype(np.int16),
    "tiny floats": lambda a: a.astype(np.float64) * 1e-50,
    "floats far from 0": lambda a: a.astype(np.float64) - 1e9,
    "read-only": read_only,
    "strided": lambda a: np.asfortranarray(np.repeat(a[::-1], 2, axis=1))[::-1, ::2],
    "hot pixels": with_bad_pixels(500),
    "NaN": with_bad_pixels(np.nan),
    "inf": with_bad_pixels(np.inf),
    "16-bit RGB": lambda a: unsigned(np.dstack([a, a, a]), np.uint16, 65535),
    "RGBA": lambda a: np.dstack([a, a, a, np.ones_like(a)]),
    "channels first": lambda a: np.stack([a, a, a]),
    "an empty channel": lambda a: np.dstack([0 * a, a]),
}
OTHER_IMAGES = {
    "bool": lambda a: ndi.gaussian_filter(a, 1) > 0.5,
    "40 channels": noisy_copies,
    "a channel of noise": lambda a: np.dstack([np.random.default_rng(0).random(a.shape), a]),
}


def with_gaps(paint):
    paint = paint.copy()
    for top in range(8, len(paint), 30):
        paint[top : top + 4, 10:30][paint[top : top + 4, 10:30] == 1] = 0
    return paint


def with_dots(paint):
    paint = paint.copy()
    paint[10::20, -20] = paint[11::20, -20] = 1
    return paint


def as_palette_png(paint):
    picture = Image.fromarray(paint)
    picture.putpalette([0, 0, 0, 200, 30, 30, 30, 30, 200])
    return np.asarray(picture.convert("RGBA"))


PAINT = {
    "10 px brush": lambda p: np.where(widen(read_paint(p).contour, 10), 1, p),
    "gaps": with_gaps,
    "stray dots": with_dots,
    "float": lambda p: p.astype(np.float32),
    "palette": as_palette_png,
    "RGB PNG": lambda p: iio.imread(
        iio.imwrite("<bytes>", as_palette_png(p)[..., :3], extension=".png")
    ),
}
LINES = {
    "bool": lambda p: p > 0,
    "0/255": lambda p: p * 255,
    "masks": lambda p: read_paint(p).objects,
}


@pytest.fixture(scope="module", params=["tissue", "discs"])
def scene(request, make_cells):
    """A painted image, another image, the model from the first and its objects in the second."""
    if request.param == "discs":
        painted, other = separate_discs(SHAPE, 0), separate_discs(SHAPE, 1)
    else:
        painted, other = make_cells(SHAPE, seed=0), make_cells(SHAPE, seed=1)
    model = fit([painted.image], [painted.paint])
    expected = model.predict(other.image)
    assert_same_objects(expected, other.truth)
    return painted, other.image, model, expected


tissue_only = pytest.mark.parametrize("scene", ["tissue"], indirect=True)
discs_only = pytest.mark.parametrize("scene", ["discs"], indirect=True)


@pytest.mark.parametrize("form", IMAGES)
def test_a_form_met_only_at_prediction(form, scene):
    _, image, model, expected = scene
    assert_same_objects(model.predict(IMAGES[form](image)), expected)


@discs_only
def test_all_those_forms_in_one_job(scene):
    painted, image, _, expected = scene
    model = fit([store(painted.image) for store in IMAGES.values()], [painted.paint] * len(IMAGES))
    assert len(model.report_.paint) == len(IMAGES)
    assert_same_objects(model.predict(image), expected)


@discs_only
@pytest.mark.parametrize("form", OTHER_IMAGES)
def test_a_form_that_needs_its_own_model(form, scene):
    painted, image, _, expected = scene
    store = OTHER_IMAGES[form]
    model = fit([store(painted.image)], [painted.paint])
    assert_same_objects(model.predict(store(image)), expected)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_border_from_registration(value, scene):
    painted, image, _, expected = scene
    border = [(20, 0), (6, 30)]
    padded = [np.pad(a + 1, border, constant_values=value) for a in (painted.image, image)]
    model = fit(padded[:1], [np.pad(painted.paint, border)])
    objects = model.predict(padded[1])
    assert np.isfinite(model.predict_proba(padded[1])).all()
    assert_same_objects(objects[20:, 6:-30], expected)
    assert not objects[np.pad(np.zeros(SHAPE, bool), border, constant_values=True)].any()


def test_blank_fields_hold_no_objects(scene):
    _, _, model, _ = scene
    noise = np.random.default_rng(0).normal(100, 3, SHAPE)
    for blank in (noise, np.zeros(SHAPE, np.uint8), noise * np.nan):
        assert not model.predict(blank).any()
        assert model.predict_proba(blank).max() < 0.1


@discs_only
def test_blank_fields_and_mixed_images_do_not_harm_training(scene, small_default):
    painted, image, _, expected = scene
    small = separate_discs((60, 84), 2)
    noise = np.random.default_rng(0).normal(100, 3, SHAPE)
    images = [IMAGES["8-bit"](painted.image), IMAGES["16-bit RGB"](small.image) // 50, noise]
    unlabeled = [noise * np.nan, np.zeros((5, 5)), 1e4 * image[:50], IMAGES["RGBA"](image)]
    model = SemiContour(preset=small_default, random_state=0)
    model.fit(images, [painted.paint, small.paint, None], unlabeled)
    assert_same_objects(model.predict(image), expected)


@discs_only
def test_a_field_with_one_object(scene):
    _, _, model, _ = scene
    inside = distance_from((100, 150), (400, 400)) < 8.4
    noise = np.random.default_rng(0).normal(0, 0.05, inside.shape)
    objects = model.predict(0.8 * ndi.gaussian_filter(inside * 1.0, 1) + noise)
    assert_same_objects(objects, inside.astype(int))


def test_four_times_the_magnification(scene):
    painted, image, _, expected = scene
    large = [
        ndi.zoom(a, 4, order=1, mode="reflect", grid_mode=True) for a in (painted.image, image)
    ]
    model = fit(large[:1], [np.kron(painted.paint, np.ones((4, 4), np.uint8))])
    assert_same_objects(model.predict(large[1])[2::4, 2::4], expected)


@discs_only
@pytest.mark.parametrize("form", PAINT)
def test_a_form_of_paint(form, scene):
    painted, image, _, expected = scene
    assert_same_objects(fit([painted.image], [PAINT[form](painted.paint)]).predict(image), expected)


@tissue_only
@pytest.mark.parametrize("form", LINES)
def test_a_form_of_paint_without_background(form, scene):
    painted, image, _, expected = scene
    assert_same_objects(fit([painted.image], [LINES[form](painted.paint)]).predict(image), expected)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (1, 50), (7, 7), (50, 2)])
def test_an_image_smaller_than_a_token(shape, scene):
    _, image, model, _ = scene
    tiny = image[: shape[0], : shape[1]]
    assert model.predict(tiny).shape == model.predict_proba(tiny, thin=True).shape == shape


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: 0 * p, "no paint in a - Labels. Outline a few objects"),
        (lambda p: 2 * (p == 2), r"only background \(label 2\) in a - Labels. Outline"),
        (lambda p: p[1:], r"a - Labels has shape \(95, 112\), but a has shape \(96, 112\). Give"),
    ],
)
def test_unusable_paint_is_named(change, message, make_cells):
    image, _, paint = make_cells(SHAPE, background=True)
    with pytest.raises(InputError, match=message):
        fit([Source(image, "a")], [Source(change(paint), "a - Labels")])


@tissue_only
def test_a_model_for_other_channels_says_so(scene):
    _, image, model, _ = scene
    with pytest.raises(InputError, match=r"b\.tif, .* has 3 channels, .* with 1\. Use images"):
        model.predict(Source(np.dstack([image, image.T.reshape(SHAPE), -image]), "b.tif"))


def test_more_than_65535_objects():
    lines = np.zeros((257 * 6, 256 * 6), bool)
    lines[5:-1:6] = lines[:, 5:-1:6] = True
    model = SemiContour(preset="quick", object_size=24, random_state=0)  # do not enlarge it
    model.fit([lines[:96, :96]], [lines[:96, :96]], complete=True)
    objects = model.predict(lines)
    assert len(np.unique(objects[2::6, 2::6])) > 65535
