"""Label images and masks as objects, for measuring and scoring."""

from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.segmentation import expand_labels

from semicontour._errors import InputError
from semicontour._inputs.paint.binary import is_drawing, is_ground, mean_width, rim_of, split_mask
from semicontour._inputs.paint.geometry import Mask, find_pieces, renumber
from semicontour._inputs.paint.regions import OUTSIDE_SHARE

MOST_CLASSES = 32  # a palette or a classifier has no more values
REUSE = 2.5  # values that have this many pieces each on average are no ids
SMALLEST_PIECE = 9  # pixels; smaller ones may be crumbs of an object
RESTLESS = 0.6  # in a grey image, more than this share of the pixels differ from their neighbour
SHADED = 0.2  # or this share, if its values also come back all over it
SINGLE_STEPS = 0.4  # labels seldom change again after a single pixel
FEWEST_PIXELS = 200  # that can tell grey values from ids


class GreyValuesError(InputError):
    """What was given as labels looks like an image."""


class Kind(Enum):
    """What a label image's values are. The text tells the user."""

    IDS = "one id an object"
    MASK = "a mask: each connected piece is an object"
    INVERTED = "a mask in black on white: each connected black piece is an object"
    CLASSES = "classes or colours: each connected piece of one value is an object"
    DRAWING = "a drawing of outlines: each region that they enclose is an object"
    INVERTED_DRAWING = "a drawing in black on white: each region that it encloses is an object"


def kind_of(labels: NDArray[Any], name: str) -> Kind:
    """Tell what the whole numbers of a (Y, X) plane are, and refuse a grey image."""
    refuse_grey(labels, name)
    values = distinct_values(labels)
    if len(values) == 2:
        white = labels == values[1]
        if values[0] and all(_n_pieces(side) == 1 for side in (white, ~white)):
            return Kind.IDS
        if is_ground(white):
            return Kind.INVERTED_DRAWING if is_drawing(~white) else Kind.INVERTED
        return Kind.DRAWING if is_drawing(white) else Kind.MASK
    if 2 < len(values) <= MOST_CLASSES and _reuses_values(labels, SMALLEST_PIECE):
        return Kind.CLASSES
    return Kind.IDS


def objects_in(labels: NDArray[Any], kind: Kind, white: Any = None) -> NDArray[Any]:
    """Return one id for each object of a (Y, X) plane; `white` is a mask's greater value."""
    if kind is Kind.IDS:
        return labels
    if kind is Kind.CLASSES:
        return find_pieces(labels.astype(np.int64)).ids
    mask = labels == (labels.max() if white is None else white)
    if kind in (Kind.INVERTED, Kind.INVERTED_DRAWING):
        mask = ~mask
    return split_mask(mask) if kind in (Kind.MASK, Kind.INVERTED) else enclosed_regions(mask)


def enclosed_regions(lines: Mask) -> NDArray[np.int32]:
    """Number the regions between `lines`, up to their middle, less what lies around outlines."""
    regions = expand_labels(ndi.label(~lines)[0], distance=max(3, mean_width(lines)))
    area = np.bincount(regions.ravel())
    keep = np.arange(len(area)) > 0
    around = np.bincount(rim_of(regions), minlength=len(area)) > 0.6 * len(rim_of(regions))
    if _n_pieces(lines) > 1 or not rim_of(lines).any():
        keep &= ~(around & (area > OUTSIDE_SHARE * regions.size))
    return renumber(regions, keep)


def distinct_values(labels: NDArray[Any]) -> NDArray[Any]:
    """List the values of a plane, from the few pixels where they change."""
    return np.unique(np.concatenate([labels[:, 0], labels[:, 1:][labels[:, 1:] != labels[:, :-1]]]))


def refuse_grey(labels: NDArray[Any], name: str) -> None:
    """Refuse a (Y, X) plane whose values change from pixel to pixel."""
    left, right = labels[:, :-1], labels[:, 1:]
    both = (left != 0) & (right != 0)
    steps = both & (left != right)
    n_pixels, n_steps = np.count_nonzero(both), np.count_nonzero(steps)
    n_single = np.count_nonzero(steps[:, 1:] & steps[:, :-1])
    # On a flat ground, shading shows only in how often one step follows another.
    shaded = n_steps > SHADED * n_pixels or n_single > max(FEWEST_PIXELS, SINGLE_STEPS * n_steps)
    if n_pixels < FEWEST_PIXELS or not shaded:
        return
    if n_steps > RESTLESS * n_pixels or _reuses_values(labels, 1):
        raise GreyValuesError(
            f"{name} changes from pixel to pixel like an image, not like labels. Give the objects "
            "as a label image or a mask, saved as PNG or TIFF, not as JPEG."
        )


def _reuses_values(labels: NDArray[Any], smallest: int) -> bool:
    area = find_pieces(labels.astype(np.int64)).area[1:]
    return bool(np.sum(area >= smallest) >= REUSE * np.count_nonzero(distinct_values(labels)))


def _n_pieces(mask: Mask) -> int:
    return int(ndi.label(mask, np.ones((3, 3)))[1])
