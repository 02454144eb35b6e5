from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage as ndi
from skimage.segmentation import watershed
from sklearn.metrics import adjusted_rand_score

from semicontour import Hierarchy, InputError
from semicontour._contours import Maps
from semicontour._hierarchy.basins import find_basins
from semicontour._hierarchy.build import build_regions
from semicontour._hierarchy.graph import build_graph
from semicontour._hierarchy.merging import BY_SIZE, Rule, joining_heights, merge_regions
from semicontour._workers import Workers


def landscape(seed, shape=(40, 50)):
    values = ndi.gaussian_filter(np.random.default_rng(seed).random(shape, np.float32), 1.5)
    return 0.1 + 0.8 * (values - values.min()) / np.ptp(values)


def graph_of(contours):
    basins, n = find_basins(contours, np.ones_like(contours), np.ones(contours.shape, bool))
    return basins, build_graph(basins, n, contours, np.ones_like(contours))


def hierarchy_of(*by_scale, objectness=None, size=10, plain=False):
    contours = np.mean(by_scale, 0, dtype=np.float32)
    objectness = np.ones_like(contours) if objectness is None else objectness
    maps = Maps(contours, objectness, by_scale, np.ones(contours.shape, bool))
    return Hierarchy([build_regions(maps, size, plain)], contours, objectness, 0.3)


def walls(**heights):
    """Three rooms of 20 x 20, with the walls `left` and `right` between them."""
    contours = np.zeros((20, 60), np.float32)
    contours[:, 20], contours[:, 40] = heights["left"], heights["right"]
    return contours


@pytest.mark.parametrize("seed", range(3))
def test_basins_are_the_watersheds(seed):
    basins, expected = graph_of(landscape(seed))[0], watershed(landscape(seed))
    assert basins.max() + 1 == expected.max()
    assert adjusted_rand_score(basins.ravel(), expected.ravel()) > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_basins_found_in_bands_are_those_found_in_one_piece(seed):
    # Rounding makes plateaus and flat ground, which wind across the bands' seams.
    contours = np.round(landscape(seed, (127, 40)) - np.float32(0.4), 1)
    objectness, valid = landscape(seed + 1, (127, 40)), landscape(seed + 2, (127, 40)) > 0.3
    whole, banded = (find_basins(contours, objectness, valid, Workers(n)) for n in (1, 3))
    assert_array_equal(whole[0], banded[0])
    assert whole[1] == banded[1] > 20


@pytest.mark.parametrize("seed", range(3))
def test_merging_always_removes_the_weakest_border(seed):
    contours = landscape(seed, (24, 28))
    labels, graph = graph_of(contours)
    tree, n = merge_regions(graph, Rule()), labels.max() + 1
    values = np.r_[
        np.maximum(contours[1:], contours[:-1]).ravel(),
        np.maximum(contours[:, 1:], contours[:, :-1]).ravel(),
    ]
    for i, (children, height) in enumerate(zip(*tree, strict=True)):
        first = np.r_[labels[1:].ravel(), labels[:, 1:].ravel()]
        second = np.r_[labels[:-1].ravel(), labels[:, :-1].ravel()]
        means = {
            (a, b): values[border].mean()
            for a, b in combinations(np.unique(labels), 2)
            if (border := (first == a) & (second == b) | (first == b) & (second == a)).any()
        }
        assert_allclose([means[tuple(sorted(children))], height], min(means.values()), atol=1e-6)
        labels = np.where(np.isin(labels, children), n + i, labels)


def test_joining_heights_are_those_of_the_lowest_common_ancestor():
    _, graph = graph_of(landscape(0))
    tree = merge_regions(graph, Rule(BY_SIZE, 8))
    members = [{i} for i in range(len(graph.regions))]
    for a, b in tree.children:
        members.append(members[a] | members[b])
    merged = list(zip(members[len(graph.regions) :], tree.heights, strict=True))
    expected = [next(h for inside, h in merged if set(ends) <= inside) for ends in graph.ends]
    assert_array_equal(joining_heights(*tree, graph.ends), expected)


def test_cuts_nest_and_the_ucm_draws_them():
    tree = hierarchy_of(landscape(0), landscape(1))
    thresholds = [0, 0.3, 0.4, 0.5, 1]
    cuts = [tree.cut(threshold) for threshold in thresholds]
    assert cuts[0].max() > cuts[2].max() > cuts[-1].max() == 1
    for fine, coarse in pairwise(cuts):
        assert len(set(zip(fine.ravel(), coarse.ravel(), strict=True))) == fine.max()
    for threshold, cut in zip(thresholds, cuts, strict=True):
        parted = (cut[:-1, :-1] != cut[1:, :-1]) | (cut[:-1, :-1] != cut[:-1, 1:])
        assert_array_equal(tree.ucm()[:-1, :-1] > threshold, parted)


def test_scales_vote_on_each_border():
    ucm = hierarchy_of(walls(left=0.8, right=0.2), walls(left=0.4, right=0.4), plain=True).ucm()
    assert_allclose([ucm[:, :30].max(), ucm[:, 30:].max()], [0.6, 0.3], atol=1e-6)


def test_a_speck_merges_before_an_object_with_the_same_contour():
    contours = walls(left=0.4, right=0.4)
    contours[6:15, 6:15], contours[8:13, 8:13] = 0.4, 0
    assert hierarchy_of(contours, size=40, plain=True).cut(0.28).max() == 4
    assert hierarchy_of(contours, size=40).cut(0.28).max() == 3


def test_background_small_and_edge_objects_are_left_out():
    contours, objectness = walls(left=0.9, right=0.9), np.ones((20, 60), np.float32)
    objectness[:, 41:] = 0
    tree = hierarchy_of(contours, objectness=objectness)
    assert tree.cut()[10, [10, 30, 50]].tolist() == [1, 2, 0]
    assert not tree.cut(min_size=500).any()
    assert not tree.cut(drop_edge=True).any()
    with pytest.raises(InputError, match="from 0 to 1"):
        tree.cut(40)
