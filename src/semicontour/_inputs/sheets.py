"""Read the windows of a job's paint, each in the light of the others and of its image."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.glimpse import Glimpse, glimpse
from semicontour._inputs.paint import ALONE, Context, Reading, read_paint
from semicontour._inputs.paint.doubts import matched_pieces, read_as_masks, read_as_strokes
from semicontour._inputs.paint.values import as_labels
from semicontour._inputs.pairing import Pair
from semicontour._inputs.plane import Plane
from semicontour._paint_terms import INSIDE

MOSTLY_SHAPES = 0.7  # lines are masks if this share of them, in all images, cover whole shapes
SOME_SHAPES = 0.3  # and this share of them in their own image
N_REMEMBERED, LARGEST_REMEMBERED = 8, 2**20  # readings, and their values: about 100 MB at most


@dataclass
class Sheet:
    """One window of paint on its way to being read."""

    image: int
    pair: Pair
    place: int  # in the stack
    paint: Plane
    window: tuple[slice, slice]
    complete: bool
    style: str
    marked: bool = False  # this and the next are known once it was read
    only_label_3: bool = False

    def labels(self) -> NDArray[np.int32]:
        return as_labels(self._stored(), self.paint.name)

    def read(self, context: Context = ALONE) -> Reading:
        colours, name = self._stored(), self.paint.name
        self.marked = bool(colours.any())
        self.only_label_3 = bool(((colours == INSIDE) == (colours > 0)).all())
        options: dict[str, Any] = {
            "complete": self.complete,
            "style": self.style,
            "name": name,
            "context": context,
        }
        if colours.size > LARGEST_REMEMBERED:
            return read_paint(colours, **options)
        return _read_once(colours.tobytes(), colours.shape, colours.dtype, **options)

    def glimpse(self, reading: Reading) -> Glimpse:
        return glimpse(self.pair, self.place, self.window, reading)

    def _stored(self) -> NDArray[Any]:
        return np.moveaxis(self.paint.read_stored(*self.window), 0, -1)


@lru_cache(N_REMEMBERED)
def _read_once(
    stored: bytes, shape: tuple[int, ...], dtype: np.dtype[Any], **options: Any
) -> Reading:
    """The live preview trains after each stroke, which changes only one of the sheets."""
    return read_paint(np.frombuffer(stored, dtype).reshape(shape), **options)


def read_together(sheets: Iterable[Sheet]) -> list[tuple[Sheet, Reading]]:
    """Read the sheets that hold paint."""
    read = [(sheet, reading) for sheet in sheets if (reading := sheet.read()).known.any()]
    settled = _ask_the_images(read)
    read = [(sheet, settled.get(i, reading)) for i, (sheet, reading) in enumerate(read)]
    outlined = [reading for _, reading in read if reading.contour.any()]
    context = Context(
        brush=max((reading.brush for reading in outlined), default=0),
        only_masks={reading.style for reading in outlined} == {"masks"},
        has_strokes=any(
            reading.brush or (reading.counts.dabs and reading.counts.background)
            for sheet, reading in read
            if not sheet.only_label_3
        ),
        on_white=any(reading.counts.on_white for reading in outlined),
    )
    has_background = any(reading.counts.background for _, reading in read)
    for i, (sheet, reading) in enumerate(read):
        if i in settled:
            continue
        masks = reading.style == "masks"
        if (
            ((masks or sheet.only_label_3) and context.has_strokes)
            or (masks and context.on_white and not reading.counts.on_white)
            or not reading.contour.any()
        ):
            read[i] = sheet, (reading := sheet.read(context))
        if has_background and sheet.complete and not reading.counts.background:
            read[i] = sheet, sheet.read(context._replace(has_background=True))
    return [(sheet, reading) for sheet, reading in read if reading.known.any()]


def _ask_the_images(read: list[tuple[Sheet, Reading]]) -> dict[int, Reading]:
    """Return new readings, by position, where the image speaks against the first."""
    settled, matched = {}, {}
    for i, (sheet, reading) in enumerate(read):
        if sheet.style != "auto" or reading.counts.dabs > 1 or not reading.contour.any():
            continue
        seen = sheet.glimpse(reading)
        if reading.style == "strokes":
            matched[i] = matched_pieces(sheet.labels(), reading, seen.part, seen.pixels)
        elif strokes := read_as_strokes(sheet.labels(), reading, seen.part, seen.pixels):
            settled[i] = strokes
    pooled = [match for own in matched.values() for match in own]
    if pooled and np.mean(pooled) >= MOSTLY_SHAPES:
        for i, own in matched.items():
            if own and np.mean(own) >= SOME_SHAPES:
                sheet, reading = read[i]
                settled[i] = read_as_masks(sheet.labels(), reading, sheet.complete)
    return {
        i: replace(reading, counts=reading.counts._replace(by_image=True))
        for i, reading in settled.items()
    }
