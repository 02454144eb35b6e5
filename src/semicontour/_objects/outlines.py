"""Turning labels into polygons that follow the pixels' edges."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.measure import find_contours

from semicontour._objects.figures import Figure
from semicontour._objects.labelled_image import LabelledImage


def trace_objects(labels: Any) -> Iterator[tuple[int, Figure]]:
    """Yield the id and outline of each object in each slice of (..., Y, X) `labels`.

    Filling an outline gives back exactly the object's pixels, holes and detached parts included.
    """
    for label, index, corner, mask in _masks(labels):
        yield label, Figure([ring + corner for ring in _trace(mask)], index=index)


def trace_polygons(labels: Any) -> Iterator[tuple[int, tuple[int, ...], list[list[NDArray[Any]]]]]:
    """Like `trace_objects`, but yield the id, the slice, and polygons whose rings are simple.

    Each polygon is an outer ring and its holes, as GeoJSON wants them. Pixels that share only a
    corner lie in separate polygons.
    """
    for label, index, corner, mask in _masks(labels):
        pieces, polygons = ndimage.label(mask)[0], []
        for number, box in enumerate(ndimage.find_objects(pieces), 1):
            start = corner + [span.start for span in box]
            rings = [ring + start for ring in _trace(pieces[box] == number)]
            polygons.append(sorted(rings, key=lambda ring: ring[:, 0].min()))
        yield label, index, polygons


def _masks(labels: Any) -> Iterator[tuple[int, tuple[int, ...], NDArray[Any], NDArray[np.bool_]]]:
    """Yield each object's id, slice, top left corner, and mask within its bounds."""
    data = LabelledImage(labels)
    for index in np.ndindex(data.shape[:-2]):
        # An object is traced with the first tile that it touches, so few pixels are held at once.
        tiles = [_boxes(data.labels(index, *tile), *tile) for tile in data.tiles()]
        boxes: dict[int, NDArray[np.int64]] = {}
        for tile in tiles:
            for label, box in tile.items():
                known = boxes.get(label, box)
                boxes[label] = np.array([np.minimum(known, box)[0], np.maximum(known, box)[1]])
        for tile in tiles:
            mine = {label: boxes.pop(label) for label in tile if label in boxes}
            if not mine:
                continue
            corners = np.concatenate(list(mine.values()))
            origin = corners.min(axis=0)
            window = data.labels(index, *map(slice, origin, corners.max(axis=0)))
            for label, (low, high) in mine.items():
                mask = window[tuple(map(slice, low - origin, high - origin))] == label
                yield label, index, low, mask


def _boxes(window: NDArray[np.int64], rows: slice, cols: slice) -> dict[int, NDArray[np.int64]]:
    """Return ``[[top, left], [bottom, right]]`` for each id, in the plane's coordinates."""
    ids = np.union1d(window, [0])
    found = ndimage.find_objects(np.searchsorted(ids, window))
    offset = np.array([rows.start, cols.start])
    return {
        int(label): offset + np.array([[y.start, x.start], [y.stop, x.stop]])
        for label, (y, x) in zip(ids[1:], found, strict=True)
    }


def _trace(mask: NDArray[np.bool_]) -> Iterator[NDArray[np.float64]]:
    padded = np.pad(mask, 1).astype(float)
    for midpoints in find_contours(padded, 0.5, fully_connected="high"):
        # Marching squares joins the middles of pixel edges. A corner lies between each two.
        corners = np.floor((midpoints[:-1] + midpoints[1:]) / 2) + 0.5
        turns = (np.roll(corners, 1, axis=0) + np.roll(corners, -1, axis=0) != 2 * corners).any(1)
        yield corners[turns] - 1
