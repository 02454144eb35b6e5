"""Which image a paint layer was made for. napari does not say, so names and places must."""

import re
from collections.abc import Sequence

import numpy as np
from napari.components import LayerList
from napari.layers import Image, Labels, Layer

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import stem
from napari_semicontour._layers.metadata import path_of
from napari_semicontour._layers.paint import PaintLayer


def image_named_by(paint: PaintLayer, images: Sequence[Image]) -> Image | None:
    """Find the image whose name is in the paint's: "a - Labels", "a_masks" or "paint a"."""
    words = f" {_words(stem(paint.name))} "
    lengths = {
        image: max(
            (len(name) for name in _names(image) if name and f" {name} " in words), default=0
        )
        for image in images
    }
    longest = max(lengths.values(), default=0)
    named = [image for image in images if longest and lengths[image] == longest]
    if len(named) > 1 and stem(paint.name) != paint.name:
        return None  # "a paint [1]" may be a's second layer, or the first of "a [1]"
    exact = [image for image in named if image.name in paint.name]
    return exact[0] if len(exact) == 1 else named[0] if len(named) == 1 else None


def image_under(
    paint: PaintLayer, images: Sequence[Image], layers: LayerList
) -> tuple[Image | None, bool]:
    """Find the image that the paint fits, and tell whether no other would do as well.

    Among several, a number in both names decides; then what the painter saw, which is the nearest
    visible image below the paint in `layers`.
    """
    grid = Grid.of(paint).in_units(layers.units)
    grids = {image: Grid.of(image).in_units(layers.units) for image in images}
    candidates = list(images)
    if isinstance(paint, Labels):
        candidates = (
            [image for image in images if grids[image].coincides(grid)]
            or [image for image in images if _same_size(grids[image].shape, grid.shape)]
            or [image for image in images if grids[image].overlaps(grid)]
        )
    elif paint.data:
        vertices = grid.to_world(np.concatenate(paint.data))[:, -2:]
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        candidates = [
            image
            for image in images
            if (grids[image].bounds[0, -2:] < high).all()
            and (grids[image].bounds[1, -2:] > low).all()
        ]
    if len(candidates) <= 1:
        return (candidates[0], True) if candidates else (None, False)
    numbered = [image for image in candidates if _numbers(image.name) == _numbers(paint.name) != []]
    candidates = numbered or candidates
    place = {layer: index for index, layer in enumerate(layers)}
    below = [image for image in candidates if place[image] < place[paint]] or candidates
    return max(below, key=lambda image: (image.visible, place[image])), False


def is_companion(layer: Layer, images: Sequence[Image]) -> bool:
    """Tell whether `layer` is a file of results or masks that was saved beside one of `images`.

    A Labels layer counts only if it holds our results: any other is welcome as paint.
    """
    kinds = "segments|contours|overlay|labels|masks?" if isinstance(layer, Image) else "segments"
    found = re.fullmatch(f"(.+) (?:{kinds})", _words(layer.name))
    return bool(found and path_of(layer) and any(found[1] in _names(x) for x in images))


def channel_axis_for(image: tuple[int, ...], paint: tuple[int, ...]) -> int | None:
    """Return the axis, first or last, that an image has and its paint lacks."""
    if len(image) > 2 and image[1:] == paint:
        return 0
    return len(paint) if len(image) > 2 and image[:-1] == paint else None


def _same_size(image: tuple[int, ...], paint: tuple[int, ...]) -> bool:
    return image == paint or channel_axis_for(image, paint) is not None


def _names(image: Image) -> set[str]:
    return {_words(image.name), _words(stem(image.name)), _words(image.name.removesuffix(".ome"))}


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,18}", stem(name))]
