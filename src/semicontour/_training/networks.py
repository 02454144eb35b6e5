"""Train a network on views: its loss, and the schedule of one round."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from semicontour._contours.detection import logistic
from semicontour._jit import kernel
from semicontour._network import unet
from semicontour._network.backpropagation import LearningNetwork
from semicontour._network.optimiser import Optimiser
from semicontour._network.unet import CONTOUR, DEPTH, N_PLANES, OBJECT, SIZE, Network
from semicontour._training import targets
from semicontour._training.batches import SIDE

BATCH = 4  # small batches learn most from a given number of views
WARM_UP = 15  # steps
COOLING = 0.6  # the share of a round over which the rates fall to zero
CONTOUR_PRIOR = -2.0  # the first logit of a contour, which few pixels are
LINE_SIGMA = 1.2  # of the contour that is learned
WEIGHTS = 2.0, 1.0, 1.0, 0.2  # of the four maps in the loss
FEWEST_KNOWN = 0.1 * SIDE**2  # added to a view's known pixels, so that a few do not weigh as many
LEAST_OBJECT = 100  # pixels added to a view's objects, so that one with none presumes a little
SIZE_SLACK = 0.5  # a larger error in log2 of the size pulls no harder


class Student:
    """One network, and what its training carries from round to round."""

    def __init__(self, widths: tuple[int, ...], rng: np.random.Generator) -> None:
        self.rng = rng
        self._network = LearningNetwork(widths, BATCH, SIDE, rng)
        self._network.bias.value.reshape(N_PLANES, -1)[CONTOUR] = CONTOUR_PRIOR
        self._optimiser = Optimiser(self._network)

    def learn(
        self,
        views: Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]],
        n_steps: int,
        presumed: float,
        confluent: bool,
        tick: Callable[[], None],
    ) -> Network:
        """Take `n_steps`, calling `tick` after each, and return the network as it then is."""
        network, logits = self._network, np.empty((N_PLANES, SIDE, SIDE), np.float32)
        for step in range(1, n_steps + 1):
            batch = [next(views) for _ in range(BATCH)]
            for (image, _), inputs in zip(batch, network.inputs, strict=True):
                unet.fold(image, inputs)
            for (_, labels), out, errors in zip(
                batch, network.forward(), network.errors, strict=True
            ):
                unet.unfold(out, network.bias.value, logits)
                _fold_errors(loss_gradient(logits, labels, presumed, confluent), errors)
            network.backward()
            self._optimiser.step(min(step / WARM_UP, 1, (1.02 - step / n_steps) / COOLING))
            tick()
        return network.frozen()


def loss_gradient(
    logits: NDArray[np.float32], labels: NDArray[np.float32], presumed: float, confluent: bool
) -> NDArray[np.float32]:
    """Return the gradient of one view's loss by its (4, h, w) `logits`.

    The loss is the cross-entropy of three maps and the Huber loss of the size, each a mean over
    the pixels where it is known. Unpainted pixels count as background, but all together only
    `presumed` times as much as the view's objects. So objects outweigh them wherever they look
    alike, and all else is learned as background.
    """
    inside, knows_inside = labels[targets.INSIDE], labels[targets.KNOWS_INSIDE]
    mass = presumed * (float((inside * knows_inside).sum()) + LEAST_OBJECT)
    unpainted = labels[targets.UNMARKED]
    errors, weights = np.empty_like(logits), np.empty_like(logits)
    errors[:SIZE] = logistic(logits[:SIZE])
    errors[CONTOUR] -= np.exp(np.square(labels[targets.DISTANCE]) * (-0.5 / LINE_SIGMA**2))
    errors[OBJECT] -= inside
    errors[DEPTH] -= labels[targets.DEPTH]
    errors[SIZE] = logits[SIZE] + unet.USUAL_LOG_SIZE - labels[targets.LOG_SIZE]
    np.clip(errors[SIZE], -SIZE_SLACK, SIZE_SLACK, out=errors[SIZE])
    weights[CONTOUR] = labels[targets.KNOWS_CONTOUR]
    weights[OBJECT] = knows_inside + unpainted * min(1, mass / (float(unpainted.sum()) + 1))
    weights[OBJECT] *= not confluent
    weights[DEPTH] = labels[targets.KNOWS_SHAPE]
    weights[SIZE] = labels[targets.KNOWS_SHAPE] * (inside > 0.99)
    shares = np.array(WEIGHTS, np.float32) / (weights.sum((1, 2)) + FEWEST_KNOWN)
    errors *= weights
    errors *= shares[:, None, None]
    return errors


@kernel
def _fold_errors(errors: NDArray[np.float32], out: NDArray[np.float32]) -> None:
    """Undo `unet.unfold`."""
    for y in range(errors.shape[1]):
        for c in range(len(errors)):
            row, target, first = errors[c, y], out[y // 2 + 1], 4 * c + 2 * (y % 2)
            for x in range(len(row)):
                target[x // 2 + 1, first + x % 2] = row[x]
