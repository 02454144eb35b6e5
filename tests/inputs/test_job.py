"""Axes, channels, and what `gather` makes of the arguments of `fit`."""

import dataclasses
import json
import pickle

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from semicontour._errors import InputError
from semicontour._inputs import Layout, Source, gather, measure_levels, split_planes
from tests.inputs.drawing import SHAPE, assert_objects, discs, distance_from, rings, with_background

A, B, C = np.random.default_rng(0).integers(1, 250, (3, *SHAPE), np.uint8)
ZERO, OPAQUE = 0 * A, 0 * A + 255
PAINT = rings()

GREYS = {
    "plain": A,
    "one channel": A[..., None],
    "RGB": np.dstack([A, A, A]),
    "RGBA": np.dstack([A, A, A, OPAQUE]),
    "RGBA, cut out": np.dstack([A, A, A, np.where(discs(), 0, OPAQUE)]),
    "grey and alpha": np.dstack([A, OPAQUE]),
    "green": np.dstack([ZERO, A, ZERO]),
    "RGB first": np.stack([A, A, A]),
    "a NaN channel": np.dstack([A, A * np.nan]),
}
PAIRS = {
    "last": np.dstack([A, B]),
    "first": np.stack([A, B]),
    "as RGB": np.dstack([A, B, ZERO]),
    "as RGBA": np.dstack([A, ZERO, B, OPAQUE]),
}


@pytest.mark.parametrize(("forms", "clean"), [(GREYS, [A]), (PAIRS, [A, B])])
def test_each_form_of_an_image_is_read_as_the_clean_one(forms, clean):
    for trained in forms.values():
        job = gather([trained], [PAINT], list(forms.values()))
        assert not job.left_out
        assert len(job.unlabeled) == len(forms)
        for plane in [job.painted[0].plane, *job.unlabeled]:
            assert_array_equal(plane.read(), clean)
    for painted in gather(list(forms.values()), [PAINT] * len(forms)).painted:
        assert_array_equal(painted.plane.read(), clean)


def test_a_channel_that_is_empty_in_one_image_keeps_its_place():
    images = [np.dstack([A, ZERO, C]), np.dstack([A, B, C]), np.dstack([A, A, A])]
    for painted, image in zip(gather(images, [PAINT] * 3).painted, images, strict=True):
        assert_array_equal(painted.plane.read(), np.moveaxis(image, -1, 0))


@pytest.mark.parametrize("axis", [0, 1, 2, 3])
def test_the_paint_tells_the_channel_axis_of_a_stack(axis):
    stack = np.random.default_rng(0).random((2, 5, *SHAPE), np.float32)
    paint = np.zeros((5, *SHAPE), np.uint8)
    paint[[1, 3]] = PAINT
    job = gather(np.moveaxis(stack, 0, axis), paint)
    assert [p.plane.name for p in job.painted] == ["images[0], slice 1", "images[0], slice 3"]
    assert [plane.index for plane in job.unlabeled] == [(0,), (2,), (4,)]
    assert_array_equal(job.painted[1].plane.read(slice(5, 9), slice(7, 20)), stack[:, 3, 5:9, 7:20])
    planes, stack_shape = split_planes(np.moveaxis(stack[:, :2], 0, axis), job.layout)
    assert stack_shape == (2,)
    assert_array_equal(planes[1].read(), stack[:, 1])
    assert_array_equal(split_planes(stack[:, 4], job.layout)[0][0].read(), stack[:, 4])


@pytest.mark.parametrize("shape", [(2,), (3,), (7,), (2, 3), (1,), (1, 1)])
def test_a_grey_model_takes_leading_axes_for_a_stack(shape):
    stack = np.random.default_rng(0).random((*shape, 20, 30))
    assert split_planes(stack, gather(A, PAINT).layout)[1] == shape


def test_a_stated_axis_overrides():
    square = np.random.default_rng(0).random((40, 40, 40), np.float32)
    job = gather([square], [PAINT[10:50, 10:50]], channel_axis=0)
    assert_array_equal(job.painted[0].plane.read(), square)
    assert_array_equal(split_planes(square, job.layout)[0][0].read(), square)
    assert split_planes(Source(GREYS["RGB first"], "film", None), Layout())[1] == (3,)


def test_repeats_of_an_image_share_an_id():
    job = gather([A, B, A, A.copy()], [PAINT] * 4)
    assert [painted.image_id for painted in job.painted] == [0, 1, 0, 0]


def test_images_without_paint_are_unlabeled_and_misfits_are_left_out():
    dab = (distance_from((50, 50)) < 2).astype(np.uint8)
    colour = Source(np.dstack([A, B, C]), "photo.png")
    job = gather([A, B, C, C], [PAINT, ZERO, None, dab], [B, colour, "a.tif"], complete=True)
    assert len(job.painted) == 1
    names = [plane.name for plane in job.unlabeled]
    assert names == ["images[1]", "images[2]", "images[3]", "unlabeled[0]"]
    assert [name for name, _ in job.left_out] == ["photo.png", "unlabeled[2]"]
    assert "has 3 channels" in job.left_out[0][1]


def test_background_marked_on_one_complete_image_holds_for_the_others():
    job = gather([A, B, C], [with_background(PAINT), PAINT, PAINT], complete=[False, True, False])
    assert [painted.reading.known.all() for painted in job.painted] == [False, True, False]
    assert_objects(job.painted[1].reading, discs())
    assert job.painted[1].reading.background[0, 0]


def test_a_slice_of_masks_that_holds_only_id_2_is_not_background():
    job = gather(np.stack([A, B]), np.stack([discs(), 2 * (discs() == 2)]))
    assert [p.reading.summary for p in job.painted] == ["4 filled objects", "1 filled object"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(images=[], paint=[]), "no paint in any image"),
        (dict(images=[A, B], paint=[PAINT]), "2 images but paint for 1"),
        (dict(images=[A], paint=[PAINT.T]), r"paint\[0\] has shape \(160, 120\)"),
        (dict(images=[A], paint=[PAINT], complete=[True, True]), "one of them for each image"),
        (dict(images=[A], paint=[PAINT], complete="no"), "Give True or False"),
        (dict(images=["a.tif"], paint=[PAINT]), "Read the image"),
        (dict(images=[A * 1j], paint=[PAINT]), "complex128"),
        (dict(images=[A[0]], paint=[PAINT[0]]), "2 to 8 axes"),
        (dict(images=[A], paint=[OPAQUE]), "fills the image"),
        (dict(images=[PAIRS["last"]], paint=[PAINT], channel_axis=0), "channels along axis 0"),
        (dict(images=[PAIRS["last"]], paint=[PAINT], channel_axis=3), "no axis 3"),
        (dict(images=[PAIRS["last"], A], paint=[PAINT] * 2), r"images\[1\].* has 1 channel,"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        gather(**arguments)


def test_a_layout_survives_json_and_checks_itself():
    layout = gather([PAIRS["as RGBA"]], [PAINT]).layout
    fields = json.loads(json.dumps(dataclasses.asdict(layout)))
    assert Layout(**fields) == layout
    for damage in [
        {"channels": [0, 9]},
        {"channels": []},
        {"n_stored": "4"},
        {"channel_axis": 99},
        {"specimen": [[1, 1, 1]]},
        {"specimen": [[1, 1, np.nan]] * 2},
        {"specimen": [1, 2]},
    ]:
        with pytest.raises(InputError, match="damaged"):
            Layout(**fields | damage)


class Endless:
    """A huge image that counts the pixels read from it."""

    shape, dtype, n_read = (12_000, 12_000), np.dtype(np.uint8), 0

    def __getitem__(self, key):
        rows, cols = (np.arange(side.start, side.stop) for side in key)
        self.n_read += rows.size * cols.size
        return np.add.outer(rows // 20 % 2, cols // 20 % 2).astype(np.uint8)


def test_only_the_painted_parts_of_a_huge_image_are_read():
    image, paint = Endless(), np.zeros(Endless.shape, np.uint8)
    paint[2000:2120, 4020:4180] = paint[-120:, :160] = PAINT
    job = gather([image], [da.from_array(paint, 2048, name=False)])
    assert image.n_read <= 4 * 256**2
    assert len(job.painted) == 2
    for painted in job.painted:
        assert painted.reading.summary == "4 closed outlines"
        assert painted.reading.known[paint[painted.rows, painted.cols] > 0].all()
        assert painted.reading.known.size < 700**2
    image.n_read = 0
    assert measure_levels(pickle.loads(pickle.dumps(job.painted[0].plane))).span[0] == 2
    job.painted[0].plane.sample()
    assert image.n_read <= 2048**2
