"""What a user would pick instead, given the same paint: a pixel forest and a small U-Net.

Both are scored at their best setting on the scored images. The pixel forest sorts pixels into
contour, object and background, and the truth tells it which unpainted pixels are objects.
"""

from collections.abc import Callable, Iterable
from importlib import import_module

import numpy as np
from scipy import ndimage as ndi

from benchmarks.tasks import Task

UNKNOWN, CONTOUR, OBJECT, BACKGROUND = -1, 0, 1, 2

Predictor = Callable[[np.ndarray], np.ndarray]
"""From an image to the (Y, X, 3) probabilities of the classes."""


def fit_peer(
    name: str, task: Task, kind: str, seed: int
) -> Callable[[np.ndarray], Iterable[np.ndarray]]:
    """Train a peer, and return a function from an image to its segmentation at each setting."""
    if name == "network":  # only that needs torch, and only the other higra
        return import_module(f"{__name__}.network").train(task, kind, seed)
    predict = fit_pixel_forest(task, kind, seed)
    return lambda image: import_module(f"{__name__}.segment").segmentations(predict(image))


def fit_pixel_forest(task: Task, kind: str, seed: int) -> Predictor:
    """Train the pixel forest on the task's paint of that `kind`."""
    images = [_stretch(task.images[key]) for key in task.painted]
    classes = [
        pixel_classes(paint, task.truth[key] > 0, complete=kind == "traced")
        for key, paint in zip(task.painted, task.paint(kind), strict=True)
    ]
    predict = import_module(f"{__name__}.forest").train(images, classes, seed)
    return lambda image: predict(_stretch(image))


def pixel_classes(paint: np.ndarray, objects: np.ndarray, *, complete: bool) -> np.ndarray:
    """With partial paint, only the strokes and what the outlines enclose are known."""
    classes = np.full(paint.shape, BACKGROUND if complete else UNKNOWN)
    classes[paint == 2] = BACKGROUND
    if not complete:
        spaces, _ = ndi.label(paint != 1)
        outside = np.bincount(spaces[spaces > 0]).argmax()
        objects = objects & (spaces != outside)
    classes[objects | (paint == 3)] = OBJECT
    classes[paint == 1] = CONTOUR
    return classes


def _stretch(image: np.ndarray) -> np.ndarray:
    """(Y, X, C) float32, each channel about 0..1."""
    pixels = image.reshape(*image.shape[:2], -1).astype(np.float32)
    dark, bright = np.quantile(pixels, (0.005, 0.999), axis=(0, 1)).astype(np.float32)
    return (pixels - dark) / np.maximum(bright - dark, np.float32(1e-9))
