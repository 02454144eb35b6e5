"""Checks on a model from a file. Kernels do not check bounds, so nothing is taken on trust."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import bank
from semicontour._channels.learned import LEARNED_REACH, N_LEARNED, TAP_GROUP, Filters
from semicontour._channels.look import look_length
from semicontour._channels.mixing import MAX_COLOURS
from semicontour._files.damage import require
from semicontour._forest.forest import LEAF, MAX_OFFSET, TOKEN, Forest
from semicontour._forest.vote import MAX_VOTES
from semicontour._forest.walk import Trees
from semicontour._model.model import MAX_ANISOTROPY, MAX_OBJECT_SIZE, MAX_SCALE, Detector, Model
from semicontour._model.report import Report
from semicontour._network.unet import FOLDED, Network, layer_shapes
from semicontour._paper.channels import n_gamma_channels
from semicontour._paper.forest import FRAME, TOKEN_SIDE, EdgeForest
from semicontour._paper.gamma import RADIUS
from semicontour._paper.second import n_second_channels
from semicontour._paper.vote import MAX_EDGE_VOTES

MAX_STAGES = 4
MAX_SCALES = 5
MAX_DEPTH = 100
MAX_TAPS = 4096
MAX_NETWORKS, MAX_LEVELS, MAX_WIDTH = 4, 3, 256
MAX_WEIGHT = 10**6


def check_model(model: Model) -> None:
    """Raise ValueError unless prediction with `model` is safe."""
    n_colours = min(model.layout.n_channels, MAX_COLOURS)
    _check_array(model.mixing, "mixing", np.float32, (n_colours, model.layout.n_channels))
    require((np.abs(model.mixing) <= 1).all(), "mixing is out of range")
    _check_number(model.object_size, "object_size", 1, MAX_OBJECT_SIZE)
    _check_number(model.scale, "scale", 1 / MAX_OBJECT_SIZE, MAX_SCALE)
    _check_number(model.threshold, "threshold", 0, 1)
    _check_number(len(model.scales), "the number of scales", 1, MAX_SCALES)
    for scale in model.scales:
        _check_number(scale, "a scale", 0.25, 2)
    require(isinstance(model.plain_merging, bool), "bad plain_merging")
    require(isinstance(model.confluent, bool) and isinstance(model.settings, dict), "bad settings")
    _check_report(model.report)
    if model.pixel_size is not None:
        _check_number(model.pixel_size, "pixel_size", 1e-12, 1e12)
    if model.voxel_shape is not None:
        require(len(model.voxel_shape) == 3, "bad voxel_shape")
        for side in model.voxel_shape:
            _check_number(side, "voxel_shape", 1 / MAX_ANISOTROPY, MAX_ANISOTROPY)
        n_colours = MAX_COLOURS  # the neighbouring slices take the place of further colours
    for look in model.looks:
        require(len(look) == look_length(n_colours), "a look has the wrong length")
        for value in look:
            _check_number(value, "a look", -100, 100)
    _check_detector(model.detector, n_colours)


def check_widths(networks: Any) -> None:
    """Raise ValueError unless `networks` lists the widths of networks that can be run together."""
    require(len(networks) <= MAX_NETWORKS, "there are too many networks")
    for widths in networks:
        require(widths == networks[0] and 2 <= len(widths) <= MAX_LEVELS, "bad networks")
        fits = (type(n) is int and 0 < n <= MAX_WIDTH and n % FOLDED == 0 for n in widths)
        require(all(fits), "a network's width is out of range")


def _check_network(network: Network) -> None:
    check_widths([network.widths])
    convolutions, projections = layer_shapes(network.widths)
    shapes: list[tuple[int, ...]] = [(3, 3, *n) for n in convolutions]
    shapes += [*(n[1:] for n in convolutions), (FOLDED,), *projections]
    arrays = [*network.weights, *network.biases, *network.projections]
    for array, shape in zip(arrays, shapes, strict=True):
        _check_array(array, "a network's layer", np.float32, shape)
        require(_within(array, -MAX_WEIGHT, MAX_WEIGHT), "a weight is out of range")


def _check_detector(detector: Detector, n_colours: int) -> None:
    _check_gains(detector.gains)
    _check_number(detector.forest_share, "forest_share", 0, 1)
    for network in detector.networks:
        _check_network(network)
    for forest in detector.stages:
        _check_forest(forest, bank.n_channels(n_colours))
        if forest.filters:
            _check_filters(forest.filters, bank.n_channels(n_colours) - N_LEARNED)
    if detector.paper:
        require(not detector.stages and not detector.networks, "it mixes two methods")
        gamma, second = detector.paper
        _check_edge_forest(gamma, n_gamma_channels(n_colours), RADIUS)
        if second:
            _check_edge_forest(second, n_second_channels(n_colours), TOKEN_SIDE // 2)


def _check_forest(forest: Forest, n_channels: int) -> None:
    _check_gains(forest.gains)
    _check_number(forest.haze, "haze", 0, 1)
    n_leaves = _check_trees(forest, n_channels, MAX_OFFSET, MAX_VOTES)
    _check_array(forest.patches, "patches", np.uint8, (n_leaves, TOKEN, TOKEN, 2))


def _check_edge_forest(forest: EdgeForest, n_channels: int, reach: int) -> None:
    n_leaves = _check_trees(forest, n_channels, reach, MAX_EDGE_VOTES)
    n_labels = forest.contours.size // FRAME**2
    _check_array(forest.label, "label", np.int32, (n_leaves,))
    _check_array(forest.objectness, "objectness", np.uint8, (n_leaves,))
    _check_array(forest.contours, "contours", np.uint8, (n_labels, FRAME, FRAME))
    _check_array(forest.segments, "segments", np.uint8, (n_labels, FRAME, FRAME))
    require(_within(forest.label, -1, n_labels - 1), "a label is out of range")


def _check_trees(forest: Trees, n_channels: int, reach: int, most_votes: int) -> int:
    """Return the number of leaves."""
    require(type(forest.n_votes) is int and 1 <= forest.n_votes <= most_votes, "bad n_votes")
    n = forest.left.size
    _check_array(forest.left, "left", np.int32, (n,))
    _check_array(forest.roots, "roots", np.int32, (forest.roots.size,))
    _check_array(forest.feature, "feature", np.int8, (n, 6))
    _check_array(forest.threshold, "threshold", np.int16, (n,))
    inner = np.flatnonzero(forest.left != LEAF)
    require(_within(forest.feature[:, 0], 0, n_channels - 1), "a channel is out of range")
    require(_within(forest.feature[:, 1:5], -reach, reach), "an offset is out of range")
    require(_within(forest.feature[:, 5], 0, 1), "a feature is of an unknown kind")
    # If every node is a root or exactly one node's child, no walk can run in a circle.
    reached = np.sort(np.r_[forest.roots, forest.left[inner], forest.left[inner] + 1])
    require(forest.roots.size and np.array_equal(reached, np.arange(n)), "a node is out of range")
    level = forest.roots
    for _ in range(MAX_DEPTH):
        left = forest.left[level]
        level = np.r_[left[left != LEAF], left[left != LEAF] + 1]
    require(len(level) == 0, "a tree is too deep")
    return n - len(inner)


def _check_gains(gains: tuple[float, float]) -> None:
    require(len(gains) == 2, "bad gains")
    for gain in gains:
        _check_number(gain, "a gain", 0.01, 100)


def _check_filters(filters: Filters, n_channels: int) -> None:
    n = filters.taps.size // 3
    require(0 < n <= MAX_TAPS and n % TAP_GROUP == 0, "the number of taps is out of range")
    _check_array(filters.taps, "taps", np.int8, (n, 3))
    _check_array(filters.weights, "weights", np.float32, (n, N_LEARNED))
    _check_array(filters.bias, "bias", np.float32, (N_LEARNED,))
    require(_within(filters.taps[:, 0], 0, n_channels - 1), "a tap's channel is out of range")
    require(_within(filters.taps[:, 1:], -LEARNED_REACH, LEARNED_REACH), "a tap is out of range")
    require(all(_within(a, -(10**12), 10**12) for a in filters[1:]), "a weight is out of range")


def _check_report(report: Report) -> None:
    require(isinstance(report.hints, list) and isinstance(report.unlabeled, list), "bad report")
    pairs = (text for pair in report.paint + report.left_out for text in pair)
    require(all(isinstance(t, str) for t in (*pairs, *report.hints, *report.unlabeled)), "bad text")
    _check_number(report.object_size, "object_size", 1, MAX_OBJECT_SIZE)
    _check_number(0 if report.quality is None else report.quality, "quality", 0, 1)
    require(report.quality_range is None or len(report.quality_range) == 2, "bad quality_range")
    for end in report.quality_range or ():
        _check_number(end, "quality_range", 0, 1)
    require(isinstance(report.unlabeled_helped, bool | None), "bad report")


def _check_array(array: NDArray[Any], name: str, dtype: type, shape: tuple[int, ...]) -> None:
    require(array.dtype == dtype and array.shape == shape, f"{name} has the wrong shape or type")


def _check_number(value: Any, name: str, low: float, high: float) -> None:
    require(type(value) in (int, float) and low <= value <= high, f"{name} is out of range")


def _within(array: NDArray[Any], low: int, high: int) -> bool:
    return bool(((low <= array) & (array <= high)).all())
