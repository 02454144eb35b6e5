"""A small picture of an image with its objects' outlines."""

import io
import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from skimage.segmentation import find_boundaries

from semicontour._files import Geometry
from semicontour._files.writers.overlay import OUTLINE, _colour
from semicontour._objects import LabelledImage
from semicontour._objects.measurements import Table

SIDE = 480  # pixels; 200 such pictures make a report of some 15 MB
QUALITY = 70  # of the JPEG
SMALLEST_OBJECT = 14  # pixels across in the picture; the outlines of smaller ones would hide them
MAX_WINDOW = 4096  # pixels a side that are read for one picture


class Thumbnail(NamedTuple):
    jpeg: bytes
    shows: str  # which slice and which part; empty if it shows all


def draw_thumbnail(data: LabelledImage, table: Table, geometry: Geometry) -> Thumbnail:
    """Draw the middle slice, or a part near its middle if the objects would be too small to see."""
    stack, plane = data.shape[:-2], data.shape[-2:]
    index, window = tuple(n // 2 for n in stack), _choose_window(plane, table, geometry)
    height, width = (span.stop - span.start for span in window)
    step = max(1, max(height, width) // (2 * SIDE))
    ids = data.labels(index, *window)[::step, ::step]
    pixels = data.pixels(index, *window)[:, ::step, ::step] if data.n_channels else ids[None] > 0
    with np.errstate(over="ignore"):
        colours = _colour(pixels.astype(np.float32)) * (255 if data.n_channels else 110)

    extent = np.multiply((height, width), geometry.pixel_size or 1)
    shape = np.maximum(1, np.rint(SIDE * extent / extent.max())).astype(int).tolist()
    picture = np.array(Image.fromarray(np.rint(colours).astype(np.uint8)).resize(shape[::-1]))
    nearest = [
        ((np.arange(n) + 0.5) * m / n).astype(int) for n, m in zip(shape, ids.shape, strict=True)
    ]
    picture[find_boundaries(ids[np.ix_(*nearest)], mode="thick")] = OUTLINE
    Image.fromarray(picture).save(jpeg := io.BytesIO(), "JPEG", quality=QUALITY, optimize=True)

    shows = [f"slice {i + 1} of {n}" for i, n in zip(index, stack, strict=True)]
    if (height, width) != plane:
        shows.append(f"{width:,} x {height:,} of {plane[1]:,} x {plane[0]:,} pixels")
    return Thumbnail(jpeg.getvalue(), ", ".join(shows))


def _choose_window(plane: tuple[int, ...], table: Table, geometry: Geometry) -> list[slice]:
    side, centre = MAX_WINDOW, np.divide(plane, 2)
    if len(table["label"]):
        size = geometry.pixel_size or (1, 1)
        area = table["area"] if "area" in table else table["volume"] ** (2 / 3)
        diameter = math.sqrt(4 / math.pi * np.median(area) / math.prod(size))
        side = min(side, round(SIDE * max(1, diameter / SMALLEST_OBJECT)))
        places = np.column_stack([table["y"], table["x"]]) / size
        centre = places[np.argmin(np.hypot(*(places - centre).T))]
    if max(plane) <= min(1.5 * side, MAX_WINDOW):  # not worth losing the rest for
        side = max(plane)
    starts = [max(0, min(int(c) - side // 2, n - side)) for c, n in zip(centre, plane, strict=True)]
    return [slice(start, min(start + side, n)) for start, n in zip(starts, plane, strict=True)]
