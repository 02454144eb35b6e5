"""Tiles of the unlabeled images. Their number is capped, and images are read one at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.look import Looks, describe_look
from semicontour._channels.resample import rescale
from semicontour._contours.window import read_colours
from semicontour._errors import InputError
from semicontour._inputs import Levels, Plane, measure_levels
from semicontour._model import MAX_SCALE
from semicontour._survey.calibration import stated_magnification
from semicontour._training.examples import Example, resize_nearest
from semicontour._training.painted import TrainingSet
from semicontour._workers import Workers

TILE = 256  # working pixels
NOTHING_BUT_NOISE = "it shows nothing but noise"
LEAST_USABLE = 0.25  # of a tile
MOST_LOOKED_AT, LOOKS_AN_IMAGE = 32, 6  # painted images, and tiles of each


class Tile(NamedTuple):
    """A piece of image at the working scale."""

    image: NDArray[np.float32]  # (n_colours, h, w)
    usable: NDArray[np.bool_]  # (h, w), False where it has no data, or has paint


@dataclass
class Unlabeled:
    """One unlabeled plane."""

    plane: Plane
    levels: Levels
    magnification: float


class Folder(NamedTuple):
    """The unlabeled planes that training learns from."""

    images: list[Unlabeled]
    left_out: list[tuple[str, str]]  # a name and the reason


def open_folder(
    planes: list[Plane], painted: TrainingSet, most: int, rng: np.random.Generator, workers: Workers
) -> Folder:
    """Choose at most `most` of the `planes`, and measure their levels."""
    chosen = [planes[i] for i in np.sort(rng.permutation(len(planes))[:most])]

    def read(plane: Plane) -> Unlabeled | str:
        try:
            levels = measure_levels(plane)
        except InputError as error:  # files are read only now; one bad one must not stop the rest
            return str(error)
        magnification = stated_magnification(plane, painted.pixel_size) or 1.0
        return NOTHING_BUT_NOISE if levels.blank else Unlabeled(plane, levels, magnification)

    found = list(zip(chosen, workers.map(read, chosen), strict=True))
    left_out = [(plane.name, reason) for plane, reason in found if isinstance(reason, str)]
    return Folder([image for _, image in found if isinstance(image, Unlabeled)], left_out)


def cut_tiles(
    folder: Folder, painted: TrainingSet, n_tiles: int, rng: np.random.Generator, workers: Workers
) -> list[Tile]:
    """Cut about `n_tiles` tiles, spread evenly over the `folder` and the paint's surroundings."""
    n_images = len(folder.images) + len({example.source for example in painted.examples})
    shares = np.bincount(np.resize(rng.permutation(n_images), n_tiles), minlength=n_images)

    def read(job: tuple[Unlabeled, int, np.random.Generator]) -> list[Tile]:
        image, share, rng = job
        scale = min(painted.scale / image.magnification, MAX_SCALE)
        windows = _windows(image.plane.shape, int(TILE / scale), share, rng)
        try:
            cuts = [read_colours(image.plane, image.levels, painted.mixing, *w) for w in windows]
        except InputError:  # a damaged part of a large file; predicting it will say so
            return []
        return [
            _shrink(pixels, valid, scale) for pixels, valid in cuts if valid.mean() > LEAST_USABLE
        ]

    jobs = zip(folder.images, shares.tolist(), rng.spawn(len(folder.images)), strict=False)
    tiles = [tile for some in workers.map(read, jobs) for tile in some]
    missing = n_tiles - len(tiles)
    return tiles + workers.run(lambda: painted_tiles(painted.examples, missing, rng))


def _shrink(image: NDArray[np.float32], valid: NDArray[np.bool_], scale: float) -> Tile:
    image = rescale(image, scale)
    return Tile(image, resize_nearest(valid, scale, image.shape[1:]))


def painted_tiles(
    examples: list[Example], most: int, rng: np.random.Generator, *, with_paint: bool = False
) -> list[Tile]:
    """Cut tiles from the painted images. Only `with_paint` are the painted pixels usable."""
    tiles: list[Tile] = []
    for example in examples[:most]:
        shape = example.shape
        usable = example.valid if with_paint else example.valid & ~example.known
        usable = resize_nearest(usable, 1 / example.label_scale, shape)
        for window in _windows(shape, TILE, max(1, most // len(examples)), rng):
            if with_paint or usable[window].mean() > LEAST_USABLE:
                tiles.append(Tile(example.cut(*window), usable[window]))
    return tiles


def describe_looks(examples: list[Example]) -> Looks:
    """Return the looks of a few tiles of each painted image."""
    chosen = examples[:: len(examples) // (MOST_LOOKED_AT + 1) + 1]
    rng = np.random.default_rng(0)
    tiles = painted_tiles(chosen, LOOKS_AN_IMAGE * len(chosen), rng, with_paint=True)
    return tuple(describe_look(tile.image) for tile in tiles)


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
