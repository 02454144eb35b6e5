"""The tiles of a plane or a volume, and the work done on each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._fields import Field, FieldSurvey, Window, field_contours, segment_field
from semicontour._hierarchy.assessment import Assessment
from semicontour._large.blocks import block_margins, block_spans
from semicontour._large.seams import Piece, take_piece
from semicontour._model import Model
from semicontour._survey import Survey
from semicontour._volumes.volume import Volume
from semicontour._workers import SERIAL, Workers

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


def tile_spans(model: Model, field: Field) -> list[list[slice]]:
    """Cut each axis of a field into tiles; those of a volume are blocks."""
    if isinstance(field, Volume):
        return block_spans(model, field)
    return [[slice(i, min(i + TILE, n)) for i in range(0, n, TILE)] for n in field.shape]


def tile_contours(
    model: Model, field: Field, survey: FieldSurvey, window: Window
) -> NDArray[np.float32]:
    """Predict `window` alone. A plane's window needs no margin for that."""
    wide, own = _widen(model, field, survey, window) if isinstance(field, Volume) else (window, ())
    return field_contours(model, field, survey, wide, SERIAL)[own]


def predict_tile(
    model: Model, field: Field, survey: FieldSurvey, window: Window, cut: Cut, workers: Workers
) -> TileResult:
    """Predict and segment `window`, with a margin so that objects on its border are seen whole."""
    wide, own = _widen(model, field, survey, window)
    tree = segment_field(model, field, survey, wide, workers)
    piece = take_piece(tree.cut(cut.threshold), own)
    return TileResult(tree.contours[own].copy(), piece, tree._assessment)


def _widen(
    model: Model, field: Field, survey: FieldSurvey, window: Window
) -> tuple[Window, Window]:
    """Return `window` with its margin, and where it lies within that."""
    if isinstance(field, Volume):
        margins = block_margins(model, field)
    else:
        assert isinstance(survey, Survey)
        size = model.magnified(survey.magnification).object_size
        margins = [min(max(math.ceil(MARGIN_OBJECTS * size), MIN_MARGIN), MAX_MARGIN)] * 2
    wide = tuple(
        slice(max(0, span.start - margin), min(length, span.stop + margin))
        for span, margin, length in zip(window, margins, field.shape, strict=True)
    )
    pairs = zip(window, wide, strict=True)
    return wide, tuple(slice(span.start - w.start, span.stop - w.start) for span, w in pairs)
