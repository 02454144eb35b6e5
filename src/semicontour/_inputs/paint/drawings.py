"""Bring drawings made in other programs to napari's form: lines of 1 and marks of 2, on 0."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs.paint.binary import is_drawing, is_ground
from semicontour._inputs.paint.geometry import Labels, Mask, borders, find_pieces
from semicontour._inputs.paint.style import looks_drawn
from semicontour._paint_terms import BACKGROUND, CONTOUR, INSIDE


def name_labels(labels: Labels, on_white: bool = False) -> tuple[Labels, bool]:
    """Renumber paint of one or two arbitrary values, such as 255 or colours, to 1 and 2.

    Also tell whether it was black on white. `on_white` says that other paint of the job is.
    """
    values = _values(labels) if labels.min() < labels.max() else labels[0, :1]
    values = values[values > 0]
    if len(values) == 1 and values[0] != BACKGROUND:
        painted = labels > 0
        # A network in label 1 is a tracing, however wide the brush.
        inverted = (
            (on_white and bool(painted.mean() > 0.5))
            or is_ground(painted, brushed=values[0] == CONTOUR)
            or _is_paper(painted)
        )
        return (~painted if inverted else painted).astype(np.int32), inverted
    if len(values) == 2 and labels.all():  # a classifier's two classes, either of them the ground
        classes = [labels == value for value in values]
        for ground in classes:
            if is_ground(ground) and ndi.label(~ground)[1] > 1:
                return np.where(ground, BACKGROUND, CONTOUR).astype(np.int32), False
        if (lines := next(filter(is_drawing, classes), None)) is not None:
            return lines.astype(np.int32), False
    if values.tolist() in ([85, 170, 255], [21845, 43690, 65535]):  # 1, 2 and 3, stretched
        return labels // values[0], False
    if len(values) == 2 and values[0] > BACKGROUND:
        first, second = (labels == value for value in values)
        # The contours are what encloses more, or else what there is more of.
        claims = [(_enclosed(a, b), a.sum()) for a, b in [(first, second), (second, first)]]
        if claims[1] > claims[0]:
            first, second = second, first
        if min(claims)[0] <= max(claims)[0] / 10:  # otherwise both are outlines
            return (first * CONTOUR + second * BACKGROUND).astype(np.int32), False
    return labels, False


def is_shaded(labels: Labels) -> bool:
    """Tell whether values change from pixel to pixel, as in a photograph or a smoothed line."""
    if labels.max() <= 8 or len(_values(labels)) <= 8:
        return False
    area = find_pieces(labels, connectivity=1).area[1:]
    specks = area[area <= 2]
    return bool(len(specks) > max(50, 0.7 * len(area)) and specks.sum() > 0.1 * area.sum())


def sharpen(picture: NDArray[Any], name: str) -> Labels:
    """Recover strokes that were anti-aliased, saved as JPEG or drawn in colour on a grey image.

    `picture` is (Y, X) or (Y, X, 3 or 4). Anything else that is shaded is refused.
    """
    colours = np.atleast_3d(picture)[..., :3].clip(0) / picture.max()
    strength = np.ptp(colours, axis=2)
    if strength.max() > 0.25 * colours.max():
        # Six hues, by which channels lie above the middle of each pixel's range.
        high = colours > colours.min(axis=2, keepdims=True) + strength[..., None] / 2
        labels = (high @ [1, 2, 4] + INSIDE) * (strength > strength.max() / 2)
        share = np.bincount(labels.ravel()) / np.count_nonzero(labels)
        labels[share[labels] < 0.02] = 0
    else:
        grey = colours.mean(axis=2)
        strength = grey if np.median(grey) < grey.max() / 2 else grey.max() - grey
        labels = strength > strength.max() / 2
    paper = np.mean(strength < 0.05 * strength.max())
    if paper > 0.5 and labels.any() and looks_drawn((labels > 0).astype(np.int32)):
        return np.asarray(labels, np.int32)
    raise InputError(
        f"{name} changes from pixel to pixel like an image, not like paint. Check that images and "
        "paint are not swapped, and save paint as PNG or TIFF, not as JPEG."
    )


def _values(labels: Labels) -> Labels:
    """List the values, from the few pixels where they change."""
    return np.unique(labels[borders(labels) | borders(labels[::-1, ::-1])[::-1, ::-1]])


def _enclosed(lines: Mask, other: Mask) -> int:
    """Count the pixels that `lines` cut off from the largest region, and from `other` paint."""
    regions = ndi.label(~lines)[0]
    area = np.bincount(regions.ravel())
    area[0] = 0
    area[[area.argmax(), *np.unique(regions[other])]] = 0
    return int(area.sum())


def _is_paper(painted: Mask) -> bool:
    """Tell whether the paint is the white paper of a drawing in black."""
    if painted.mean() < 0.5 or painted.all():
        return False
    largest = np.bincount(ndi.label(painted)[0][painted]).max()
    return bool(largest > painted.size / 2 and looks_drawn((~painted).astype(np.int32)))
