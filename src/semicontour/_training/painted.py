"""Painted planes to examples, dealt into folds so that some paint can always be held out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.mixing import learn_mixing
from semicontour._channels.resample import rescale
from semicontour._contours.window import read_colours
from semicontour._forest.tokens import UNKNOWN
from semicontour._inputs import Levels, Painted
from semicontour._training.examples import N_FOLDS, Example, distance_map, inside_map

SMALLEST_SHARE = 0.1  # of the contours, for a fold of whole images


def painted_size(painted: list[Painted]) -> float | None:
    """Return the median diameter of the painted objects, if any are closed."""
    areas = np.concatenate([np.bincount(p.reading.objects.ravel())[1:] for p in painted])
    return float(np.sqrt(4 / np.pi * np.median(areas[areas > 0]))) if areas.any() else None


def painted_mixing(painted: list[Painted], levels: list[Levels], n: int) -> NDArray[np.float32]:
    """Learn the mixing of `n` channels from the pixels under contours, objects and background."""

    def pixels() -> Iterator[tuple[NDArray[np.float32], NDArray[np.int8]]]:
        for p, level in zip(painted, levels, strict=True):
            image, _ = read_colours(p.plane, level, np.eye(n, dtype=np.float32), p.rows, p.cols)
            reading = p.reading
            classes = np.select([reading.contour, reading.objects > 0, reading.known], [1, 2, 3])
            yield image[:, classes > 0], classes[classes > 0].astype(np.int8)

    return learn_mixing(n, pixels())


def painted_example(
    painted: Painted, levels: Levels, mixing: NDArray[np.float32], scale: float, ring: float
) -> Example:
    """Read one painted window and bring it to the working `scale`."""
    image, _ = read_colours(painted.plane, levels, mixing, painted.rows, painted.cols)
    reading = painted.reading
    return Example(
        rescale(image, scale),
        1 / scale,
        distance_map(reading.contour, reading.known, 1 / scale, ring),
        inside_map(reading.objects, reading.background),
        reading.objects,
        fold=0,
    )


def deal_folds(examples: list[Example], image_ids: list[int], by_image=True) -> list[Example]:
    """Give each example a fold.

    Whole images are held out where that leaves the folds balanced, since new images differ as
    they do. Otherwise the paint is cut into strips.
    """
    amounts = np.bincount(image_ids, [(e.distance == 0).sum() for e in examples])
    shares, fold_of = np.zeros(N_FOLDS), np.zeros(len(amounts), int)
    for image in np.argsort(-amounts, kind="stable"):
        fold_of[image] = shares.argmin()
        shares[fold_of[image]] += amounts[image] / amounts.sum()
    if by_image and shares.min() >= SMALLEST_SHARE:
        return [replace(e, fold=int(fold_of[i])) for e, i in zip(examples, image_ids, strict=True)]
    return [strip for example in examples for strip in _strips(example)]


def _strips(example: Example) -> Iterator[Example]:
    """Cut the paint across its longer extent, into a strip a fold with as much contour in each."""
    ys, xs = np.nonzero(example.distance == 0)
    if len(ys) == 0:
        yield example
        return
    axis = int(xs.std() > ys.std())
    place = np.indices(example.distance.shape, sparse=True)[axis]
    cuts = np.quantile((ys, xs)[axis], np.arange(1, N_FOLDS) / N_FOLDS)
    strip_of = np.broadcast_to(np.searchsorted(cuts, place), example.distance.shape)
    ids = example.objects.ravel()
    owner = np.rint(np.bincount(ids, strip_of.ravel()) / np.maximum(np.bincount(ids), 1))
    for fold in range(N_FOLDS):
        yield replace(
            example,
            distance=np.where(strip_of == fold, example.distance, np.float32(-1)),
            inside=np.where(strip_of == fold, example.inside, np.uint8(UNKNOWN)),
            objects=np.where(owner[example.objects] == fold, example.objects, np.int32(0)),
            fold=fold,
        )
