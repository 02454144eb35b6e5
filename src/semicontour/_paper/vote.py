"""The leaves' labels, averaged into maps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._forest.tokens import FULL
from semicontour._jit import borrowing_kernel, kernel
from semicontour._paper.channels import triangle
from semicontour._paper.forest import FRAME, EdgeForest
from semicontour._paper.sharpen import AREA, add_sharpened
from semicontour._workers import Workers

MAX_EDGE_VOTES = 16  # so that a row of tokens' votes fits 16 bits
MIDDLE = AREA // 2 + FRAME // 2  # of a flat frame


class Grid(NamedTuple):
    """Where tokens lie, in the maps' pixels."""

    margin: int  # from the edges; at least half a frame
    stride: int
    side: int  # of their labels


def average_labels(
    forest: EdgeForest,
    leaves: NDArray[np.int32],
    grid: Grid,
    colours: NDArray[np.uint8],
    workers: Workers,
) -> NDArray[np.float32]:
    """Return the (2, h, w) contour and object maps from the (rows, columns, votes) `leaves`.

    Labels that have segments are sharpened on the (C, h, w) `colours`. The maps fade to zero in
    the grid's margin.
    """
    (margin, stride, side), n_votes = grid, leaves.shape[2]
    labels = forest.label, forest.contours.reshape(-1, AREA), forest.segments.reshape(-1, AREA)
    maps = np.zeros((2, *colours.shape[1:]), np.float32)

    def add_band(start: int, stop: int) -> None:
        strip = np.empty(FRAME * colours.shape[2], np.uint16)
        under = np.zeros((len(colours), len(strip)), np.uint8)
        _add_rows(*labels, leaves, margin, stride, colours, start, stop, strip, under, maps[0])
        _add_objectness(forest.objectness, leaves, margin, stride, start, stop, maps[1])

    workers.bands(add_band, maps.shape[1])
    maps[0] /= np.float32(FULL * n_votes * (side // stride) ** 2)
    maps[1] /= np.float32(FULL * n_votes)
    return np.stack([triangle(one) for one in maps])


@borrowing_kernel
def _add_rows(
    label_of: NDArray[np.int32],
    contours: NDArray[np.uint8],
    segments: NDArray[np.uint8],
    leaves: NDArray[np.int32],
    margin: int,
    stride: int,
    colours: NDArray[np.uint8],
    start: int,
    stop: int,
    strip: NDArray[np.uint16],
    under: NDArray[np.uint8],
    out: NDArray[np.float32],
) -> None:
    """Add to the rows `start` to `stop` of `out` the labels that cover them.

    A row of tokens votes in `strip`, which is stored by x and then y, so that a frame is one run
    of it. `under` holds the colours in the same way.
    """
    w, n_kept = out.shape[1], 0
    for row in range(len(leaves)):
        top = margin + row * stride - FRAME // 2
        if top + FRAME <= start or top >= stop:
            continue
        strip[:] = 0
        for c in range(len(colours)):
            _move_down(under[c], colours[c, top + n_kept : top + FRAME])
        n_kept = FRAME - stride
        for x in range(leaves.shape[1]):
            at = (margin + x * stride - FRAME // 2) * FRAME
            votes = strip[at:]
            for vote in range(leaves.shape[2]):
                label = label_of[leaves[row, x, vote]]
                if label >= 0 and segments[label, MIDDLE]:
                    add_sharpened(segments[label], under, at, votes)  # type: ignore[call-arg]
                elif label >= 0:
                    patch = contours[label]
                    for k in range(AREA):
                        votes[k] += patch[k]
        for y in range(max(top, start), min(top + FRAME, stop)):
            votes, line = strip[y - top :], out[y]
            for x in range(w):  # whole numbers below 2**24, so these sums are exact
                line[x] += votes[np.uint64(x * FRAME)]


@borrowing_kernel
def _move_down(strip: NDArray[np.uint8], rows: NDArray[np.uint8]) -> None:
    """Drop the first rows of a `strip` that is stored by x and then y, and append new `rows`."""
    n, w = rows.shape
    later = strip[n:]
    for k in range(w * FRAME - n):
        strip[k] = later[k]
    for y in range(n):
        source, target = rows[y], strip[FRAME - n + y :]
        for x in range(w):
            target[np.uint64(x * FRAME)] = source[x]


@kernel
def _add_objectness(
    objectness: NDArray[np.uint8],
    leaves: NDArray[np.int32],
    margin: int,
    stride: int,
    start: int,
    stop: int,
    out: NDArray[np.float32],
) -> None:
    """Give the pixels from each token to the next the sum of its leaves' `objectness`."""
    for y in range(max(start, margin), min(stop, margin + len(leaves) * stride)):
        row, line = (y - margin) // stride, out[y, margin:]
        for x in range(leaves.shape[1]):
            total = 0
            for vote in range(leaves.shape[2]):
                total += objectness[np.uint32(leaves[row, x, vote])]
            for k in range(stride):
                line[x * stride + k] = total
