"""Painted planes to examples, at the working scale that their objects call for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.mixing import learn_mixing
from semicontour._channels.resample import rescale
from semicontour._contours.window import read_colours
from semicontour._errors import InputError
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._hierarchy.outlines import diameters, thinness
from semicontour._inputs import Job, Levels, Painted, Reading, measure_levels
from semicontour._inputs.paint.geometry import Mask
from semicontour._model import MAX_OBJECT_SIZE, MAX_SCALE
from semicontour._survey.calibration import pixel_size_of, stated_magnification
from semicontour._training import scribbles
from semicontour._training.examples import Example, make_example
from semicontour._training.recipe import Recipe
from semicontour._volumes.job import VolumeJob
from semicontour._volumes.painted import SectionImage, section_levels
from semicontour._workers import Workers

RING = 2.5  # working pixels beside a contour, in which there is no second one
MOST_ENLARGED = 3.0  # more costs time, and shows the networks nothing new
# A volume costs by the cube of its scale, so it is shrunk sooner and enlarged less.
MOST_ENLARGED_VOLUME = 1.4
LEAST_SECTION, LARGEST_SECTION = 15.0, 32.0  # working pixels across the typical object's section
SMALL_OBJECTS, LEAST_SMALL = 10, 9.0  # this percentile of the objects keeps so many working pixels
LEAST_WIDTH = 12.0  # working pixels; in a narrower filament the two borders run together
OTHER_MAGNIFICATION = 2.5  # an image whose outlines differ by more from the usual gets its own
FEWEST_TO_TELL = 3  # objects on such an image
SCRIBBLES_AN_OBJECT = 3  # teach about as much as one closed outline


class TrainingSet(NamedTuple):
    """The paint as examples, and what follows from it for every image."""

    examples: list[Example]
    mixing: NDArray[np.float32]
    n_objects: float  # the paint's worth in outlines; an image counts once, whoever painted it
    object_size: float
    scale: float
    confluent: bool
    pixel_size: float | None  # in µm
    scribbled: bool  # most of the marked objects are not closed
    size_is_guessed: bool  # it was neither given nor measured from closed outlines


class _Sheet(NamedTuple):
    """One window of paint, with its image at full resolution."""

    image: NDArray[np.float32]
    valid: Mask
    reading: Reading
    inside: Mask  # of objects that are not closed
    diameters: NDArray[np.float64]


def read_training_set(
    job: Job, object_size: float | None, recipe: Recipe, workers: Workers
) -> TrainingSet:
    """Choose the working scale and colours, and read the painted planes with them."""
    planes = {p.image_id: p.plane for p in job.painted}
    measure = section_levels if isinstance(job, VolumeJob) else measure_levels
    levels = dict(zip(planes, workers.map(measure, planes.values()), strict=True))
    pixels = _painted_pixels(job.painted, levels, job.layout.n_channels)
    mixing = workers.run(lambda: learn_mixing(job.layout.n_channels, pixels))
    sheets = _read_sheets(job.painted, levels, mixing, workers)

    stated = sorted(filter(None, map(pixel_size_of, planes.values())))
    pixel_size = stated[len(stated) // 2] if stated else None
    if isinstance(job, VolumeJob) and object_size and pixel_size:
        object_size /= pixel_size  # from the volume's pixels to the sections'
    factors = _magnifications(job.painted, sheets, pixel_size, recipe.networks is not None)
    sizes = np.concatenate([s.diameters / f for s, f in zip(sheets, factors, strict=True)])
    scribbled = 2 * sum(sheet.reading.counts.objects for sheet in sheets) <= len(sizes)
    guessed = scribbled and not object_size
    if object_size or not len(sizes):
        sizes = np.array([object_size or recipe.working_sizes[1]])
    size = float(np.clip(np.median(sizes), 1, MAX_OBJECT_SIZE))
    thin = np.concatenate(workers.map(thinness, [sheet.reading.objects for sheet in sheets]))
    width = size * float(np.median(thin)) if len(thin) and not object_size else size
    if isinstance(job, VolumeJob):
        recipe = replace(recipe, working_sizes=(recipe.working_sizes[0], LARGEST_SECTION))
    scale = working_scale(size, float(np.percentile(sizes, SMALL_OBJECTS)), width, recipe)
    if isinstance(job, VolumeJob):
        scale = min(scale, max(MOST_ENLARGED_VOLUME, LEAST_SECTION / size))

    def read(i: int) -> Example:
        own = min(scale / factors[i], MAX_SCALE)
        sheet, p = sheets[i], job.painted[i]
        if isinstance(p.plane.source, SectionImage):
            sheet = sheet._replace(
                image=p.plane.source.section.read(mixing, own)[:, p.rows, p.cols]
            )
        return _make_example(sheet, own, p.image_id)

    examples = [e for e in workers.map(read, range(len(sheets))) if e.known.any()]
    if not any((e.known & (e.distance == 0)).any() for e in examples):
        raise InputError(
            f"The contours on {job.painted[0].plane.name} lie where the image has no data (NaN or "
            "padding). Paint on the specimen."
        )
    counts = {(p.image_id, p.rows.start, p.cols.start): p.reading.counts for p in job.painted}
    worth = sum(
        c.objects + max(c.dabs, c.open_strokes) / SCRIBBLES_AN_OBJECT for c in counts.values()
    )
    confluent = workers.run(lambda: _is_confluent(sheets))
    if isinstance(job, VolumeJob) and pixel_size:  # and back
        size, scale, pixel_size = size * pixel_size, scale / pixel_size, job.pixel_size
    return TrainingSet(
        examples, mixing, worth, size, scale, confluent, pixel_size, scribbled, guessed
    )


def working_scale(size: float, small: float, width: float, recipe: Recipe) -> float:
    """Return the scale for objects of a typical `size` and `width`, of which some are `small`."""
    if recipe.paper:  # which has no working scale; we shrink only if even the small ones are large
        return min(1.0, recipe.working_sizes[1] / small)
    scale = float(np.clip(size, *recipe.working_sizes)) / size
    scale = max(scale, min(1.0, LEAST_SMALL / small), LEAST_WIDTH / width)
    return min(scale, MOST_ENLARGED)


def presume_background(example: Example) -> Example:
    """Return `example` as if all that is not painted were background.

    Some of it is not, but the painted objects outweigh those wherever they look alike, while
    everything unlike them is learned as background: learning from positive and unlabeled data.
    """
    unpainted = (example.inside == UNKNOWN) & example.valid
    return replace(example, known=example.valid, inside=example.inside * ~unpainted)


def _read_sheets(
    painted: list[Painted], levels: dict[int, Levels], mixing: NDArray[np.float32], workers: Workers
) -> list[_Sheet]:
    colours = workers.map(
        lambda p: read_colours(p.plane, levels[p.image_id], mixing, p.rows, p.cols), painted
    )
    readings = [p.reading for p in painted]
    if not any(reading.contour.any() for reading in readings):
        readings = workers.run(lambda: scribbles.outline_dabs([c[0] for c in colours], readings))
    only_strokes = not any(r.counts.dabs or r.counts.objects >= FEWEST_TO_TELL for r in readings)

    def read(i: int) -> _Sheet:
        reading = scribbles.dab_hollows(readings[i]) if only_strokes else readings[i]
        inside, guessed = scribbles.fill_between(reading)
        if only_strokes and (strokes := scribbles.open_strokes(reading)).any():
            guessed = np.full(max(len(guessed), 1), scribbles.stroke_span(strokes))
        return _Sheet(*colours[i], reading, inside, np.r_[diameters(reading.objects), guessed])

    return workers.map(read, range(len(painted)))


def _is_confluent(sheets: list[_Sheet]) -> bool:
    """Whoever closes outlines and marks no background means that there is none."""
    if any(sheet.reading.background.any() for sheet in sheets):
        return False
    counts = [sheet.reading.counts for sheet in sheets]
    if sum(c.objects for c in counts) >= sum(c.open_strokes for c in counts) / SCRIBBLES_AN_OBJECT:
        return True
    return not scribbles.face_background((s.image, s.reading, s.inside) for s in sheets)


def _magnifications(
    painted: list[Painted], sheets: list[_Sheet], pixel_size: float | None, from_paint: bool
) -> list[float]:
    """Return how much wider each sheet shows an object than the others do."""
    stated = [stated_magnification(p.plane, pixel_size) for p in painted]
    sizes = [sheet.diameters / (factor or 1) for sheet, factor in zip(sheets, stated, strict=True)]
    telling = [np.median(own) for own in sizes if len(own) >= FEWEST_TO_TELL]

    def judge(own: NDArray[np.float64]) -> float:
        if not from_paint or len(own) < FEWEST_TO_TELL:
            return 1.0
        ratio = float(np.median(own) / np.exp(np.median(np.log(telling))))
        return ratio if max(ratio, 1 / ratio) > OTHER_MAGNIFICATION else 1.0

    return [factor or judge(own) for factor, own in zip(stated, sizes, strict=True)]


def _make_example(sheet: _Sheet, scale: float, source: int) -> Example:
    reading, valid = sheet.reading, sheet.valid
    labels = reading.contour, reading.known | sheet.inside, reading.objects, reading.background
    example = make_example(rescale(sheet.image, min(scale, 1)), 1 / scale, *labels, valid, source)
    example.inside[sheet.inside & valid] = FULL
    known = example.known | (example.distance <= RING) & valid
    return replace(example, known=known, dabs=reading.dabs > 0 if sheet.inside.any() else None)


def _painted_pixels(
    painted: list[Painted], levels: dict[int, Levels], n_channels: int
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.int8]]]:
    """Yield the pixels under contours, objects and background, with those classes."""
    unmixed = np.eye(n_channels, dtype=np.float32)
    for p in painted:
        image, _ = read_colours(p.plane, levels[p.image_id], unmixed, p.rows, p.cols)
        inside = (p.reading.objects > 0) | (p.reading.dabs > 0)
        classes = np.select([p.reading.contour, inside, p.reading.known], [1, 2, 3])
        yield image[:, classes > 0], classes[classes > 0].astype(np.int8)
