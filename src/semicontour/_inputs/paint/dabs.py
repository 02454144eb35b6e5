"""Tell whether label 3 marks the inside of objects, or is a third outline or mask."""

import numpy as np
from scipy import ndimage as ndi
from scipy.spatial import ConvexHull

from semicontour._inputs.paint.geometry import Labels, Mask, find_pieces
from semicontour._inputs.paint.strokes import read_strokes, runs_around_objects
from semicontour._inputs.paint.style import THIN, USUAL_BRUSH, looks_drawn, measure_pieces
from semicontour._paint_terms import BACKGROUND, CONTOUR, INSIDE

CURVED_HULL = 1.5  # the convex hull of a curved stroke has this many times its area
SAME_BRUSH = 1.5  # pieces whose widths differ by less may come from one brush


def holds_dabs(labels: Labels, in_strokes: bool, in_masks: bool) -> bool:
    """Tell whether label 3 means "inside an object".

    `in_strokes` and `in_masks` say that the rest of the job's paint is of that style.
    """
    if labels.max() != INSIDE:
        return False
    lines, marks, dabs = (labels == label for label in (CONTOUR, BACKGROUND, INSIDE))
    curved = _is_curved(dabs)
    if curved and _is_outline(dabs, lines, marks):
        return False
    n_lines, n_marks, n_dabs = (len(find_pieces(m).area) - 1 for m in (lines, marks, dabs))
    if not n_lines and not n_marks:
        brushed = _drawn(dabs) or (n_dabs > 1 and _width(dabs) <= USUAL_BRUSH)
        return in_strokes or (brushed and not curved and not in_masks)
    if max(n_lines, n_marks, n_dabs) > 1:  # so the labels are not one id for each object
        if n_lines:
            return _drawn(lines) or (min(n_lines, n_dabs) > 1 and _one_brush(lines, dabs))
        return _drawn(marks) or (not in_masks and _one_brush(marks, dabs))
    if in_masks or not all(map(_drawn, (lines, marks))):
        return in_strokes and not n_lines
    # One stroke of each label, or as many rods.
    stroke = lines if n_lines else marks
    rods = _drawn(dabs) and _width(dabs) > THIN and 0.5 < dabs.sum() / stroke.sum() < 2
    return in_strokes or not rods or bool(find_pieces(lines).holes.any())


def _drawn(mask: Mask) -> bool:
    return looks_drawn(mask.astype(np.int32))


def _width(mask: Mask) -> float:
    return float(np.median(measure_pieces(mask.astype(np.int32))[1][1:]))


def _one_brush(first: Mask, second: Mask) -> bool:
    narrow, wide = sorted([_width(first), _width(second)])
    return wide <= min(USUAL_BRUSH, SAME_BRUSH * narrow + 2)


def _is_curved(mask: Mask) -> bool:
    """Tell whether most of `mask` lies in loops and arcs, rather than in dots and dashes."""
    pieces = find_pieces(mask)
    curved = pieces.holes > 0
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    for i, box in enumerate(ndi.find_objects(pieces.ids), 1):
        if not curved[i]:
            piece = pieces.ids[box] == i
            rim = np.argwhere(piece & ~ndi.binary_erosion(piece))
            hull = ConvexHull((rim[:, None] + corners).reshape(-1, 2))
            curved[i] = hull.volume > CURVED_HULL * pieces.area[i]
    return bool(2 * pieces.area[curved].sum() > pieces.area.sum())


def _is_outline(dabs: Mask, lines: Mask, marks: Mask) -> bool:
    """Tell whether label 3 runs around objects, or is a mask with a hole."""
    nothing = np.zeros_like(dabs)
    if not _drawn(dabs):
        return not lines.any() or not _drawn(lines)
    return runs_around_objects(dabs, read_strokes(lines | marks | dabs, nothing, False, False))
