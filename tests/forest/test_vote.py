import numpy as np
import pytest
from numpy.testing import assert_allclose

from semicontour._forest.forest import LEAF, join
from semicontour._forest.leaves import taper
from semicontour._forest.vote import Voters
from semicontour._workers import SERIAL, Workers


def walk(tree, channels, y, x):
    node = 0
    while tree.left[node] != LEAF:
        c, dy, dx, ey, ex, paired = tree.feature[node].tolist()
        value = int(channels[c, y + dy, x + dx]) - paired * int(channels[c, y + ey, x + ex])
        node = tree.left[node] + (value > tree.threshold[node])
    return tree.patches[(tree.left[:node] == LEAF).sum()].T


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_votes_are_the_mean_of_the_leaves_reached(tokens, trees, n_jobs):
    channels, expected = tokens.channels[1], np.zeros((2, 72, 80))
    for row, y in enumerate(range(8, 64, 2)):
        for col, x in enumerate(range(8, 72, 2)):
            for k in range(2):
                tree = trees[((row % 2 * 2 + col % 2) * 2 + k) % 3]
                expected[:, y - 6 : y + 6, x - 6 : x + 6] += walk(tree, channels, y, x)
    found = Voters(join(trees, 2), (72, 80)).vote(channels, 8, Workers(n_jobs))
    assert_allclose(found, expected * trees[0].gains[0] / (255 * 2 * 36), atol=1e-6)


def test_tapered_votes_still_add_up_to_one(tokens, trees):
    sure = trees[0]._replace(patches=np.full_like(trees[0].patches, 255))
    tapered = taper(sure, 3)
    assert tapered.patches[0, 0, 0, 0] < 20 < 250 < tapered.patches[0, 6, 6, 0]
    found = Voters(tapered, (72, 80)).vote(tokens.channels[0], 8, SERIAL)
    assert_allclose(found[:, 14:-14, 14:-14], 1, atol=0.01)


def test_channels_that_would_be_overrun_are_refused(tokens, trees):
    voters, channels = Voters(trees[0], (72, 80)), tokens.channels[0]
    for wrong, margin in (channels, 4), (channels[:1], 8), (channels[:, :60], 8):
        with pytest.raises(ValueError, match="outside"):
            voters.vote(wrong, margin, SERIAL)
