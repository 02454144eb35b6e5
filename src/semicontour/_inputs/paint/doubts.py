"""The second reading of paint that has two: lines that are masks, and masks that are strokes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.morphology import skeletonize

from semicontour._inputs.paint.drawings import name_labels
from semicontour._inputs.paint.evidence import fits_better, lies_on_steps, match_shapes
from semicontour._inputs.paint.geometry import Labels, Mask, find_pieces
from semicontour._inputs.paint.masks import read_masks
from semicontour._inputs.paint.reading import Reading
from semicontour._inputs.paint.strokes import brush_width, read_strokes
from semicontour._inputs.paint.style import USUAL_BRUSH, looks_drawn, measure_pieces
from semicontour._paint_terms import BACKGROUND, CONTOUR

MOST_MARKED = 0.2  # background that covers more of the image was filled in, not brushed

Part = tuple[slice, ...]
ReadPixels = Callable[[], NDArray[np.float32]]  # gives the (C, h, w) image under a part


def matched_pieces(labels: Labels, first: Reading, part: Part, pixels: ReadPixels) -> list[bool]:
    """Tell for some lines in a `part` of the paint whether each covers a shape in the image."""
    shapes, marks = _shapes_and_marks(labels, first)
    # Whoever marks background with a brush has drawn their loops with it too.
    return match_shapes(shapes, part, pixels(), loops=not 0 < marks.mean() <= MOST_MARKED)


def read_as_masks(labels: Labels, first: Reading, complete: bool) -> Reading:
    """Read as filled shapes what the `first` reading took for lines."""
    masks = read_masks(*_shapes_and_marks(labels, first), complete)
    return replace(masks, counts=masks.counts._replace(on_white=first.counts.on_white))


def read_as_strokes(
    labels: Labels, first: Reading, part: Part, pixels: ReadPixels
) -> Reading | None:
    """Read as brushwork what the `first` reading took for masks, if the image says so.

    Short strokes of a wide brush look like masks, and so do outlines that the brush has filled.
    Only background strokes can tell how wide that brush was.
    """
    marks, blobs = labels == BACKGROUND, labels == CONTOUR
    if labels.max() > BACKGROUND or marks.mean() > MOST_MARKED or first.counts.on_white:
        return None
    if not blobs.any() or not first.background[marks].all():
        return None
    complete = bool(first.known.all())
    width = np.median(measure_pieces(blobs.astype(np.int32))[1][1:])
    brush = brush_width(find_pieces(marks), skeletonize(marks))
    if width <= USUAL_BRUSH and lies_on_steps(blobs[part], pixels()):
        strokes = read_strokes(blobs, marks, complete, False)
        if strokes.counts.open_strokes > strokes.counts.objects + strokes.counts.dots:
            return strokes
    if not marks.any() or width > 2 * brush + 2 or not looks_drawn(marks.astype(np.int32)):
        return None
    inner = ndi.distance_transform_edt(ndi.binary_fill_holes(blobs)) > max(1, (brush - 1) / 2)
    if not fits_better(inner[part], blobs[part], pixels()):
        return None
    small = read_masks(inner.astype(np.int32), marks, complete)
    return replace(small, known=small.known | blobs, style="strokes", brush=brush)


def _shapes_and_marks(labels: Labels, first: Reading) -> tuple[Labels, Mask]:
    """Label 2 is one more shape where each label is one piece, and otherwise background."""
    labels = name_labels(labels, first.counts.on_white)[0]
    marks = labels == BACKGROUND
    if labels.max() > BACKGROUND and ndi.label(marks, np.ones((3, 3)))[1] <= 1:
        return labels, np.zeros_like(marks)
    return np.where(marks, 0, labels), marks
