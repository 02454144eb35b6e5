"""Pictures of two values: which value is the ground, and what the other one shows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.morphology import skeletonize

from semicontour._inputs.paint.geometry import Labels, Mask
from semicontour._inputs.paint.style import USUAL_BRUSH

LINE_WIDTH = 3.5  # pixels; what is on average no wider is a line
WIDEST_HOLE = 0.6  # a wider loop with more of its area in the hole is an outline, not a ring
EVEN_WIDTH = 1.5  # the width of a line varies by less than this factor, even where lines meet
LEAST_GROUND = 0.1  # of the image
MOST_LINES = 0.6  # the share of the image that a drawing may cover
ONE_GROUND = 0.9  # a ground between crowded objects has this share of its area in one piece


def is_ground(white: Mask, *, brushed: bool = False) -> bool:
    """Tell whether `white` is the ground, on which the rest lies in pieces.

    What may have been `brushed` has to hold most of the image's edge, and be unlike lines.
    """
    if not LEAST_GROUND < white.mean() < 1:
        return False
    pieces, n_white = ndi.label(white)
    area = np.bincount(pieces.ravel())[1:]
    share_of_rim = np.mean(rim_of(pieces) == area.argmax() + 1)
    if share_of_rim == 0:
        return False
    n_black = ndi.label(~white, np.ones((3, 3)))[1]
    if share_of_rim > 0.5:
        around = (n_black > 1 or share_of_rim == 1) and min(white.shape) > 2
    else:  # between crowded objects, it is one piece that reaches every edge
        whole = area.max() > ONE_GROUND * area.sum() and _spans(pieces == area.argmax() + 1)
        around = (
            not brushed and whole and n_black > max(3, n_white) and _largest_share(~white) < 0.5
        )
    may_be_lines = brushed or white.mean() < MOST_LINES
    return bool(around and not (may_be_lines and _is_network(white)))


def split_mask(mask: Mask) -> Labels:
    """Number a mask's pieces. Corners join only threads of one pixel, as they also part cells."""
    squares = mask[1:, 1:] & mask[1:, :-1] & mask[:-1, 1:] & mask[:-1, :-1]
    threads = 10 * np.count_nonzero(squares) < np.count_nonzero(mask)
    return np.asarray(ndi.label(mask, np.ones((3, 3)) if threads else None)[0], np.int32)


def is_drawing(lines: Mask) -> bool:
    """Tell whether `lines` enclose more than they cover, as outlines do."""
    if lines.all() or not lines.any() or (width := mean_width(lines)) > USUAL_BRUSH:
        return False
    walls = 1 if width <= LINE_WIDTH else WIDEST_HOLE / (1 - WIDEST_HOLE)
    area = np.sort(np.bincount(ndi.label(~lines)[0].ravel())[1:])
    return bool(area[:-1].sum() > walls * np.count_nonzero(lines))


def mean_width(mask: Mask) -> float:
    """Return twice the area over the perimeter, which for lines is their width."""
    steps = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return 2 * int(np.count_nonzero(mask)) / max(int(steps), 1)


def rim_of(array: NDArray[Any]) -> NDArray[Any]:
    """List the values along the four edges of a plane."""
    return np.concatenate([array[0], array[-1], array[:, 0], array[:, -1]])


def _spans(piece: Mask) -> bool:
    return all(edge.any() for edge in (piece[0], piece[-1], piece[:, 0], piece[:, -1]))


def _largest_share(mask: Mask) -> float:
    area = np.bincount(ndi.label(mask)[0].ravel())[1:]
    return float(area.max() / area.sum())


def _is_network(white: Mask) -> bool:
    """Tell whether `white` is lines of one width, which a ground is not."""
    width = mean_width(white)
    if not LINE_WIDTH < width <= USUAL_BRUSH:
        return width <= LINE_WIDTH
    inner = (slice(round(width), -round(width)),) * 2  # a frame is half as wide
    depth = ndi.distance_transform_edt(white)[inner][skeletonize(white)[inner]]
    if not depth.size:
        return False
    narrow, wide = np.percentile(depth, [20, 90])
    return bool(wide < EVEN_WIDTH * narrow + 0.5)
