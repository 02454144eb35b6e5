"""Tell strokes from filled masks."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.paint.geometry import Labels, Pieces, borders, find_pieces

USUAL_BRUSH = 18  # pixels; a wider shape has to be longer to count as a line
WIDEST_BRUSH = 64
SMALL_HOLES = 0.12  # the holes of a mask are mostly less than this share of it
THIN = 4  # pixels; objects are seldom narrower, and brushes often are
SHORTEST_STROKE = 1.7  # a thin piece that is this many times longer than wide is a stroke


def looks_drawn(labels: Labels, *, numbered: bool = False) -> bool:
    """Tell whether most of the paint's area lies in lines rather than in filled shapes.

    Short open strokes and rod-shaped objects look alike. Pieces that are `numbered`, each with a
    label of its own, have to be much longer to count as lines.
    """
    if labels.all() or not labels.any():
        return not labels.any()
    if numbered and _is_network(labels):
        return True
    pieces, width = measure_pieces(labels)
    length = pieces.area / width**2  # in widths; 0.6 for a disc
    usual = width <= USUAL_BRUSH
    as_loop, as_line = np.where(usual, 1.5, 2.5), np.where(usual & (not numbered), 2.2, 8)
    drawn = length > np.where(pieces.holes > 0, as_loop, as_line)
    drawn |= width == 1  # a diagonal line of one pixel falls into many pieces
    if not numbered:  # at a bend, a short stroke seems wider than it is
        drawn |= (width <= THIN) & (_elongation(pieces) > SHORTEST_STROKE)
    drawn &= ~_is_pierced(
        pieces, (pieces.holes > 0) & (width > (THIN if numbered else USUAL_BRUSH))
    )
    drawn &= width <= 2 * WIDEST_BRUSH
    # Filled outlines outweigh thin ones, yet masks seldom hold many thin loops.
    n_loops = np.count_nonzero((pieces.holes > 0) & usual & (length > 5) & drawn)
    mostly_drawn = pieces.area[drawn].sum() > pieces.area.sum() / 2
    return bool(mostly_drawn or 4 * n_loops > np.count_nonzero(width > 1))


def measure_pieces(labels: Labels) -> tuple[Pieces, NDArray[np.int32]]:
    """Split labels into pieces, and return these with the greatest width of each."""
    pieces = find_pieces(labels, connectivity=1)
    # Depth by steps along the axes is too large on diagonals by at most 1.41, and is quick.
    inner = np.pad((labels > 0) & ~borders(labels), 1)
    depth = ndi.distance_transform_cdt(inner, "taxicab")[1:-1, 1:-1]
    deepest = np.zeros(len(pieces.area), depth.dtype)
    np.maximum.at(deepest, pieces.ids[depth > 0], depth[depth > 0])
    return pieces, np.maximum(2 * deepest, 1)


def _is_pierced(pieces: Pieces, asked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tell which of the `asked` pieces have holes too small for the inside of an outline."""
    pierced = np.zeros_like(asked)
    if asked.any():
        boxes = ndi.find_objects(pieces.ids)
        for i in np.flatnonzero(asked):
            filled = ndi.binary_fill_holes(pieces.ids[boxes[i - 1]] == i).sum()
            pierced[i] = pieces.area[i] > (1 - SMALL_HOLES) * filled
    return pierced


def _elongation(pieces: Pieces) -> NDArray[np.float64]:
    """Return the ratio of each piece's axes, from its moments."""
    rows, cols = np.nonzero(pieces.ids)
    ids, area = pieces.ids[rows, cols], np.maximum(pieces.area, 1)
    points = rows + 1j * cols
    centres = np.bincount(ids, rows, len(area)) + 1j * np.bincount(ids, cols, len(area))
    squares = (points - (centres / area)[ids]) ** 2
    total, real, imaginary = (
        np.bincount(ids, part, len(area)) for part in (abs(squares), squares.real, squares.imag)
    )
    variance, excess = total + area / 6, np.hypot(real, imaginary)
    return np.asarray(np.sqrt((variance + excess) / (variance - excess)))


def _is_network(labels: Labels) -> bool:
    """Tell whether the labels together enclose about a region each, however they overlap."""
    painted = labels > 0
    area = np.sort(np.bincount(ndi.label(~painted)[0][~painted])[1:])[:-1]
    return bool(
        area.sum() > 0.3 * painted.sum() and 2 * len(area) > len(np.unique(labels[painted]))
    )
