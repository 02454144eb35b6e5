"""The U-Net while it learns: with batch normalisation, gradients, and its memory kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from semicontour._network import convolution, layers
from semicontour._network.convolution import count_tiles, feature_maps
from semicontour._network.simd import Floats, aligned_zeros, matmul
from semicontour._network.unet import FOLDED, Network, layer_shapes, project

STATISTICS_RATE = 0.03  # each batch's share in the running mean and variance


class Parameter(NamedTuple):
    """Values that are learned, and the loss's gradient from the last batch."""

    value: Floats
    gradient: Floats

    @classmethod
    def of(cls, start: np.ndarray) -> "Parameter":
        value = aligned_zeros(*start.shape)
        value[:] = start
        return cls(value, aligned_zeros(*start.shape))


class _Convolution:
    """A convolution, batch normalisation and a ReLU."""

    def __init__(self, size: tuple[int, int, int], n_in: int, n_out: int, rng: np.random.Generator):
        self.weights = Parameter.of(rng.normal(0, (9 * n_in) ** -0.5, (3, 3, n_in, n_out)))
        self.affine = Parameter.of(np.array([np.ones(n_out), np.zeros(n_out)]))  # gain, bias
        self._running = self.affine.value[::-1].copy()  # mean, mean square
        self._sums, self.out = feature_maps(*size, n_out), feature_maps(*size, n_out)
        self._errors = feature_maps(*size, n_in)

    def forward(self, maps: Floats, memory: Floats) -> Floats:
        self._maps = maps
        _convolve(maps, self.weights.value, self._sums, memory)
        moments = np.array(layers.moments(self._sums))
        self._running += np.float32(STATISTICS_RATE) * (moments - self._running)
        self._normalisation = self._normalise(moments)
        layers.activate(self._sums, *self._normalisation[:2], self.out)
        return self.out

    def backward(self, errors: Floats, memory: Floats, *, first: bool = False) -> Floats:
        of_affine = layers.back_through_activation(self._sums, *self._normalisation, errors)
        self.affine.gradient[:] = of_affine
        convolution.weight_gradient(self._maps, errors, self.weights.gradient, memory)
        if not first:
            turned = np.ascontiguousarray(self.weights.value[::-1, ::-1].swapaxes(2, 3))
            _convolve(errors, turned, self._errors, memory)
        return self._errors

    def frozen(self) -> tuple[Floats, Floats]:
        """Return weights and a bias that have the running normalisation built in."""
        scale, shift, _, _ = self._normalise(self._running)
        return self.weights.value * scale, shift

    def _normalise(self, moments: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        (mean, square), (gain, bias) = moments, self.affine.value
        spread = np.sqrt(np.maximum(square - mean * mean, 0) + np.float32(layers.EPSILON))
        return gain / spread, bias - mean * gain / spread, mean, spread


class _Projection:
    """A 1 x 1 convolution."""

    def __init__(self, size: tuple[int, int, int], n_in: int, n_out: int, rng: np.random.Generator):
        self.weights = Parameter.of(rng.normal(0, 0.5 * n_in**-0.5, (n_in, n_out)))
        self._out, self._errors = feature_maps(*size, n_out), feature_maps(*size, n_in)
        self.out_errors = feature_maps(*size, n_out)

    def forward(self, maps: Floats) -> Floats:
        self._maps = maps
        project(maps, self.weights.value, self._out)
        return self._out

    def backward(self) -> Floats:
        self.weights.gradient[:] = 0
        for maps, errors in zip(self._maps, self.out_errors, strict=True):  # each fits the cache
            flat = maps.reshape(-1, maps.shape[2]), errors.reshape(-1, errors.shape[2])
            self.weights.gradient[:] += matmul(flat[0].T, flat[1])
        project(self.out_errors, np.ascontiguousarray(self.weights.value.T), self._errors)
        return self._errors


class LearningNetwork:
    """A `Network` for batches of `n_views` squares of `side` pixels.

    Fill `inputs`, call `forward`, put the loss's gradient in `errors`, and call `backward`.
    """

    def __init__(
        self, widths: Sequence[int], n_views: int, side: int, rng: np.random.Generator
    ) -> None:
        sizes = [(n_views, side >> level + 1, side >> level + 1) for level in range(len(widths))]
        convolutions, projections = layer_shapes(widths)
        places = [size for size in sizes for _ in range(2)] + sizes[-2::-1]
        made = [_Convolution(at, *n, rng) for at, n in zip(places, convolutions, strict=True)]
        self._down, self._up = made[: 2 * len(widths)], made[2 * len(widths) :]
        self._projections = [
            _Projection(at, *n, rng) for at, n in zip(sizes[::-1], projections, strict=True)
        ]
        self._pooled = [feature_maps(*at, n) for at, n in zip(sizes[1:], widths, strict=False)]
        self._joined = [np.zeros_like(layer.out) for layer in self._up]
        self._memory = convolution.scratch(max(widths))
        self.inputs, self.errors = feature_maps(*sizes[0], FOLDED), self._projections[-1].out_errors
        self.bias = Parameter.of(np.zeros(FOLDED))
        self.filters = [layer.weights for layer in made]
        self.others = [layer.affine for layer in made] + [p.weights for p in self._projections]
        self.others.append(self.bias)

    def forward(self) -> Floats:
        """Return the folded logits, less `bias`."""
        maps = self.inputs
        for i, layer in enumerate(self._down):
            if i and i % 2 == 0:
                layers.pool(maps, self._pooled[i // 2 - 1])
                maps = self._pooled[i // 2 - 1]
            maps = layer.forward(maps, self._memory)
        skipped = self._down[-3::-2]
        for projection, skip, joined, layer in zip(
            self._projections, skipped, self._joined, self._up, strict=False
        ):
            layers.add_enlarged(projection.forward(maps), skip.out, joined)
            maps = layer.forward(joined, self._memory)
        return self._projections[-1].forward(maps)

    def backward(self) -> None:
        """Fill every parameter's gradient."""
        self.bias.gradient[:] = layers.moments(self.errors)[0] * self.errors[:, 1:-1, 1:-1, 0].size
        errors, of_skipped = self._projections[-1].backward(), []
        for layer, projection in zip(self._up[::-1], self._projections[-2::-1], strict=True):
            of_skipped.append(layer.backward(errors, self._memory))
            layers.back_through_enlarging(of_skipped[-1], projection.out_errors)
            errors = projection.backward()
        for i, layer in reversed([*enumerate(self._down)]):
            errors = layer.backward(errors, self._memory, first=i == 0)
            if i and i % 2 == 0:
                fine, pooled = self._down[i - 1].out, self._pooled[i // 2 - 1]
                layers.back_through_pool(fine, pooled, errors, of_skipped[-1])
                errors = of_skipped.pop()

    def frozen(self) -> Network:
        """Return the network as it is now, for prediction."""
        weights, biases = zip(*(layer.frozen() for layer in self._down + self._up), strict=True)
        projections = tuple(projection.weights.value.copy() for projection in self._projections)
        return Network(weights, (*biases, self.bias.value.copy()), projections)


def _convolve(maps: Floats, weights: Floats, out: Floats, memory: Floats) -> None:
    convolution.transform_weights(weights, memory[2])
    convolution.convolve(maps, memory[2], out, 0, count_tiles(maps), memory)
