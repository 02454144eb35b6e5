"""Run a detector's networks and forests on an image at the working scale, and join their maps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._contours import cascade
from semicontour._contours.maps import Maps, combine
from semicontour._forest.vote import PERIOD
from semicontour._model import Detector
from semicontour._network import unet
from semicontour._network.unet import SIZE, USUAL_LOG_SIZE
from semicontour._paper import prediction
from semicontour._workers import SERIAL, Workers

PAD = 32  # mirrored pixels around an image, so that its edge gets all its votes
LARGEST_LOGIT = 20  # the logistic function is flat past it


def period(detector: Detector) -> int:
    """Return what a window's start is a multiple of, so that it is predicted as the whole is."""
    return unet.period(len(detector.networks[0].widths)) if detector.networks else PERIOD


def reach(detector: Detector) -> int:
    """Return how far from a pixel the image can matter to the result there."""
    if detector.paper:
        return prediction.REACH
    of_networks = (unet.reach(len(network.widths)) for network in detector.networks)
    return max([cascade.reach(detector.stages), *of_networks])


def padded(detector: Detector, span: slice) -> slice:
    """Widen a `span` of working pixels to one that the detector can take."""
    step = period(detector)
    stop = -(-span.stop // step) * step if detector.networks else span.stop
    return slice(span.start // step * step, stop)


def detect(
    detector: Detector, image: NDArray[np.float32], scale: float, workers: Workers
) -> NDArray[np.float32]:
    """Return the maps of a `padded` (C, h, w) `image`, in the order of `Maps`.

    There are four with networks, else two. Sizes are in pixels of which `scale` working pixels
    make one. The outermost `PAD` pixels are not valid.
    """
    if detector.paper:
        gains = np.array(detector.gains, np.float32)[:, None, None]
        return prediction.run_paper(detector.paper, image, workers) * gains
    if not detector.networks:
        return cascade.run_cascade(detector.stages, image, workers)
    logits = [unet.apply_network(network, image, workers) for network in detector.networks]
    maps = logits[0]
    # Weights from a damaged file can overflow, and the kernels that follow need numbers.
    logits = [
        np.nan_to_num(one, copy=False) if not np.isfinite(one.max()) else one for one in logits
    ]

    def average(start: int, stop: int) -> None:
        band = maps[:, start:stop]
        sizes = sum(one[SIZE, start:stop] for one in logits) / np.float32(len(logits))
        band[:SIZE] = sum(logistic(one[:SIZE, start:stop]) for one in logits)
        band[:SIZE] *= np.array([*detector.gains, 1], np.float32)[:, None, None] / len(logits)
        band[SIZE] = np.clip(sizes + USUAL_LOG_SIZE, 0, 10) - np.float32(np.log2(scale))

    workers.bands(average, image.shape[1], 64)
    if detector.stages:
        votes = cascade.run_cascade(detector.stages, image, workers)
        maps[:2] += np.float32(detector.forest_share) * (votes - maps[:2])
    return maps


def logistic(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return probabilities. numpy's exponential is several times as quick as scipy's `expit`."""
    return 1 / (1 + np.exp(-np.clip(logits, -LARGEST_LOGIT, LARGEST_LOGIT)))


def predict_image(
    detector: Detector,
    image: NDArray[np.float32],
    scales: Sequence[float],
    confluent: bool,
    out_scale: float = 1.0,
) -> Maps:
    """Return a small (C, h, w) `image`'s maps, averaged over `scales` and `out_scale` as fine."""
    results = []
    for scale in scales:
        lengths = [(n, scaled_length(n, scale)) for n in image.shape[1:]]
        spans = [padded(detector, slice(-PAD, m + PAD)) for _, m in lengths]
        y, x = (axis_taps(span, scale, n) for span, (n, _) in zip(spans, lengths, strict=True))
        maps = detect(detector, resample(image[:, y.span, x.span], y, x), scale / out_scale, SERIAL)
        maps = maps[:, -spans[0].start :, -spans[1].start :]
        y, x = (
            axis_taps(slice(0, scaled_length(n, out_scale)), out_scale / scale, m)
            for n, m in lengths
        )
        results.append(resample(maps[:, y.span, x.span], y, x))
    return combine(results, confluent, np.ones(results[0].shape[1:], bool))
