"""Let the image tell rings from outlines in a mask that is measured, as it does in training."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.label_images import Kind
from semicontour._inputs.pairing import Pair
from semicontour._inputs.sheets import Sheet, read_together
from semicontour._inputs.source import Source


def kind_by_image(
    labels: NDArray[Any], kind: Kind, pixels: Callable[[], NDArray[Any]], name: str
) -> Kind:
    """Return what a (Y, X) plane of two values is, given the (C, Y, X) image that `pixels` reads.

    `kind` is what the plane looks like by itself.
    """
    inverted = kind in (Kind.INVERTED, Kind.INVERTED_DRAWING)
    marked = (labels == labels.max()) != inverted
    if ndi.label(~marked)[1] < 2:  # it encloses nothing
        return kind
    pair = Pair(Source(pixels(), name, 0), 0, Source(marked.astype(np.uint8), name, None), None)
    whole = slice(0, marked.shape[0]), slice(0, marked.shape[1])
    sheet = Sheet(0, pair, 0, next(pair.paint_planes()), whole, False, "auto")
    for _, reading in read_together([sheet]):
        counts = reading.counts
        if reading.style == "masks" and counts.by_image:
            return Kind.INVERTED if inverted else Kind.MASK
        if reading.style == "strokes" and counts.objects > counts.open_strokes:
            return Kind.INVERTED_DRAWING if inverted else Kind.DRAWING
    return kind
