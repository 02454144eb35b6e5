"""Find what was burnt into a picture: scale bars, text and boxes, in grey or in colour."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.noise import some

GRID = 16  # an overlay lies in few of the squares of a grid with this many along a side
FEW_SQUARES = 0.3
SMALLEST_OVERLAY = 9  # pixels; smaller pieces are hot pixels, or dots on letters
OVERLAY_SIGMAS = 6  # it differs from the median by this many times the noise
HARD_EDGE = 0.4  # and the pixels around it are less than this share of the way to its value
LETTER_STROKE = 5  # pixels; the strokes of text are no wider
LARGEST_LETTER = 64
SHORTEST_BAR = 10
DEAD_ROWS = 2
MOSTLY_DRAWN = 0.8  # the share of the pieces' area that must be bars and letters

MOST_COLOURED = 0.1  # the share of a grey picture that coloured notes may cover
LEAST_GREY = 0.75  # the share that stays exactly grey, though JPEG spreads colour around notes
TINT = 0.04  # channels that differ by less than this share of the range are still grey
FLAT_SHARE = 0.4  # this much of a note has its pure colour; the rest is its smoothed edge


def in_few_places(mask: NDArray[np.bool_]) -> bool:
    """Tell whether `mask` keeps to a small part of the field, unlike a specimen."""
    for axis, size in enumerate(mask.shape):
        mask = np.logical_or.reduceat(mask, np.arange(0, size, -(-size // GRID)), axis)
    return bool(mask.mean() <= FEW_SQUARES)


def find_overlay(image: NDArray[np.float32], value: float, median: float, noise: float) -> bool:
    """Tell whether the pixels of `value` are bars, boxes and letters on a noisy picture.

    These have one value and hard edges. Saturated objects are round, or fade into their ground.
    """
    if not 0 < OVERLAY_SIGMAS * noise < abs(value - median):
        return False
    equal = image == value
    n = np.count_nonzero(equal)
    if not 2 * SMALLEST_OVERLAY <= n <= FEW_SQUARES * equal.size or not in_few_places(equal):
        return False
    rows, cols = (np.flatnonzero(equal.any(axis=axis)) for axis in (1, 0))
    box = np.s_[max(0, rows[0] - 1) : rows[-1] + 2, max(0, cols[0] - 1) : cols[-1] + 2]
    pieces = ndi.label(equal[box], np.ones((3, 3)))[0]
    areas, boxes = np.bincount(pieces[equal[box]])[1:], ndi.find_objects(pieces)
    large = np.flatnonzero(areas >= SMALLEST_OVERLAY)
    total = int(areas[large].sum())
    needed = max(MOSTLY_DRAWN * total, n / 3)
    hard = soft = other = 0
    has_bar = False
    for i in large[np.argsort(-areas[large])]:
        if total - other <= needed:
            return False
        ys, xs = boxes[i]
        piece = pieces[ys, xs] == i + 1
        is_box = _is_box(piece)
        corner = ys.start + box[0].start, xs.start + box[1].start
        if not (is_box or _is_letter(piece)) or _lines_edge(corner, piece.shape, image.shape):
            other += areas[i]
            continue
        wider = tuple(slice(max(0, side.start - 1), side.stop + 1) for side in (ys, xs))
        own = pieces[wider] == i + 1
        around = some(
            (image[box][wider][ndi.binary_dilation(own) & ~own] - median) / (value - median)
        )
        if around.size and np.median(around) < HARD_EDGE:
            hard += areas[i]
            has_bar |= is_box
        else:
            soft += areas[i]
    # Smoothed letters are only told from saturated threads by the bar that they belong to.
    return bool(hard + soft * has_bar > needed)


def overlay_mask(image: NDArray[np.float32], values: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Mark the pixels that have one of `values`, and their smoothed edge."""
    return np.asarray(ndi.maximum_filter(np.isin(image, values), 3))


def _is_box(piece: NDArray[np.bool_]) -> bool:
    rim = np.concatenate([piece[0], piece[-1], piece[:, 0], piece[:, -1]])
    if rim.mean() > 0.85:
        return max(piece.shape) >= SHORTEST_BAR
    if piece.shape[1] < 3 * SHORTEST_BAR:
        return False
    # A bar with ticks, or with text that touches it, has whole rows and is otherwise sparse.
    filled = piece.mean(axis=1)
    bar = filled > 0.7
    if 0 < np.count_nonzero(bar) <= len(piece) / 3 and piece.mean() < 0.55:
        return True
    # With small text, the bar is most of the piece, but it still has straight sides.
    straight = 0 < 4 * np.count_nonzero(bar) <= piece.shape[1] and filled[bar].min() > 0.95
    return bool(straight and (filled[~bar] < 0.5).all())


def _lines_edge(corner: tuple[int, int], size: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    """Tell whether a piece is one of the dead rows or columns that some cameras leave."""
    spans = zip(corner, size, shape, strict=True)
    return any(start + n <= DEAD_ROWS or start >= whole - DEAD_ROWS for start, n, whole in spans)


def _is_letter(piece: NDArray[np.bool_]) -> bool:
    if max(piece.shape) > LARGEST_LETTER or (piece.mean() > 0.65 and min(piece.shape) > 2):
        return False
    return not ndi.minimum_filter(piece, LETTER_STROKE + 1, mode="constant").any()


class Notes(NamedTuple):
    """Coloured notes on a picture that has one channel without them."""

    mask: NDArray[np.bool_]
    channel: int  # which holds the picture
    tint: float | None  # channels differ by more only in the notes; None unless the rest is grey


def find_notes(colours: NDArray[np.float32]) -> Notes | None:
    """Return the few pixels that alone make the (3, h, w) `colours` a colour picture."""
    if np.mean(colours[0, ::4, ::4] == colours[1, ::4, ::4]) >= LEAST_GREY and (
        notes := _notes_on_grey(colours)
    ):
        return notes
    # A picture in one primary colour has nothing but notes in the other two channels.
    used = np.mean(colours[:, ::4, ::4] != 0, axis=(1, 2))
    if np.count_nonzero(used > MOST_COLOURED) != 1:
        return None
    others = np.delete(colours, used.argmax(), axis=0).max(axis=0)
    mask = others != 0
    if mask.any() and in_few_places(mask) and np.mean(others[mask] == others.max()) > FLAT_SHARE:
        return Notes(mask, int(used.argmax()), None)
    return None


def chroma(colours: NDArray[Any]) -> NDArray[Any]:
    """Return how far the (3, h, w) `colours` differ at each pixel."""
    return np.asarray(np.ptp(colours.astype(np.float32, copy=False), axis=0))


def _notes_on_grey(colours: NDArray[np.float32]) -> Notes | None:
    difference = chroma(colours)
    grey = some(colours[0][difference == 0])
    if np.mean(difference == 0) < LEAST_GREY or len(np.unique(grey)) < 8:
        return None
    full_range = float(np.ptp(some(colours)))
    mask = difference > TINT * full_range
    if mask.mean() > MOST_COLOURED:
        return None
    if mask.any():
        counts = np.unique(np.array([1, 2**16, 2**32]) @ colours[:, mask], return_counts=True)[1]
        flat = np.sort(counts)[-4:].sum() > FLAT_SHARE * counts.sum()
        # Coloured cells on a grey ground are shaded, and have most of the picture's contrast.
        contrast = np.ptp(np.percentile(grey, [0.5, 99.5]))
        if not (flat or (in_few_places(mask) and contrast > 0.2 * full_range)):
            return None
    return Notes(mask, 0, TINT * full_range)
