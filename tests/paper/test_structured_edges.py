import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi

from semicontour._forest.forest import LEAF
from semicontour._forest.grow import Nodes
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._paper import channels, mapping
from semicontour._paper.contrast import N_CUES, STEPS, regional_contrast
from semicontour._paper.forest import EdgeForest
from semicontour._paper.gamma import gamma_features
from semicontour._paper.leaves import make_leaves
from semicontour._paper.vote import Grid, average_labels
from semicontour._training.examples import make_example
from semicontour._training.paper.views import find_segments
from semicontour._workers import Workers

CROSS = ndi.generate_binary_structure(2, 1)


def test_a_colour_patch_has_the_published_number_of_features():
    assert len(np.unique(gamma_features(channels.n_gamma_channels(3)), axis=0)) == 7228


def test_the_small_filters_agree_with_scipy():
    plane = np.random.default_rng(0).random((9, 13), np.float32)
    expected = ndi.convolve(plane, np.outer([1, 2, 1], [1, 2, 1]) / 16, mode="nearest")
    assert_allclose(channels.triangle(plane), expected, atol=1e-6)
    pooled = plane[:8, :12].reshape(4, 2, 6, 2).mean((1, 3))
    assert_allclose(channels.halve(plane[None])[0], pooled, atol=1e-6)
    small, large = np.uint8(255 * pooled), np.empty((1, 9, 13), np.uint8)
    channels.double(small[None], large)
    assert_array_equal(large[0], np.pad(small.repeat(2, 0).repeat(2, 1), (0, 1), "edge"))


def test_a_gradient_counts_for_less_among_others():
    image = np.zeros((1, 40, 120), np.float32)
    image[..., 30:] = 1
    image[..., 60:] = np.arange(60) // 3 % 2
    size, across, *others = channels.gradients(image)[0][:, 20]
    assert size[30] > 1.5 * size[80:100].max()
    assert_allclose(across, size, atol=1e-5)
    assert not np.any(others)


def test_regional_contrast_sees_a_change_of_texture_alone():
    image = np.full((1, 128, 192), 0.5, np.float32)
    image[..., 96:] += np.random.default_rng(0).normal(0, 0.2, (128, 96))
    found = regional_contrast(channels.make_planes(image)).reshape(len(STEPS), N_CUES, 2, 64, 96)
    brightness, colour, texture = found[-1, :, 1, 24:40].mean(1)
    assert abs(texture.argmax() - 48) <= 6
    assert texture.max() > 3 * max(texture[75], brightness.max())
    assert not colour.any()


def labels_of(segments, inside=FULL):
    """(n, 3, 16, 16) labels of segmentations, and the positions of their middles."""
    segments = np.uint8(segments)
    line = np.where(segments == UNKNOWN, UNKNOWN, FULL * (np.roll(segments, -1, 2) == segments + 1))
    labels = np.uint8(np.stack([line, np.broadcast_to(inside, line.shape), segments], 1))
    return labels, np.arange(len(labels)) * labels[0].size + 8 * 16 + 8


def test_pi_parts_segmentations_whatever_their_numbers():
    y, x = np.indices((16, 16))
    kinds = np.arange(40) % 2
    segments = np.array([((x, y)[kind] > 7) * (i + 1) + i for i, kind in enumerate(kinds)])
    segments[::5, :5] = UNKNOWN
    described = mapping.describe_labels(*labels_of(segments), 16, True, np.random.default_rng(0))
    assert_array_equal((described == 0).any(1), np.arange(40) % 5 == 0)
    classes = np.empty(40, np.float32)
    mapping.map_to_classes(described, np.arange(40), np.array([[0, 40]]), classes)
    assert_array_equal(classes == classes[1], kinds)


def test_a_leaf_keeps_its_medoid_and_asks_others_for_what_that_does_not_know():
    x = np.indices((16, 16))[1]
    segments = np.array([x > 3, x > 7, x > 8, x > 9, x > 5, x > 5], np.uint8)
    segments[4:, :6] = UNKNOWN  # the second leaf does not know its upper rows
    labels, positions = labels_of(segments, np.array([0, 0, 0, FULL, FULL, UNKNOWN])[:, None, None])
    labels[:4, mapping.CONTOUR, 0] = 100
    described = mapping.describe_labels(labels, positions, 16, True, np.random.default_rng(0))
    order, bounds = np.arange(6), np.array([[0, 6], [0, 4], [4, 6]])
    nodes = Nodes(None, None, np.array([1, LEAF, LEAF], np.int32), order, bounds)
    label, objectness, contours, bits = make_leaves(labels, positions, described, order, nodes, 16)
    assert label.tolist() == [0, 1]
    assert objectness.tolist() == [64, FULL]
    assert any(np.array_equal(bits[0].T, 1 + segments[i]) for i in (1, 2))
    assert_array_equal(contours[1].T[6:], labels[4, mapping.CONTOUR, 6:])
    assert (contours[1].T[0] == 100).all()
    assert not bits[1].any()


def test_the_sides_of_an_open_stroke_are_two_segments():
    contour, none = np.zeros((30, 40), bool), np.zeros((30, 40), np.int32)
    contour[15, 8:32] = True
    known = ndi.distance_transform_edt(~contour) <= 2.5
    example = make_example(none[None], 1.0, contour, known, none, none > 0, none == 0, 0)
    far, above, on, below = find_segments(example)[[5, 14, 15, 16], 20]
    assert far == UNKNOWN != above == on != below != UNKNOWN


def sharpened_border(segments, colours):
    ids, own = np.unique(segments), segments
    means = [np.floor(colours[:, segments == i].mean(1) + 0.5)[:, None, None] for i in ids]
    distances = np.array([np.abs(colours - mean).sum(0) for mean in means])
    for _ in range(2):
        near = [ndi.binary_dilation(own == i, CROSS) for i in ids]
        own = ids[np.where(near, distances - 0.5 * (own == ids[:, None, None]), 999).argmin(0)]
    return np.sum([ndi.binary_dilation(own == i, CROSS) for i in ids], 0) > 1


@pytest.mark.parametrize(("side", "n_colours"), [(16, 3), (12, 1)])
def test_votes_are_the_mean_of_the_sharpened_labels(side, n_colours):
    rng, rim, half = np.random.default_rng(side), (16 - side) // 2, side // 2
    y, x = np.indices((side, side))
    segments = np.uint8([1 << (x > y), 1 << (x > 4) * (1 + (y > 6)), 0 * x])
    contours = rng.integers(FULL, size=segments.shape, dtype=np.uint8)
    framed = (
        np.pad(a.transpose(0, 2, 1), ((0, 0), (rim, rim), (rim, rim))) for a in (contours, segments)
    )
    label, objectness = np.int32([0, 1, 2, -1]), np.uint8([0, 50, 100, FULL])
    forest = EdgeForest(*[None] * 4, label, objectness, *map(np.ascontiguousarray, framed), 2)
    colours = rng.integers(60, size=(n_colours, 70, 25), dtype=np.uint8)
    leaves = rng.integers(4, size=(27, 5, 2), dtype=np.int32)

    expected = np.zeros((2, 70, 25))
    for (row, col, _), leaf in np.ndenumerate(leaves):
        y, x = 8 + 2 * row, 8 + 2 * col
        at = np.s_[y - half : y + half, x - half : x + half]
        if leaf < 2:
            expected[0][at] += sharpened_border(segments[leaf], colours[:, *at]) / half**2
        elif leaf == 2:
            expected[0][at] += contours[leaf] / FULL / half**2
        expected[1, y : y + 2, x : x + 2] += objectness[leaf] / FULL
    found = average_labels(forest, leaves, Grid(8, 2, side), colours, Workers(2))
    assert_allclose(found, [channels.triangle(np.float32(one / 2)) for one in expected], atol=1e-5)
