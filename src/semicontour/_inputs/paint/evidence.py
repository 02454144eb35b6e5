"""Let the image decide about paint that can be read in two ways."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.morphology import skeletonize

from semicontour._inputs.paint.binary import WIDEST_HOLE, mean_width, rim_of
from semicontour._inputs.paint.geometry import Labels, Mask, borders, find_pieces, grow
from semicontour._inputs.paint.style import SMALL_HOLES, THIN

BESIDE = 4  # pixels around a piece that show its ground
MOST_PIECES = 6  # of one image are asked, since the live preview waits for the answer
MATCH = 0.75  # a piece and a shape in the image are one if they overlap by this share
STEEPER = 2  # a stroke has this many times the slope along its middle that it has at its edge
LEAK = 1.0  # a line goes on beyond its paint if it covers this many squares of its width there


def match_shapes(
    labels: Labels, part: tuple[slice, ...], pixels: NDArray[np.float32], loops: bool
) -> list[bool]:
    """Tell for some pieces in a `part` of `labels` whether each covers a whole shape in `pixels`.

    A stroke lies on a step, or on a membrane that goes on beyond it. A mask has its object's own
    outline. Without `loops`, no piece with a hole matches.
    """
    pieces = find_pieces(labels)
    ids, whole_boxes = pieces.ids[part], ndi.find_objects(pieces.ids)
    rim = rim_of(pieces.ids)
    exits = np.bincount(rim[np.diff(rim, prepend=0) != 0], minlength=len(pieces.area))
    found: list[bool] = []
    for i, box in enumerate(ndi.find_objects(ids), 1):
        if box is None or len(found) == MOST_PIECES:
            continue
        whole = np.pad(pieces.ids[whole_boxes[i - 1]] == i, 1)
        width = mean_width(whole)
        possible = exits[i] <= 2  # or else it is a network that the image's edge cuts open
        if possible and pieces.holes[i]:
            hole = 1 - pieces.area[i] / ndi.binary_fill_holes(whole).sum()
            widest = WIDEST_HOLE if pieces.holes[i] == 1 else SMALL_HOLES
            possible = loops and (width > THIN or hole < SMALL_HOLES) and hole < widest
        wider = tuple(slice(max(0, s.start - 3 * BESIDE), s.stop + 3 * BESIDE) for s in box)
        window = ids[wider]
        found.append(
            bool(possible) and _matches(window == i, window == 0, pixels[:, *wider], width)
        )
    return found


def lies_on_steps(painted: Mask, pixels: NDArray[np.float32]) -> bool:
    """Tell whether the image changes far more along the middle of the paint than at its edge."""
    middle, edge = skeletonize(painted), borders(painted)
    if not (middle.any() and edge.any()):
        return False
    slope = ndi.gaussian_gradient_magnitude(pixels.mean(axis=0), 1)
    return bool(np.median(slope[middle]) > STEEPER * np.median(slope[edge]))


def fits_better(first: Mask, second: Mask, pixels: NDArray[np.float32]) -> bool:
    """Tell whether the image changes more across the outline of `first` than of `second`."""

    def step(mask: Mask) -> float:
        inner, outer = mask & ndi.binary_dilation(~mask), ~mask & ndi.binary_dilation(mask)
        if not inner.any():
            return 0.0
        return float(np.abs(pixels[:, inner].mean(axis=1) - pixels[:, outer].mean(axis=1)).sum())

    return step(first) > step(second)


def _matches(piece: Mask, unpainted: Mask, pixels: NDArray[np.float32], width: float) -> bool:
    near = ndi.maximum_filter(piece, 2 * BESIDE + 1)
    ground = near & unpainted & ~grow(piece)
    if not ground.any():
        return False
    on, off = np.median(pixels[:, piece], axis=1), np.median(pixels[:, ground], axis=1)
    contrast = np.abs(on - off, dtype=np.float64)
    best = np.argmax(contrast / (pixels[:, ground].std(axis=1) + contrast + np.finfo(float).tiny))
    if on[best] == off[best]:
        return False
    alike = (ndi.gaussian_filter(pixels[best], 0.7) - off[best]) / (on[best] - off[best]) > 0.5
    shape = ndi.binary_propagation(alike & piece, mask=alike & (unpainted | piece))
    overlap = np.count_nonzero(shape & piece) / np.count_nonzero((shape & near) | piece)
    return bool(overlap > MATCH and np.count_nonzero(shape & ~near) < LEAK * width**2)
