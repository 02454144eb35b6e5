"""Give the objects of a mask an id each, a slice at a time."""

import math
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._inputs.label_images import (
    MOST_CLASSES,
    Kind,
    distinct_values,
    kind_of,
    objects_in,
    refuse_grey,
)
from semicontour._inputs.loops import kind_by_image
from semicontour._inputs.source import Source, as_source
from semicontour._objects.labelled_image import LabelledImage

MAX_MASK_PIXELS = 2**28  # of one slice, which is held whole
MAX_CLASS_PIXELS = 2**24  # a larger slice of several values is taken to hold ids
MAX_JUDGED_PIXELS = 2**26  # the image under a larger slice is not asked
VOTING_SLICES = 5

_WHOLE = slice(None), slice(None)


class Objects(Source):
    """Labels that are known to have one id an object."""


def read_objects(
    labels: Any, image: Any = None, channel_axis: int | None = None
) -> tuple[Source, Kind]:
    """Return (..., Y, X) `labels` with one id an object, and what they were taken for.

    All slices are read alike. Ids stay as they are, and a mask's pieces are numbered in each slice.
    The `image` decides whether loops are objects themselves, or the outlines of objects.
    """
    source = as_source(labels, "The label image")
    if isinstance(source, Objects):
        return source, Kind.IDS
    data = LabelledImage(source, image, channel_axis)
    values, varied = _survey(data, source.name)
    n_pixels = math.prod(data.shape[-2:])
    if len(values) == 2 and n_pixels > MAX_MASK_PIXELS:
        raise InputError(
            f"{source.name} is a mask of {n_pixels:,} pixels a slice; the limit is "
            f"{MAX_MASK_PIXELS:,}. Give each object an id of its own, or split the image."
        )
    if not 2 <= len(values) <= MOST_CLASSES or (len(values) > 2 and n_pixels > MAX_CLASS_PIXELS):
        return source, Kind.IDS
    voters = varied[:: max(1, len(varied) // VOTING_SLICES)]
    votes = Counter(_kind_at(data, index, source.name) for index in voters)
    kind = votes.most_common(1)[0][0] if votes else Kind.IDS
    if kind is Kind.IDS or (len(values) > 2) != (kind is Kind.CLASSES):
        return source, Kind.IDS
    numbered = _Numbered(data, kind, max(values))
    if kind is Kind.MASK and 0 in values and all(numbered.plane(i).max() == 1 for i in varied):
        return source, Kind.IDS  # a single object keeps its id
    return Objects(numbered, source.name, None), kind


def _kind_at(data: LabelledImage, index: tuple[int, ...], name: str) -> Kind:
    labels = data.labels(index, *_WHOLE)
    kind = kind_of(labels, name)
    if not data.n_channels or kind in (Kind.IDS, Kind.CLASSES) or labels.size > MAX_JUDGED_PIXELS:
        return kind
    return kind_by_image(labels, kind, partial(data.pixels, index, *_WHOLE), name)


def _survey(data: LabelledImage, name: str) -> tuple[set[int], list[tuple[int, ...]]]:
    """Return the values, until they are too many for classes, and the slices that have several."""
    values: set[int] = set()
    varied = []
    for index in np.ndindex(data.shape[:-2]):
        own: set[int] = set()
        for tile in data.tiles():
            window = data.labels(index, *tile)
            refuse_grey(window, name)
            own.update(distinct_values(window)[: MOST_CLASSES + 1].tolist())
            if len(values | own) > MOST_CLASSES:
                return values | own, []
        values |= own
        if len(own) > 1:
            varied.append(index)
    return values, varied


class _Numbered:
    """A lazy array of the ids in a mask, for windows of one slice at a time."""

    dtype = np.dtype(np.int32)

    def __init__(self, data: LabelledImage, kind: Kind, white: int) -> None:
        self.shape = data.shape
        self._data, self._kind, self._white = data, kind, white
        self._last: dict[tuple[int, ...], NDArray[Any]] = {}

    def plane(self, index: tuple[int, ...]) -> NDArray[Any]:
        if index not in self._last:
            stored = self._data.labels(index, *_WHOLE)
            self._last = {index: objects_in(stored, self._kind, self._white)}
        return self._last[index]

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        return np.asarray(self.plane(key[:-2])[key[-2:]])
