"""Paint from shapes, and a picture of how paint is read."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._paint_terms import BACKGROUND, CONTOUR, INSIDE

WHOLE_OBJECT = 4  # beside the labels of paint, in the picture of how it is read


class ReadPaint(NamedTuple):
    picture: NDArray[np.uint8]  # (..., Y, X): the labels of paint, and WHOLE_OBJECT
    summaries: list[str]  # one for each painted slice
    as_masks: bool


def draw_outlines(
    outlines: Iterable[tuple[tuple[int, ...], NDArray[Any], bool]], shape: tuple[int, ...]
) -> NDArray[Any]:
    """Draw paint of `shape`. An outline is its slice, (n, 2) vertices, and whether it is closed."""
    from semicontour._objects import Figure, draw_paint

    return draw_paint(
        [Figure([points], closed, index) for index, points, closed in outlines], shape
    )


def describe_paint(
    paint: NDArray[Any], name: str, *, complete: bool, style: str, beside_strokes: bool
) -> ReadPaint:
    """Read (..., Y, X) paint as training will. `beside_strokes` makes a lone label 3 a dab."""
    from semicontour._inputs.paint import Context, read_paint

    picture, summaries, styles = np.zeros(paint.shape, np.uint8), [], set()
    context = Context(has_strokes=beside_strokes)
    for index in np.ndindex(paint.shape[:-2]):
        if paint[index].any():
            found = read_paint(
                paint[index], complete=complete, style=style, name=name, context=context
            )
            picture[index][found.objects > 0] = WHOLE_OBJECT
            picture[index][found.dabs > 0] = INSIDE
            picture[index][found.background] = BACKGROUND
            picture[index][found.contour] = CONTOUR
            place = f"slice {', '.join(map(str, index))}: " if index else ""
            summaries.append(place + found.summary)
            styles.add(found.style)
    return ReadPaint(picture, summaries, "masks" in styles)
