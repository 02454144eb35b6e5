import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from semicontour._network import backpropagation, convolution, unet
from semicontour._network.backpropagation import LearningNetwork
from semicontour._network.optimiser import orthogonalise
from semicontour._network.simd import aligned_zeros, matmul
from semicontour._workers import SERIAL, Workers

WIDTHS = (16, 48, 32)  # so that blocks of both widths are used
INNER = np.s_[:, 1:-1, 1:-1]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def framed(values):
    return np.pad(values, [(0, 0), (1, 1), (1, 1), (0, 0)])


def windows(maps):
    return sliding_window_view(framed(maps), (3, 3), (1, 2))


def plain_network(network, image):
    """The U-Net by numpy alone, in double precision."""

    def convolve(maps):
        weights, bias = next(layers)
        return np.maximum(np.einsum("nyxcij,ijcd->nyxd", windows(maps), weights) + bias, 0)

    layers, (_, h, w) = zip(network.weights, network.biases, strict=False), image.shape
    colours = np.zeros((4, h, w))
    colours[: len(image)] = np.clip((image - unet.MID_GREY) * unet.INPUT_GAIN, -4, 4)
    maps = colours.reshape(4, h // 2, 2, w // 2, 2).transpose(1, 3, 0, 2, 4)
    levels = [convolve(convolve(maps.reshape(1, h // 2, w // 2, 16)))]
    for _ in network.widths[1:]:
        pooled = sliding_window_view(levels[-1], (2, 2), (1, 2))[:, ::2, ::2].max((4, 5))
        levels.append(convolve(convolve(pooled)))
    maps = levels.pop()
    for projection in network.projections[:-1]:
        maps = convolve((maps @ projection).repeat(2, 1).repeat(2, 2) + levels.pop())
    maps = (maps @ network.projections[-1] + network.biases[-1]).reshape(h // 2, w // 2, 4, 2, 2)
    return maps.transpose(2, 0, 3, 1, 4).reshape(4, h, w)


@pytest.fixture(scope="module")
def network():
    learning = LearningNetwork(WIDTHS, 1, 32, np.random.default_rng(0))
    for parameter in learning.others:
        parameter.value[:] += 0.2 * noise(*parameter.value.shape)
    return learning.frozen()


@pytest.mark.parametrize("transposed", [False, True])
def test_products_agree_with_numpy(transposed):
    a, b = noise(37, 24).T if transposed else noise(24, 37), noise(37, 48, seed=1)
    assert_allclose(matmul(a, b), a @ b, atol=1e-4)


def test_a_product_that_would_write_outside_is_refused():
    with pytest.raises(ValueError, match="do not fit"):
        matmul(noise(7, 8), noise(8, 16))


@pytest.mark.parametrize("shape", [(1, 4, 4), (3, 12, 20)])
def test_convolution_and_its_gradient_agree_with_the_plain_sums(shape):
    maps, errors, weights = noise(*shape, 32), noise(*shape, 48, seed=1), noise(3, 3, 32, 48)
    out, memory = convolution.feature_maps(*shape, 48), convolution.scratch(48)
    convolution.transform_weights(weights, memory[2])
    convolution.convolve(framed(maps), memory[2], out, 0, convolution.count_tiles(out), memory)
    assert_allclose(out, framed(np.einsum("nyxcij,ijcd->nyxd", windows(maps), weights)), atol=2e-3)
    gradient = aligned_zeros(*weights.shape)
    convolution.weight_gradient(framed(maps), framed(errors), gradient, memory)
    assert_allclose(gradient, np.einsum("nyxcij,nyxd->ijcd", windows(maps), errors), atol=5e-3)


def test_the_network_agrees_with_a_plain_one_on_any_number_of_threads(network):
    image = noise(3, 64, 96)
    logits = unet.apply_network(network, image, SERIAL)
    assert_allclose(logits, plain_network(network, image), atol=1e-3)
    assert_array_equal(logits, unet.apply_network(network, image, Workers(3)))


def test_nothing_past_the_reach_changes_a_bit(network):
    image, reach = noise(1, 32, 448), unet.reach(len(WIDTHS))
    whole = unet.apply_network(network, image, SERIAL)[..., 64:384]
    window = unet.apply_network(network, image[..., 64:384], SERIAL)
    assert_array_equal(window[..., reach:-reach], whole[..., reach:-reach])
    assert not np.array_equal(window[..., reach // 4 :], whole[..., reach // 4 :])


def test_every_gradient_agrees_with_a_small_step():
    learning = LearningNetwork(WIDTHS, 2, 64, np.random.default_rng(0))
    learning.inputs[INNER], learning.errors[INNER] = noise(2, 2, 32, 32, 16)

    def loss():
        logits = learning.forward() + learning.bias.value
        return (logits * learning.errors)[INNER].sum(dtype=float)

    loss()
    learning.backward()
    for value, gradient in learning.filters + learning.others:
        start, step = value.copy(), gradient / np.linalg.norm(gradient) * 2e-3
        value[:] = start + step
        above = loss()
        value[:] = start - step
        assert (above - loss()) / 2 == pytest.approx((gradient * step).sum(), rel=0.03)
        value[:] = start


def test_a_frozen_network_gives_what_the_learning_one_did(monkeypatch):
    monkeypatch.setattr(backpropagation, "STATISTICS_RATE", 1)
    learning, image = LearningNetwork(WIDTHS, 1, 64, np.random.default_rng(0)), noise(2, 64, 64)
    unet.fold(image, learning.inputs[0])
    logits = np.empty((4, 64, 64), np.float32)
    unet.unfold(learning.forward()[0], learning.bias.value, logits)
    assert_allclose(unet.apply_network(learning.frozen(), image, SERIAL), logits, atol=1e-3)


def test_orthogonalising_evens_the_singular_values_and_keeps_the_directions():
    matrix = noise(144, 32) * np.geomspace(1, 0.05, 32, dtype=np.float32)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    scaled = left.T @ orthogonalise(matrix) @ right.T
    assert_allclose(scaled, np.eye(32), atol=0.35)
    assert not orthogonalise(0 * matrix).any()
