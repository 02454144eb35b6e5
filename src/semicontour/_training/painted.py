"""Painted planes to examples."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.mixing import learn_mixing
from semicontour._channels.resample import rescale
from semicontour._contours.window import read_colours
from semicontour._errors import InputError
from semicontour._forest.tokens import UNKNOWN
from semicontour._inputs import Job, Levels, Painted, measure_levels
from semicontour._model.model import MAX_OBJECT_SIZE
from semicontour._training.examples import Example, make_example
from semicontour._training.folds import deal_folds
from semicontour._training.recipe import WORKING_SIZE
from semicontour._workers import Workers

RING = 2.5  # working pixels beside a contour, in which there is no second one


class Lesson(NamedTuple):
    """The paint as examples, and what follows from it for every image."""

    examples: list[Example]
    mixing: NDArray[np.float32]
    n_objects: int  # an image counts once, however many painted it
    object_size: float
    scale: float
    tiling: bool


def read_lesson(job: Job, object_size: float | None, workers: Workers) -> Lesson:
    """Choose the working scale and colours, and read the painted planes with them."""
    size = min(object_size or _median_diameter(job.painted), MAX_OBJECT_SIZE)
    scale = min(1.0, WORKING_SIZE / size)
    planes = {p.image_id: p.plane for p in job.painted}
    levels = dict(zip(planes, workers.map(measure_levels, planes.values()), strict=True))
    pixels = _painted_pixels(job.painted, levels, job.layout.n_channels)
    mixing = workers.run(lambda: learn_mixing(job.layout.n_channels, pixels))

    def read(painted: Painted) -> Example:
        reading, source = painted.reading, painted.image_id
        image, valid = read_colours(
            painted.plane, levels[source], mixing, painted.rows, painted.cols
        )
        labels = reading.contour, reading.known, reading.objects, reading.background
        example = make_example(rescale(image, scale), 1 / scale, *labels, valid, source)
        return replace(example, known=example.known | (example.distance <= RING) & valid)

    examples = workers.map(read, job.painted)
    if not any((e.known & (e.distance == 0)).any() for e in examples):
        raise InputError(
            f"The contours on {job.painted[0].plane.name} lie where the image has no data (NaN or "
            "padding). Paint on the specimen."
        )
    tiling = not any(p.reading.background.any() for p in job.painted)
    counts = {(p.image_id, p.rows.start, p.cols.start): p.reading.counts for p in job.painted}
    n_objects = sum(count.objects for count in counts.values())
    return Lesson(workers.run(lambda: deal_folds(examples)), mixing, n_objects, size, scale, tiling)


def presume_background(example: Example) -> Example:
    """Return `example` as if all that is not painted were background.

    Some of it is not, but the painted objects outweigh those wherever they look alike, while
    everything unlike them is learned as background: learning from positive and unlabeled data.
    """
    unpainted = (example.inside == UNKNOWN) & example.valid
    return replace(example, known=example.valid, inside=example.inside * ~unpainted)


def _median_diameter(painted: list[Painted]) -> float:
    areas = np.concatenate([np.bincount(p.reading.objects.ravel())[1:] for p in painted])
    return float(np.sqrt(4 / np.pi * np.median(areas[areas > 0]))) if areas.any() else WORKING_SIZE


def _painted_pixels(
    painted: list[Painted], levels: dict[int, Levels], n_channels: int
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.int8]]]:
    """Yield the pixels under contours, objects and background, with those classes."""
    unmixed = np.eye(n_channels, dtype=np.float32)
    for p in painted:
        image, _ = read_colours(p.plane, levels[p.image_id], unmixed, p.rows, p.cols)
        classes = np.select([p.reading.contour, p.reading.objects > 0, p.reading.known], [1, 2, 3])
        yield image[:, classes > 0], classes[classes > 0].astype(np.int8)
