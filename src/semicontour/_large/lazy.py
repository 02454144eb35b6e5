"""Contours and objects as dask arrays, with one chunk for each tile of each plane or volume."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.base import is_dask_collection
from numpy.typing import NDArray

from semicontour._fields import Field, FieldSurvey, Window, split_fields, survey_field
from semicontour._inputs.source import Source, as_source
from semicontour._large.seams import Numbering, Piece, number_objects
from semicontour._large.tiles import Cut, predict_tile, tile_contours, tile_spans
from semicontour._model import Model
from semicontour._workers import SERIAL

Key = tuple[Any, ...]


def lazy_contours(model: Model, source: Any) -> da.Array:
    """Return the (..., Y, X) float32 contours of `source`. A chunk reads only its surroundings."""
    graph = _Graph(model, source, "contours")
    for field in graph.fields:
        for chunk, window in graph.chunks(field):
            graph.add(chunk, partial(_contours, field, window), *graph.inputs(field))
    return graph.array(np.float32)


def lazy_objects(
    model: Model,
    source: Any,
    threshold: float | None = None,
    min_size: float = 0,
    drop_edge: bool = False,
) -> da.Array:
    """Return the (..., Y, X) int32 objects of `source`, with ids unique through all of it.

    An id depends on the whole field and on the fields before it, and so does every chunk: store
    or persist the result, rather than computing it part by part.
    """
    cut = Cut(threshold, min_size, drop_edge)
    graph = _Graph(model, source, "objects")
    numbering = None
    for field in graph.fields:
        chunks = list(graph.chunks(field))
        pieces = [graph.key("piece", *chunk[1:]) for chunk, _ in chunks]
        number = partial(_number, cut)
        numbering = graph.add(graph.key("ids", *field.index), number, pieces, numbering)
        for i, ((chunk, window), piece) in enumerate(zip(chunks, pieces, strict=True)):
            graph.add(piece, partial(_piece, field, window, cut), *graph.inputs(field))
            graph.add(chunk, partial(_objects, i, len(field.index)), piece, numbering)
    return graph.array(np.int32)


class _Graph:
    """A task graph over an image's tiles.

    Fields are bound to the functions, not passed as arguments: dask would compute any dask array
    that it found in one, whole.
    """

    def __init__(self, model: Model, source: Any, name: str) -> None:
        source = _read_in_place(as_source(source, "The image"))
        self.fields, self._stack = split_fields(model, source)
        self._spans = tile_spans(model, self.fields[0])
        self._name, self._token = name, uuid4().hex
        self._tasks: dict[Key, Any] = {self.key("model"): model}
        for field in self.fields:
            survey = partial(survey_field, field=field)
            self.add(self.key("survey", *field.index), survey, self.key("model"))

    def key(self, kind: str, *index: int) -> Key:
        return (f"{kind}-{self._token}", *index)

    def add(self, key: Key, function: Callable[..., Any], *arguments: Any) -> Key:
        self._tasks[key] = (function, *arguments)
        return key

    def inputs(self, field: Field) -> tuple[Key, Key]:
        return self.key("model"), self.key("survey", *field.index)

    def chunks(self, field: Field) -> Iterator[tuple[Key, Window]]:
        for places in product(*map(enumerate, self._spans)):
            index, window = zip(*places, strict=True)
            yield self.key(self._name, *field.index, *index), window

    def array(self, dtype: type) -> da.Array:
        sides = [tuple(span.stop - span.start for span in spans) for spans in self._spans]
        chunks = (*((1,) * n for n in self._stack), *sides)
        return da.Array(self._tasks, self.key(self._name)[0], chunks, dtype)


class _InPlace:
    """A dask array whose windows are computed by the task that asks for them.

    A task that waited for other tasks would give up its thread, and a worker would then take on
    every tile at once.
    """

    def __init__(self, array: Any) -> None:
        self._array, self.shape, self.dtype = array, array.shape, array.dtype

    def __getitem__(self, key: Any) -> Any:
        return self._array[key].compute(scheduler="synchronous")


def _read_in_place(source: Source) -> Source:
    distributed = sys.modules.get("distributed")
    if not is_dask_collection(source.data) or (distributed and distributed.futures_of(source.data)):
        return source  # what is persisted on a cluster can only be fetched through it
    return replace(source, data=_InPlace(source.data))


def _contours(
    field: Field, window: Window, model: Model, survey: FieldSurvey
) -> NDArray[np.float32]:
    return np.array(tile_contours(model, field, survey, window), ndmin=len(field.index + window))


def _piece(field: Field, window: Window, cut: Cut, model: Model, survey: FieldSurvey) -> Piece:
    return predict_tile(model, field, survey, window, cut, SERIAL).piece


def _number(cut: Cut, pieces: list[Piece], before: Numbering | None) -> Numbering:
    return number_objects(pieces, cut.min_size, cut.drop_edge, before)


def _objects(i: int, n_stack_axes: int, piece: Piece, numbering: Numbering) -> NDArray[np.int32]:
    return piece.objects(numbering.ids[i])[(None,) * n_stack_axes]
