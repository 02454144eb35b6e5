"""Contours and objects as dask arrays, with one chunk for each tile of each plane."""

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

from semicontour._contours import predict_window
from semicontour._inputs import Plane, Source, split_planes
from semicontour._large.seams import Numbering, Piece, Window, number_objects
from semicontour._large.tiles import Cut, predict_tile, tile_spans
from semicontour._model import Model
from semicontour._survey import Survey, survey_plane
from semicontour._workers import SERIAL

Key = tuple[Any, ...]


def lazy_contours(model: Model, source: Any) -> da.Array:
    """Return the (..., Y, X) float32 contours of `source`. A chunk reads only its surroundings."""
    graph = _Graph(model, source, "contours")
    for plane in graph.planes:
        for chunk, window in graph.chunks(plane):
            graph.add(chunk, partial(_contours, plane, window), *graph.inputs(plane))
    return graph.array(np.float32)


def lazy_objects(
    model: Model,
    source: Any,
    threshold: float | None = None,
    min_size: float = 0,
    drop_edge: bool = False,
) -> da.Array:
    """Return the (..., Y, X) int32 objects of `source`, with ids unique through all of it.

    An id depends on the whole plane and on the planes before it, and so does every chunk: store
    or persist the result, rather than computing it part by part.
    """
    cut = Cut(threshold, min_size, drop_edge)
    graph = _Graph(model, source, "objects")
    numbering = None
    for plane in graph.planes:
        chunks = list(graph.chunks(plane))
        pieces = [graph.key("piece", *chunk[1:]) for chunk, _ in chunks]
        number = partial(_number, cut)
        numbering = graph.add(graph.key("ids", *plane.index), number, pieces, numbering)
        for i, ((chunk, window), piece) in enumerate(zip(chunks, pieces, strict=True)):
            graph.add(piece, partial(_piece, plane, window, cut), *graph.inputs(plane))
            graph.add(chunk, partial(_objects, i, len(plane.index)), piece, numbering)
    return graph.array(np.int32)


class _Graph:
    """A task graph over an image's tiles.

    Planes are bound to the functions, not passed as arguments: dask would compute any dask array
    that it found in one, whole.
    """

    def __init__(self, model: Model, source: Any, name: str) -> None:
        planes, self._stack = split_planes(source, model.layout)
        source = _read_in_place(planes[0].source)
        self.planes = [replace(plane, source=source) for plane in planes]
        self._spans = [tile_spans(length) for length in self.planes[0].shape]
        self._name, self._token = name, uuid4().hex
        self._tasks: dict[Key, Any] = {self.key("model"): model}
        for plane in self.planes:
            survey = partial(survey_plane, plane=plane)
            self.add(self.key("survey", *plane.index), survey, self.key("model"))

    def key(self, kind: str, *index: int) -> Key:
        return (f"{kind}-{self._token}", *index)

    def add(self, key: Key, function: Callable[..., Any], *arguments: Any) -> Key:
        self._tasks[key] = (function, *arguments)
        return key

    def inputs(self, plane: Plane) -> tuple[Key, Key]:
        return self.key("model"), self.key("survey", *plane.index)

    def chunks(self, plane: Plane) -> Iterator[tuple[Key, Window]]:
        for (i, rows), (j, cols) in product(*map(enumerate, self._spans)):
            yield self.key(self._name, *plane.index, i, j), (rows, cols)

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


def _contours(plane: Plane, window: Window, model: Model, survey: Survey) -> NDArray[np.float32]:
    model = model.magnified(survey.magnification)
    contours = predict_window(model, plane, survey.levels, *window, SERIAL).contours
    return np.array(contours, ndmin=len(plane.index) + 2)


def _piece(plane: Plane, window: Window, cut: Cut, model: Model, survey: Survey) -> Piece:
    return predict_tile(model, plane, survey, window, cut, SERIAL).piece


def _number(cut: Cut, pieces: list[Piece], before: Numbering | None) -> Numbering:
    return number_objects(pieces, cut.min_size, cut.drop_edge, before)


def _objects(i: int, n_stack_axes: int, piece: Piece, numbering: Numbering) -> NDArray[np.int32]:
    return piece.objects(numbering.ids[i])[(None,) * n_stack_axes]
