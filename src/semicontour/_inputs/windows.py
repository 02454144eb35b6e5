"""Find the painted parts of a plane of paint, so that a huge image is read only there."""

import numpy as np
from scipy import ndimage as ndi

from semicontour._inputs.plane import Plane

WHOLE_PIXELS = 2048**2  # a plane up to this size is one window
CELL = 128  # windows are made of such squares, and leave at least one around their paint
BLOCK = 2048  # paint is searched in squares of this size
MAX_WINDOW_SIDE = 4096


def painted_windows(paint: Plane) -> list[tuple[slice, slice]]:
    """Return windows that do not overlap and together hold all the paint."""
    height, width = paint.shape
    if height * width <= WHOLE_PIXELS:
        return [(slice(0, height), slice(0, width))]
    cells = np.zeros((-(-height // CELL), -(-width // CELL)), bool)
    for top in range(0, height, BLOCK):
        for left in range(0, width, BLOCK):
            block = paint.read_stored(slice(top, top + BLOCK), slice(left, left + BLOCK))
            marked = np.asarray((block[:3] > 0).any(axis=0))
            if marked.any():
                for axis in (0, 1):
                    starts = np.arange(0, marked.shape[axis], CELL)
                    marked = np.logical_or.reduceat(marked, starts, axis)
                cells[top // CELL :, left // CELL :][: len(marked), : marked.shape[1]] = marked
    cells = ndi.maximum_filter(cells, 3)
    while True:  # boxes that overlap become one
        boxes = ndi.find_objects(ndi.label(cells)[0])
        if all(cells[box].all() for box in boxes):
            break
        for box in boxes:
            cells[box] = True
    return [
        (rows, cols)
        for box_rows, box_cols in boxes
        for rows in _cut(box_rows, height)
        for cols in _cut(box_cols, width)
    ]


def _cut(cells: slice, size: int) -> list[slice]:
    """Turn a run of cells into equal runs of pixels, each short enough to read at once."""
    start, stop = cells.start * CELL, min(cells.stop * CELL, size)
    n = -(-(stop - start) // MAX_WINDOW_SIDE)
    edges = [start + (stop - start) * i // n for i in range(n + 1)]
    return [slice(edges[i], edges[i + 1]) for i in range(n)]
