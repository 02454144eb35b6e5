"""The one place where paint is given a meaning."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs.paint.dabs import holds_dabs
from semicontour._inputs.paint.drawings import name_labels
from semicontour._inputs.paint.geometry import Labels, Mask, find_pieces
from semicontour._inputs.paint.masks import read_masks
from semicontour._inputs.paint.reading import Counts, Reading
from semicontour._inputs.paint.strokes import DOT_BRUSHES, read_strokes, runs_around_objects
from semicontour._inputs.paint.style import THIN, looks_drawn, measure_pieces
from semicontour._inputs.paint.values import as_labels
from semicontour._inputs.source import as_source
from semicontour._paint_terms import BACKGROUND, CONTOUR, INSIDE, PAINT_STYLES

MAX_PIXELS = 2**28


class Context(NamedTuple):
    """What the rest of a job's paint shows."""

    has_background: bool = False  # so a traced image may have some without a stroke on it
    brush: float = 0.0  # the strokes' width, by which a lone dab is known as stray
    only_masks: bool = False  # so a lone shape of label 2 is a mask too
    has_strokes: bool = False  # so a lone shape of label 3 is a dab
    on_white: bool = False  # so white is the ground, even of a slice that is all white


ALONE = Context()


def read_paint(
    paint: Any,
    *,
    complete: bool = False,
    style: str = "auto",
    name: str = "The paint",
    context: Context = ALONE,
) -> Reading:
    """Read one plane of paint.

    Parameters
    ----------
    paint : (Y, X) or (Y, X, 3 or 4) array-like
        Labels of any type, or colours.
    complete : bool
        Every contour was traced, so unpainted pixels are known to have none.
    style : {"auto", "strokes", "outlines", "masks"}
        "strokes": label 2 is background, dabs of label 3 lie inside objects, and the rest are
        contours. "outlines": every label is a contour. "masks": every label is a filled object.
        "auto" tells them apart.
    name : str
        For messages.
    context : Context
        Settles what this plane alone leaves open.
    """
    if style not in PAINT_STYLES:
        raise InputError(f"The paint style is {style!r}. Choose one of {', '.join(PAINT_STYLES)}.")
    source = as_source(paint, name)
    shape = source.shape
    if shape[2:] not in [(), (1,), (3,), (4,)] or shape[0] * shape[1] > MAX_PIXELS:
        raise InputError(
            f"{source.name} has shape {shape}. Give one plane of at most {MAX_PIXELS:,} pixels."
        )
    labels = as_labels(np.asarray(source.data[:]), source.name)
    on_white = False
    if style != "outlines" or len(np.unique(labels)) == 2:
        named, on_white = name_labels(labels, context.on_white)
        # A lone label 3 may be dabs, and with a stated style every label keeps its meaning.
        keep = not on_white and (labels.max() == INSIDE or style in ("masks", "outlines"))
        labels = labels if keep else named
    reading = _read_labels(labels, complete, style, context)
    return replace(
        reading, counts=reading.counts._replace(on_white=on_white and bool(labels.any()))
    )


def _read_labels(labels: Labels, complete: bool, style: str, context: Context) -> Reading:
    has_background, brush, only_masks, has_strokes, _ = context
    nothing = np.zeros(labels.shape, bool)
    if not labels.any():
        return Reading(nothing, labels, nothing, nothing, Counts(), "strokes", 0, labels)
    if style == "masks":
        return read_masks(labels, nothing, complete)
    if style == "outlines":
        return read_strokes(labels > 0, nothing, complete, has_background)
    if holds_dabs(labels, has_strokes or style == "strokes", only_masks):
        lines, marks, dabs = (labels == label for label in (CONTOUR, BACKGROUND, INSIDE))
        return read_strokes(lines, marks, complete, has_background, inside=dabs)
    if labels.max() == INSIDE:
        labels = name_labels(labels)[0]
    marks = labels == BACKGROUND
    rest = np.where(marks, 0, labels)
    numbered = bool(rest.max() > CONTOUR)
    lone_mask = only_masks and not rest.any() and not looks_drawn(labels)
    if style == "auto" and (lone_mask or (numbered and labels.all())):
        return read_masks(labels, nothing, complete)
    if style == "auto" and not looks_drawn(rest, numbered=numbered):
        if not numbered and _only_dots(rest > 0, brush):
            return read_strokes(rest > 0, marks, complete, has_background, brush)
        if not numbered and _is_background(marks, rest):
            return read_masks(rest, marks, complete)
        return read_masks(labels, nothing, complete)
    if style == "auto" and numbered and _are_threads(labels):
        return read_masks(labels, nothing, complete)
    if style == "auto" and marks.any() and (numbered or _one_piece_each(marks, rest > 0)):
        outlines = read_strokes(labels > 0, nothing, complete, has_background)
        if _is_outline(marks, outlines, numbered):
            return outlines
    return read_strokes(rest > 0, marks, complete, has_background)


def _are_threads(labels: Labels) -> bool:
    """Tell whether long shapes have an id each, are wider than a pen, and outline nothing."""
    pieces, width = measure_pieces(labels)
    n_ids = len(np.unique(labels[labels > 0]))
    if (
        np.median(width[1:]) <= THIN
        or len(width) > 2 * n_ids
        or 2 * np.count_nonzero(pieces.holes) > n_ids
    ):
        return False
    nothing = np.zeros(labels.shape, bool)
    return 2 * read_strokes(labels > 0, nothing, False, False).counts.objects < n_ids


def _only_dots(painted: Mask, brush: float) -> bool:
    widest = DOT_BRUSHES * max(brush, 2)
    boxes = ndi.find_objects(find_pieces(painted).ids)
    return all(side.stop - side.start <= widest for box in boxes for side in box)


def _is_background(marks: Mask, masks: Labels) -> bool:
    """Tell whether label 2, beside masks of label 1, is background rather than a second object."""
    several = len(find_pieces(masks > 0).area) > 2
    return several or looks_drawn(marks.astype(np.int32))


def _one_piece_each(*masks: Mask) -> bool:
    return all(ndi.label(mask, np.ones((3, 3)))[1] == 1 for mask in masks)


def _is_outline(marks: Mask, outlines: Reading, numbered: bool) -> bool:
    """Tell whether label 2 runs around an object when it is read as a contour."""
    if not runs_around_objects(marks, outlines):
        return False
    # Beside label 1 alone, it has to be a loop of its own: not a fill, nor a ring around label 1.
    return numbered or (outlines.counts.objects == 2 and _encloses_paper(marks, outlines))


def _encloses_paper(marks: Mask, outlines: Reading) -> bool:
    inside = ndi.binary_fill_holes(marks) & ~marks
    return bool(inside.any() and not (inside & outlines.contour).any())
