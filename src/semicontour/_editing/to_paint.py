"""Corrected objects as paint, so that the next training learns from them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.segmentation import find_boundaries

from semicontour._editing.boxes import corner, grown, moved
from semicontour._editing.pins import REMOVED, Pin
from semicontour._paint_terms import BACKGROUND, CONTOUR

RIM = 2  # pixels of a deleted object that stay unknown: its rim may be a neighbour's contour
SLICES_APART = 3  # of a volume's painted slices; outlines on nearer ones would read as a shell


def pins_to_paint(
    frames: Iterable[tuple[tuple[int, ...], Sequence[Pin]]], shape: tuple[int, ...]
) -> NDArray[np.uint8]:
    """Outline each pinned object with label 1, and mark deleted ones with label 2."""
    paint = np.zeros(shape, np.uint8)
    for index, pins in frames:
        if paint[index].ndim == 2:
            _draw(paint[index], pins)
            continue
        for z in _telling_slices(pins, shape[-3]):
            sections = [
                Pin(box[1:], mask[z - box[0].start], own)
                for box, mask, own in pins
                if box[0].start <= z < box[0].stop
            ]
            _draw(paint[index][z], sections)
    return paint


def _draw(plane: NDArray[np.uint8], pins: Sequence[Pin]) -> None:
    for pin in sorted(pins, key=lambda pin: pin.id != REMOVED):
        box = grown(pin.box, 1, plane.shape)
        mask = np.zeros(plane[box].shape, bool)
        mask[moved(pin.box, -corner(box))] = pin.mask
        if pin.id == REMOVED:
            plane[box][ndimage.binary_erosion(mask, iterations=RIM)] = BACKGROUND
        else:
            plane[box][find_boundaries(mask, mode="thick")] = CONTOUR


def _telling_slices(pins: Sequence[Pin], n_slices: int) -> list[int]:
    """Choose few slices, apart from each other, so that each object is wide on one of them."""
    widths = np.zeros((len(pins), n_slices))
    for row, (box, mask, _) in zip(widths, pins, strict=True):
        areas = mask.sum(axis=(1, 2))
        row[box[0]] = areas / areas.max()
    chosen = []
    while widths.any():
        z = int(np.square(widths).sum(axis=0).argmax())
        chosen.append(z)
        widths[widths[:, z] >= 0.5] = 0
        widths[:, max(0, z - SLICES_APART + 1) : z + SLICES_APART] = 0
    return chosen
