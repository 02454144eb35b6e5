"""Muon for the convolutions (Jordan et al. 2024), and Adam for the rest (Kingma and Ba 2015).

Muon makes each layer's step nearly orthogonal, so that all its filters learn at one pace.
"""

import numpy as np

from semicontour._jit import kernel
from semicontour._network.backpropagation import LearningNetwork
from semicontour._network.simd import Floats, matmul

MUON_RATE, ADAM_RATE = 0.03, 0.01  # at their peak
MOMENTUM = 0.9
SQUARES_MOMENTUM = 0.99
WEIGHT_DECAY = 0.05
NEWTON_SCHULZ = 3.4445, -4.7750, 2.0315  # Jordan's polynomial, which drives singular values to 1
N_ITERATIONS = 4
f32 = np.float32


class Optimiser:
    """Moves a network's parameters against their gradients."""

    def __init__(self, network: LearningNetwork) -> None:
        self._filters = [(p, np.zeros_like(p.value)) for p in network.filters]
        self._others = [(p, np.zeros((2, p.value.size), np.float32)) for p in network.others]
        self._n_steps = 0

    def step(self, pace: float) -> None:
        """Take one step, at the share `pace` of the peak rates."""
        self._n_steps += 1
        for (value, gradient), velocity in self._filters:
            direction = _look_ahead(gradient.ravel(), velocity.ravel())
            step = orthogonalise(direction.reshape(-1, value.shape[3]))
            _descend(value.ravel(), step.ravel(), pace * MUON_RATE)
        unbias = (1 - SQUARES_MOMENTUM**self._n_steps) ** 0.5 / (1 - MOMENTUM**self._n_steps)
        for (value, gradient), moments in self._others:
            _adam(value.ravel(), gradient.ravel(), moments, pace * ADAM_RATE * unbias)


def orthogonalise(matrix: Floats) -> Floats:
    """Return the tall `matrix` with its larger singular values brought near 1.

    The iteration runs on the small Gram matrix, and touches the tall one only at the end.
    """
    a, b, c = map(f32, NEWTON_SCHULZ)
    gram = matmul(matrix.T, matrix)
    size = f32(np.sqrt(np.square(gram).sum(dtype=float)) + 1e-30)  # at least its largest eigenvalue
    gram /= size
    identity = np.eye(len(gram), dtype=np.float32)
    total = identity / np.sqrt(size)
    for i in range(N_ITERATIONS):
        factor = a * identity + b * gram + c * matmul(gram, gram)
        total = matmul(total, factor)
        if i + 1 < N_ITERATIONS:
            gram = matmul(factor, matmul(gram, factor))
    return matmul(matrix, total)


@kernel
def _look_ahead(gradient: Floats, velocity: Floats) -> Floats:
    """Update `velocity`, and return Nesterov's direction."""
    direction = np.empty_like(gradient)
    for i in range(len(gradient)):
        velocity[i] = f32(MOMENTUM) * velocity[i] + gradient[i]
        direction[i] = f32(MOMENTUM) * velocity[i] + gradient[i]
    return direction


@kernel
def _descend(value: Floats, step: Floats, rate: float) -> None:
    for i in range(len(value)):
        value[i] -= f32(rate) * (step[i] + f32(WEIGHT_DECAY) * value[i])


@kernel
def _adam(value: Floats, gradient: Floats, moments: Floats, rate: float) -> None:
    mean, square = moments[0], moments[1]
    for i in range(len(value)):
        mean[i] += f32(1 - MOMENTUM) * (gradient[i] - mean[i])
        square[i] += f32(1 - SQUARES_MOMENTUM) * (gradient[i] * gradient[i] - square[i])
        value[i] -= f32(rate) * mean[i] / (np.sqrt(square[i]) + f32(1e-8))
