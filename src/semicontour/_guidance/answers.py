"""The answers to a sample as paint, which says no more than the user did."""

import numpy as np
from numpy.typing import NDArray

from semicontour._editing.corrections import Corrections
from semicontour._errors import InputError
from semicontour._guidance.drawing import Result, checksum_of
from semicontour._guidance.sample import NOTHING, RIGHT, Sample
from semicontour._paint_terms import INSIDE


def answers_as_paint(sample: Sample, image: int, result: Result) -> NDArray[np.uint8]:
    """Return paint of the objects' shape for one image, all 0 if its answers teach nothing.

    A right object is outlined, and one where there is nothing is background. A wrong one gives no
    paint, since the answer does not say which part of its outline is wrong. A missed object that
    was clicked is outlined if the hierarchy has a region for it, and else gets a dab inside.
    So the paint is to be read as strokes, like that of the brushes.

    Parameters
    ----------
    sample : Sample
    image : int
        As in `Place.image`.
    result : Result
        The one that the sample was drawn from.
    """
    corrections = _as_corrections(sample, image, result)
    paint = corrections.to_paint(result.objects.shape)
    outlined = corrections.apply(np.zeros(paint.shape, np.int32)) > 0
    for click in _clicks(sample, image, paint.shape):
        if not outlined[click]:
            dab = paint[click[:-2]][tuple(slice(max(0, k - 1), k + 2) for k in click[-2:])]
            dab[dab == 0] = INSIDE
    return paint


def _as_corrections(sample: Sample, image: int, result: Result) -> Corrections:
    objects = result.objects
    if checksum_of(objects) != sample.checksums[image]:
        raise InputError("The objects have changed since the sample was drawn. Draw a new one.")
    corrections = Corrections(ndim=sample.ndim, voxel_size=result.voxel_size)
    answered = list(zip(sample.places, sample.answers, sample.clicks, strict=False))
    for place, answer, _ in answered:
        if place.image == image and answer == RIGHT:
            corrections.add(objects, place.position)
        elif place.image == image and answer == NOTHING:
            objects = corrections.delete(objects, place.position)
    for click in _clicks(sample, image, objects.shape):
        if not objects[click] and result.hierarchy is not None:
            try:
                objects = corrections.add(objects, click, result.hierarchy)
            except InputError:
                continue
    return corrections


def _clicks(sample: Sample, image: int, shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [
        click
        for place, clicks in zip(sample.places, sample.clicks, strict=False)
        for click in clicks
        if place.image == image and all(0 <= k < n for k, n in zip(click, shape, strict=True))
    ]
