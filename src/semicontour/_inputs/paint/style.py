"""Tell strokes from filled masks, and background strokes from outlines."""

import numpy as np
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs.paint.geometry import Labels, Mask, borders, find_pieces

CONTOUR, BACKGROUND = 1, 2
USUAL_BRUSH = 18  # pixels; a wider shape has to be longer to count as a line
WIDEST_BRUSH = 64


def looks_drawn(labels: Labels, *, numbered: bool = False) -> bool:
    """Tell whether most of the paint's area lies in lines rather than in filled shapes.

    Short open strokes and rod-shaped objects look alike. Pieces that are `numbered`, each with a
    label of its own, have to be much longer to count as lines.
    """
    if labels.all() or not labels.any():
        return not labels.any()
    if numbered and _is_network(labels):
        return True
    pieces = find_pieces(labels, connectivity=1)
    # Depth by steps along the axes is too large on diagonals by at most 1.41, and is quick.
    inner = np.pad((labels > 0) & ~borders(labels), 1)
    depth = ndi.distance_transform_cdt(inner, "taxicab")[1:-1, 1:-1]
    deepest = np.zeros(len(pieces.area), depth.dtype)
    np.maximum.at(deepest, pieces.ids[depth > 0], depth[depth > 0])
    width = np.maximum(2 * deepest, 1)
    length = pieces.area / width**2  # in widths; 0.6 for a disc
    usual = width <= USUAL_BRUSH
    as_loop, as_line = np.where(usual, 1.5, 2.5), np.where(usual & (not numbered), 2.2, 8)
    drawn = length > np.where(pieces.holes > 0, as_loop, as_line)
    drawn |= deepest == 0  # a diagonal line of one pixel falls into many pieces
    drawn &= width <= 2 * WIDEST_BRUSH
    return bool(pieces.area[drawn].sum() > pieces.area.sum() / 2)


def _is_network(labels: Labels) -> bool:
    """Tell whether the labels together enclose about a region each, however they overlap."""
    painted = labels > 0
    area = np.sort(np.bincount(ndi.label(~painted)[0][~painted])[1:])[:-1]
    return bool(
        area.sum() > 0.3 * painted.sum() and 2 * len(area) > len(np.unique(labels[painted]))
    )


def tidy_labels(labels: Labels, name: str) -> Labels:
    """Bring drawings made outside napari to its form: lines of 1 and marks of 2, on 0."""
    values = np.unique(labels[borders(labels) | borders(labels[::-1, ::-1])[::-1, ::-1]])
    if len(values) > 8 and _is_shaded(labels):
        labels = _sharpen(labels, name)
        values = np.array([0, CONTOUR])
    values = values[values > 0]
    if len(values) == 1 and values[0] != BACKGROUND:
        return (~(labels > 0) if _is_sheet(labels > 0) else labels > 0).astype(np.int32)
    if len(values) == 2 and values[0] > BACKGROUND:
        first, second = (labels == value for value in values)
        if _enclosed(second) > _enclosed(first) or not (
            _enclosed(first) or first.sum() > second.sum()
        ):
            first, second = second, first
        if not _enclosed(second) > _enclosed(first) / 10:
            return (first * CONTOUR + second * BACKGROUND).astype(np.int32)
    return labels


def _enclosed(lines: Mask) -> int:
    """Count the pixels that `lines` cut off from the largest region."""
    area = np.bincount(ndi.label(~lines)[0].ravel())[1:]
    return int(area.sum() - area.max(initial=0))


def _is_sheet(painted: Mask) -> bool:
    """Tell whether the paint is the white paper of a drawing in black."""
    if painted.mean() < 0.5:
        return False
    largest = np.bincount(ndi.label(painted)[0][painted]).max()
    return bool(largest > painted.size / 2 and looks_drawn((~painted).astype(np.int32)))


def _is_shaded(labels: Labels) -> bool:
    """Tell whether values change from pixel to pixel, as in a photograph or a smoothed line."""
    area = find_pieces(labels, connectivity=1).area[1:]
    return bool(
        len(area) > 50 and np.mean(area <= 2) > 0.7 and len(area) > 3 * len(np.unique(labels))
    )


def _sharpen(labels: Labels, name: str) -> Labels:
    """Recover a drawing that was anti-aliased or saved as JPEG; refuse anything else."""
    top = labels.max()
    bright = labels > top / 2
    lines = (bright if bright.mean() < 0.5 else ~bright).astype(np.int32)
    paper = np.mean(labels < 0.05 * top if bright.mean() < 0.5 else labels > 0.95 * top)
    if paper > 0.5 and lines.any() and looks_drawn(lines):
        return lines
    raise InputError(
        f"{name} changes from pixel to pixel like an image, not like paint. Check that images and "
        "paint are not swapped, and save paint as PNG or TIFF, not as JPEG."
    )
