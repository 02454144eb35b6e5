"""One image on its way from tiles to files."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from dask.delayed import delayed

from semicontour._fields import split_fields, survey_field
from semicontour._files import Geometry
from semicontour._hierarchy.assessment import Assessment, add_up
from semicontour._large.canvas import canvas
from semicontour._large.runner import Runner, opaque
from semicontour._large.seams import Numbering, Piece, number_objects
from semicontour._large.tiles import Cut, TileResult, predict_tile, tile_spans
from semicontour._model import Model
from semicontour._objects import link_slices

PREDICTING = 0.95  # the share of an image's time that passes before its objects are written


class Prediction:
    """The tiles of every field of `source`: `start` sets them going and `save` collects them."""

    def __init__(self, source: Any, model: Model, cut: Cut, link: bool, runner: Runner) -> None:
        self.fields, stack = split_fields(model, source)
        self._shape = (*stack, *self.fields[0].shape)
        self._windows = list(product(*tile_spans(model, self.fields[0])))
        self._n_tiles = len(self.fields) * len(self._windows)
        self._geometry = getattr(source, "geometry", Geometry())
        self._cut, self._link, self._runner = (
            cut,
            link and bool(stack) and model.voxel_shape is None,
            runner,
        )
        self.assessment = Assessment()  # of the tiles that were saved

    def start(self, shared_model: Any, n_images: int = 1) -> Iterator[Any]:
        """Start a tile each time the next is asked for, and yield its future."""
        runner, cut = self._runner, opaque(self._cut)
        for field in map(opaque, self.fields):
            survey = delayed(survey_field)(shared_model, field)
            if len(self._windows) > 1:
                survey = opaque(runner.result(runner.start(survey)))
            for window in self._windows:
                workers = opaque(runner.workers(n_images * self._n_tiles))
                task = delayed(predict_tile)(shared_model, field, survey, window, cut, workers)
                yield runner.start(task)

    def save(
        self,
        futures: Iterator[Any],
        contours: Path | None,
        segments: Path | None,
        report: Callable[[float], object],
    ) -> None:
        """Write what the `futures` from `start` give, and `report` the share that is done."""
        fields: list[tuple[list[Piece], Numbering]] = []
        numbering, n_done = None, 0
        output = contours and canvas(contours, self._shape, np.float32, self._geometry)
        with output or nullcontext() as array:
            for field in self.fields:
                pieces = []
                for window in self._windows:
                    tile: TileResult = self._runner.result(next(futures))
                    if array is not None:
                        array[*field.index, *window] = tile.contours
                    pieces.append(tile.piece)
                    self.assessment = add_up([self.assessment, tile.assessment])
                    n_done += 1
                    report(PREDICTING * n_done / self._n_tiles)
                cut = self._cut
                numbering = number_objects(pieces, cut.min_size, cut.drop_edge, numbering)
                fields.append((pieces, numbering))
        if segments is not None:
            self._save_objects(segments, fields)

    def _save_objects(self, path: Path, fields: list[tuple[list[Piece], Numbering]]) -> None:
        dtype = np.uint16 if fields[-1][1].last < 2**16 else np.uint32
        with canvas(path, self._shape, dtype, self._geometry) as array:
            objects: Any = np.zeros(self._shape, dtype) if self._link else array
            for field, (pieces, numbering) in zip(self.fields, fields, strict=True):
                for window, piece, ids in zip(self._windows, pieces, numbering.ids, strict=True):
                    self._runner.check()
                    objects[*field.index, *window] = piece.objects(ids.astype(dtype))
            if self._link:
                array[...] = link_slices(objects).astype(dtype)
