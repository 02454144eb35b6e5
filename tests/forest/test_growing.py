import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semicontour._forest import split
from semicontour._forest.forest import LEAF, lookups
from semicontour._forest.grow import random_features
from semicontour._forest.leaves import leaf_patches
from semicontour._forest.mapping import map_labels
from semicontour._forest.tokens import FULL, N_DESCRIBED, UNKNOWN
from semicontour._forest.vote import Voters
from semicontour._workers import SERIAL


def test_features_are_readings_and_clipped_differences(tokens, growth):
    features = random_features(np.arange(2), growth, np.random.default_rng(0))
    pool = lookups(features, (72, 80))
    positions = tokens.positions(tokens.channels)
    values = split.read_features(tokens.channels.ravel(), positions, pool, np.argsort(pool[:, 0]))
    y, x = np.divmod(tokens.pixel, 80)
    channels = tokens.channels.astype(int)
    for found, (c, dy, dx, ey, ex, paired) in zip(values.T, features, strict=True):
        first, second = (
            channels[tokens.view, c, y + dy, x + dx],
            channels[tokens.view, c, y + ey, x + ex],
        )
        assert_array_equal(found, np.clip(first - second + 128, 0, 255) if paired else first)


@pytest.mark.parametrize("seed", range(5))
def test_the_split_has_the_least_gini_impurity_of_those_tried(seed):
    rng, n = np.random.default_rng(seed), 120
    values = rng.integers(256, size=(n, 24), dtype=np.uint8)
    classes = values[:, 13] + rng.normal(0, 60, n) > 128
    order, bounds = rng.permutation(n), np.array([[0, n]])

    def impurity(feature, threshold):
        sides = [classes[(values[:, feature] > threshold) == right] for right in (False, True)]
        return sum(len(s) * s.var() for s in sides) if min(map(len, sides)) >= 8 else np.inf

    target = np.where(classes, 1, -1).astype(np.float32)[order]
    splits = split.find_splits(values, order, target, bounds, np.array([8]), 16, 8)
    tried = [impurity(f, values[order[i], f]) for f in range(8, 24) for i in (15, 45, 75, 105)]
    assert impurity(*splits[0]) == pytest.approx(min(tried))

    (middle,) = split.partition(values, order, bounds, splits)
    assert_array_equal(values[order, splits[0, 0]] > splits[0, 1], np.arange(n) >= middle)
    assert sorted(order) == list(range(n))


def test_pi_is_the_first_principal_component_and_ignores_the_unknown():
    rng = np.random.default_rng(0)
    labels = np.outer(rng.normal(size=60), rng.normal(size=N_DESCRIBED))
    labels = (labels + rng.normal(0, 0.2, labels.shape)).astype(np.float32)
    labels[:, :5] = np.nan
    target = np.empty(60, np.float32)
    map_labels(labels, np.arange(60), np.array([[0, 60]]), target)
    u, s, _ = np.linalg.svd(labels[:, 5:] - labels[:, 5:].mean(0))
    assert_allclose(target * np.sign(target @ u[:, 0]), u[:, 0] * s[0], atol=1e-2)


def test_a_leaf_averages_what_is_known_and_asks_its_parent_for_the_rest():
    labels = np.random.default_rng(0).integers(FULL, size=(3, 3, 12, 12), dtype=np.uint8)
    labels[0, :, :4] = labels[2, :, 8:] = UNKNOWN
    bounds, left = np.array([[0, 3], [0, 2], [2, 3]]), np.array([1, LEAF, LEAF], np.int32)
    patches = leaf_patches(labels, np.arange(3), np.full(3, 6 * 12 + 6), bounds, left, 1e-4)
    known = np.where(labels == UNKNOWN, np.nan, labels * (255 / FULL))[:, :2]
    assert_allclose(patches[0].T, np.nanmean(known[:2], 0), atol=0.6)
    assert_allclose(
        patches[1].T, np.where(np.isnan(known[2]), known[:2].mean(0), known[2]), atol=0.6
    )


def test_a_tree_learns_the_contours_from_the_channel_that_shows_them(tokens, trees):
    found = Voters(trees[0], (72, 80)).vote(tokens.channels[0], 8, SERIAL)[0, 14:-14, 14:-14]
    true = tokens.labels[0, 0, 14:-14, 14:-14] > 0
    assert found[true].mean() > 5 * found[~true].mean()
    assert trees[0].feature[0, 0] == 0
