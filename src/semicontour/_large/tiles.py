"""The tiles of a plane, and the work done on each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._contours import predict_window
from semicontour._errors import InputError
from semicontour._hierarchy import build_hierarchy
from semicontour._hierarchy.assessment import Assessment
from semicontour._inputs import Plane
from semicontour._large.seams import Piece, Window, take_piece
from semicontour._model import Model
from semicontour._survey import Survey
from semicontour._workers import Workers

TILE = 2048  # a multiple of the side of the chunks that are written
MARGIN_OBJECTS = 3  # a tile is segmented with this many objects' widths of its surroundings
MIN_MARGIN, MAX_MARGIN = 64, 512


@dataclass(frozen=True)
class Cut:
    """Which objects to make; see `Hierarchy.cut`. Bad values are refused before any work."""

    threshold: float | None = None
    min_size: float = 0
    drop_edge: bool = False

    def __post_init__(self) -> None:
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise InputError(f"The threshold is {self.threshold}; give a number from 0 to 1.")
        if not self.min_size >= 0:
            raise InputError(f"The minimum size is {self.min_size}; give pixels, from 0 up.")


class TileResult(NamedTuple):
    """What one run of the model gives for one window."""

    contours: NDArray[np.float32]
    piece: Piece
    assessment: Assessment = Assessment()


def tile_spans(length: int) -> list[slice]:
    """Cut one axis into tiles."""
    return [slice(start, min(start + TILE, length)) for start in range(0, length, TILE)]


def tile_windows(shape: tuple[int, int]) -> list[Window]:
    """Cut a plane into tiles, row by row."""
    return [(rows, cols) for rows in tile_spans(shape[0]) for cols in tile_spans(shape[1])]


def predict_tile(
    model: Model, plane: Plane, survey: Survey, window: Window, cut: Cut, workers: Workers
) -> TileResult:
    """Predict and segment `window`, with a margin so that objects on its border are seen whole."""
    model = model.magnified(survey.magnification)
    margin = min(max(math.ceil(MARGIN_OBJECTS * model.object_size), MIN_MARGIN), MAX_MARGIN)
    rows, cols = (
        slice(max(0, span.start - margin), min(length, span.stop + margin))
        for span, length in zip(window, plane.shape, strict=True)
    )
    maps = predict_window(model, plane, survey.levels, rows, cols, workers)
    tree = build_hierarchy(model, maps, workers, survey.unlike)
    y, x = (
        slice(span.start - wide.start, span.stop - wide.start)
        for span, wide in zip(window, (rows, cols), strict=True)
    )
    piece = take_piece(tree.cut(cut.threshold), (y, x))
    return TileResult(maps.contours[y, x].copy(), piece, tree._assessment)
