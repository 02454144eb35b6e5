"""Tiles of the unlabeled images. Their number is capped, and images are read one at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.resample import rescale
from semicontour._contours.window import read_colours
from semicontour._errors import InputError
from semicontour._inputs import Plane, measure_levels
from semicontour._training.examples import Example, resize_nearest
from semicontour._training.painted import Lesson
from semicontour._workers import Workers

TILE = 256  # working pixels


class Tile(NamedTuple):
    """A piece of image at the working scale."""

    image: NDArray[np.float32]  # (n_colours, h, w)
    usable: NDArray[np.bool_]  # (h, w), False where it has no data, or has paint


class Sampled(NamedTuple):
    """What `sample_tiles` found."""

    tiles: list[Tile]
    used: list[str]
    left_out: list[tuple[str, str]]  # a name and the reason


def sample_tiles(
    planes: list[Plane], lesson: Lesson, n_tiles: int, rng: np.random.Generator, workers: Workers
) -> Sampled:
    """Cut at most `n_tiles` tiles, spread evenly over as many of the `planes` as can be.

    If those give too few, the unpainted parts of the painted images make up for it.
    """
    scale, side = lesson.scale, int(TILE / lesson.scale)
    chosen = [planes[i] for i in np.sort(rng.permutation(len(planes))[:n_tiles])]
    shares = np.bincount(np.arange(n_tiles) % max(len(chosen), 1)).tolist()

    def read(job: tuple[Plane, int, np.random.Generator]) -> list[Tile] | str:
        plane, share, rng = job
        try:
            levels = measure_levels(plane)
            if levels.blank:
                return "it shows nothing but noise"
            windows = _windows(plane.shape, side, share, rng)
            cuts = (read_colours(plane, levels, lesson.mixing, *window) for window in windows)
            tiles = [_shrink(image, valid, scale) for image, valid in cuts if valid.mean() > 0.25]
        except InputError as error:  # files are read only now; one bad one must not stop the rest
            return str(error)
        return tiles or "the parts that were looked at hold no data"

    found = workers.map(read, zip(chosen, shares, rng.spawn(len(chosen)), strict=False))
    sampled = Sampled([], [], [])
    for plane, result in zip(chosen, found, strict=True):
        if isinstance(result, str):
            sampled.left_out.append((plane.name, result))
        else:
            sampled.tiles.extend(result)
            sampled.used.append(plane.name)
    missing = n_tiles - len(sampled.tiles)
    sampled.tiles.extend(workers.run(lambda: _unpainted_tiles(lesson.examples, missing, rng)))
    return sampled


def _shrink(image: NDArray[np.float32], valid: NDArray[np.bool_], scale: float) -> Tile:
    image = rescale(image, scale)
    return Tile(image, resize_nearest(valid, scale, image.shape[1:]))


def _unpainted_tiles(examples: list[Example], most: int, rng: np.random.Generator) -> list[Tile]:
    """Cut tiles around the paint, which stays out of them so that it can still be held out."""
    tiles: list[Tile] = []
    images = {id(example.image): example for example in examples}  # one for all folds
    for example in list(images.values())[:most]:
        shape = example.image.shape[1], example.image.shape[2]
        usable = resize_nearest(example.valid & ~example.known, 1 / example.fineness, shape)
        for window in _windows(shape, TILE, max(1, most // len(images)), rng):
            if usable[window].mean() > 0.25:
                tiles.append(Tile(np.ascontiguousarray(example.image[:, *window]), usable[window]))
    return tiles


def _windows(
    shape: tuple[int, int], side: int, most: int, rng: np.random.Generator
) -> list[tuple[slice, slice]]:
    """Choose at most `most` squares from a grid, which is placed at random."""
    counts = [max(1, round(n / side)) for n in shape]
    windows = []
    for cell in rng.choice(counts[0] * counts[1], min(most, counts[0] * counts[1]), replace=False):
        rows, cols = (
            slice(start := int((i + rng.random()) / count * max(0, n - side)), min(n, start + side))
            for i, count, n in zip(divmod(cell, counts[1]), counts, shape, strict=True)
        )
        windows.append((rows, cols))
    return windows
