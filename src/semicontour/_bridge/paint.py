"""Paint from shapes, a picture of how paint is read, and its outlines as objects."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._paint_terms import BACKGROUND, CONTOUR, INSIDE

if TYPE_CHECKING:
    from semicontour._editing.corrections import Edit
    from semicontour._hierarchy import Hierarchy

WHOLE_OBJECT = 4  # beside the labels of paint, in the picture of how it is read
MOST_STROKES = 2**20  # painted pixels; more are masks, and slow to search for side slices


class ReadPaint(NamedTuple):
    picture: NDArray[np.uint8]  # (..., Y, X): the labels of paint, and WHOLE_OBJECT
    summaries: list[str]  # one for each painted slice
    as_masks: bool


def draw_outlines(
    outlines: Iterable[tuple[tuple[int, ...], NDArray[Any], bool]],
    shape: tuple[int, ...],
    *,
    strokes: bool = False,
) -> NDArray[Any]:
    """Draw paint of `shape`. An outline is its slice, (n, 2) vertices, and whether it is closed."""
    from semicontour._objects import Figure, draw_paint

    return draw_paint(
        [Figure([points], closed, index) for index, points, closed in outlines],
        shape,
        strokes=strokes,
    )


def describe_paint(
    paint: NDArray[Any],
    name: str,
    *,
    complete: bool,
    style: str,
    beside_strokes: bool,
    ndim: int = 2,
) -> ReadPaint:
    """Read (..., Y, X) paint as training will. `beside_strokes` makes a lone label 3 a dab.

    With `ndim` 3, the painted slices may lie along any of the last three axes.
    """
    from semicontour._inputs.paint import Context, read_paint

    picture, summaries, styles = np.zeros(paint.shape, np.uint8), [], set()
    context = Context(has_strokes=beside_strokes)
    for index, place, plane in _painted_slices(paint, ndim):
        found = read_paint(plane, complete=complete, style=style, name=name, context=context)
        picture[index][(found.objects > 0) & (picture[index] == 0)] = WHOLE_OBJECT
        picture[index][found.dabs > 0] = INSIDE
        picture[index][found.background] = BACKGROUND
        picture[index][found.contour] = CONTOUR
        summaries.append(place + found.summary)
        styles.add(found.style)
    return ReadPaint(picture, summaries, "masks" in styles)


def _painted_slices(
    paint: NDArray[Any], ndim: int
) -> Iterator[tuple[tuple[int | slice, ...], str, NDArray[Any]]]:
    """Yield each painted slice's index, the words that begin its summary, and its paint."""
    from semicontour._inputs.paint.slices import split_paint

    for index in np.ndindex(paint.shape[:-ndim]):
        numbers = ", ".join(map(str, index))
        if ndim == 3:
            frame = f"frame {numbers}, " if index else ""
            for where, plane in split_paint(paint, index):
                yield (*index, *[slice(None)] * where.axis, where.place), f"{frame}{where}: ", plane
        elif paint[index].any():
            yield index, f"slice {numbers}: " if index else "", paint[index]


def is_from_the_side(paint: NDArray[Any]) -> bool:
    """Tell whether some strokes were drawn across the slices of a stack."""
    from semicontour._inputs import Source
    from semicontour._inputs.paint.slices import refuse_side_paint

    if paint.ndim > 2 and np.count_nonzero(paint) <= MOST_STROKES:
        try:
            refuse_side_paint(Source(paint, "The paint"))
        except InputError:
            return True
    return False


def read_outlines(
    paint: NDArray[Any],
    name: str,
    *,
    complete: bool,
    style: str,
    beside_strokes: bool,
    ndim: int = 2,
) -> "tuple[Edit, ...]":
    """Return the closed outlines and filled masks of one layer of paint, as `Corrections.edits`.

    This is the slow step, to repeat only when the paint changes. The arguments are those of
    `describe_paint`. With `ndim` 2 the result may simply go before the user's corrections:
    ``Corrections((*outlines, *edits), ndim=2).apply(cut)``. With 3, the slices may lie along any
    of the last three axes, and the result is for `lay_outlines`.
    """
    from semicontour._editing.from_paint import outlines_in
    from semicontour._inputs.paint import Context, read_paint

    context = Context(has_strokes=beside_strokes)

    def read(plane: NDArray[Any]) -> NDArray[np.int32]:
        return read_paint(plane, complete=complete, style=style, name=name, context=context).objects

    return outlines_in(np.asarray(paint), read, ndim)


def lay_outlines(
    objects: NDArray[np.integer],
    outlines: "Sequence[Edit]",
    *,
    ndim: int = 2,
    voxel_size: Sequence[float] | None = None,
    hierarchy: "Hierarchy | None" = None,
    min_size: int = 0,
) -> NDArray[np.int32]:
    """Return any cut with every outline an object, exactly. Apply the corrections afterwards.

    Parameters
    ----------
    objects : (..., Y, X) ndarray of int
    outlines : sequence
        From `read_outlines` with the same `ndim`; those of several layers one after another.
    ndim, voxel_size, min_size
        As for `Corrections`. In a volume an outline is exact on its slice, and belongs to the 3-D
        object that fills most of it.
    hierarchy : Hierarchy, optional
        Of a volume. An outlined object that the cut lacks then reaches beyond its slice.
    """
    from semicontour._editing.from_paint import lay_outlines

    return lay_outlines(objects, outlines, ndim, voxel_size, hierarchy, min_size)


def link_corrected(
    objects: NDArray[np.integer], edits: "Sequence[Edit]", *, min_size: int = 0
) -> NDArray[np.int32]:
    """Return the cut of a stack, (..., Z, Y, X), with its `edits`, and linked by `link_slices`.

    The edits may have been made on single slices, or with ``ndim=3`` on the linked objects.
    """
    from semicontour._editing.linking import link_corrected

    return link_corrected(objects, edits, min_size)
