"""What a user would pick instead, given the same paint: a pixel forest and a small U-Net.

Both sort pixels into contour, object and background. Two things favour them: the truth tells them
which unpainted pixels are objects, and they are scored at their best of 16 segmentations.
"""

from collections.abc import Callable
from importlib import import_module

import numpy as np
from scipy import ndimage as ndi

from benchmarks.tasks import Task

UNKNOWN, CONTOUR, OBJECT, BACKGROUND = -1, 0, 1, 2

Predictor = Callable[[np.ndarray], np.ndarray]
"""From an image to the (Y, X, 3) probabilities of the classes."""


def fit_peer(name: str, task: Task, kind: str, seed: int) -> Predictor:
    """Train ``forest`` or ``unet`` on the task's paint of that `kind`."""
    images = [_stretch(task.images[key]) for key in task.painted]
    classes = [
        pixel_classes(paint, task.truth[key] > 0, complete=kind == "traced")
        for key, paint in zip(task.painted, task.paint(kind), strict=True)
    ]
    predict = import_module(f"{__name__}.{name}").train(images, classes, seed)
    return lambda image: predict(_stretch(image))


def pixel_classes(paint: np.ndarray, objects: np.ndarray, *, complete: bool) -> np.ndarray:
    """With partial paint, only the strokes and what the outlines enclose are known."""
    classes = np.full(paint.shape, BACKGROUND if complete else UNKNOWN)
    classes[paint == 2] = BACKGROUND
    if not complete:
        spaces, _ = ndi.label(paint != 1)
        outside = np.bincount(spaces[spaces > 0]).argmax()
        objects = objects & (spaces != outside)
    classes[objects] = OBJECT
    classes[paint == 1] = CONTOUR
    return classes


def _stretch(image: np.ndarray) -> np.ndarray:
    """(Y, X, C) float32, each channel about 0..1."""
    pixels = image.reshape(*image.shape[:2], -1).astype(np.float32)
    dark, bright = np.quantile(pixels, (0.005, 0.999), axis=(0, 1)).astype(np.float32)
    return (pixels - dark) / np.maximum(bright - dark, np.float32(1e-9))
