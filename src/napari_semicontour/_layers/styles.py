"""How the plugin's own layers are made and how they look."""

from collections.abc import Sequence
from colorsys import hsv_to_rgb
from enum import StrEnum
from functools import cache

import numpy as np
from napari.layers import Image, Labels, Layer
from napari.utils.colormaps import Colormap, CyclicLabelColormap, ensure_colormap, label_colormap
from numpy.typing import NDArray

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.metadata import as_output
from napari_semicontour._layers.pixels import Array

Colour = tuple[float, float, float, float]


class Output(StrEnum):
    """The layers that the plugin computes, bottom to top, above their image and below its paint."""

    SEGMENTS = "segments"
    PART = "part"  # of a large image: the objects in view, cut anew
    CONTOURS = "contours"
    UNCERTAINTY = "uncertainty"
    READING = "reading"  # how the paint is read
    PREVIEW = "preview"
    SPOT = "spot"  # a cross on the place or object in question
    PROOFREADING = "proofreading"  # takes the mouse for the proofreading tools


# Each image has its own layer of these. Any other kind passes from image to image as one layer,
# since napari is slow to add layers, and slower to remove them.
RESULTS = (Output.SEGMENTS, Output.CONTOURS)
OBJECTS = (Output.SEGMENTS, Output.PART)
FILL_OPACITY, VALUE_OPACITY = 0.35, 0.75
THIN_OUTLINES = 700  # pixels along the side; on a larger plane, thin lines break up on the screen

_YELLOW, _BLUE, _RED = (1, 0.85, 0, 1), (0.1, 0.6, 1, 1), (1, 0, 0, 1)
_MAGENTA, _PALE_GREEN = (1, 0.25, 0.85, 1), (0.1, 0.9, 0.4, 0.4)
_GLOWS = {  # colour, the values at which it begins and is full, opacity
    Output.CONTOURS: ((0, 1, 1), 0.25, 0.95, 0.8),
    Output.PREVIEW: ((0, 1, 0.2), 0.1, 0.45, 1.0),
    Output.UNCERTAINTY: ((1, 0.35, 0), 0.4, 0.99, 0.5),
}


def output_layer(kind: Output, name: str, data: Array | list[Array], grid: Grid) -> Layer:
    """Make an output layer. A list of arrays is a pyramid."""
    common = {"name": name, "metadata": as_output(), **grid.placement()}
    common["multiscale"] = isinstance(data, list)
    if kind in _GLOWS:
        # Clear where the value is low: additive blending would vanish on a bright-field image.
        colour, begins, full, opacity = _GLOWS[kind]
        colours = [(*colour, alpha) for alpha in (0, 0, 1, 1)]
        glow = Colormap(colours, name=kind.value, controls=[0, begins, full, 1])
        look = {"colormap": glow, "opacity": opacity, "interpolation2d": "linear"}
        return Image(data, rgb=False, contrast_limits=(0, 1), **look, **common)
    if kind is Output.SPOT:
        shades = Colormap([(0, 0, 0, 0), (0, 0, 0, 1), (1, 1, 1, 1)], name=kind.value)
        return Image(data, rgb=False, contrast_limits=(0, 2), colormap=shades, **common)
    if kind in OBJECTS:
        layer = Labels(data, visible=False, **common)
        show_objects(layer, filled=False)
        return layer
    first = _starting_with(_RED, _BLUE, _MAGENTA, _PALE_GREEN)
    return Labels(data, colormap=first, opacity=0.9, **common)


def show_objects(layer: Labels, *, filled: bool, colours: NDArray | None = None) -> None:
    """Draw objects as outlines or filled: in `colours`, (n, 4) from label 1 on, or else our own."""
    if colours is None:
        colormap, opacity = (_fills(), FILL_OPACITY) if filled else (_outlines(), 1)
    else:
        colormap = CyclicLabelColormap(colors=np.vstack([np.zeros(4), colours]))
        opacity = VALUE_OPACITY if filled else 1
    width = 0 if filled else 1 + (max(layer.data.shape[-2:]) > THIN_OUTLINES)
    # napari redraws for each one that is set.
    if layer.contour != width:
        layer.contour = width
    if not np.array_equal(layer.colormap.colors, colormap.colors):
        layer.colormap = colormap
    if layer.opacity != opacity:
        layer.opacity = opacity


def value_colours(shares: NDArray[np.floating]) -> NDArray[np.floating]:
    """Return the (n, 4) colours of values from 0, the lowest, to 1. NaN is grey."""
    colours = ensure_colormap("viridis").map(np.clip(np.nan_to_num(shares), 0, 1))
    return np.where(np.isnan(shares)[:, None], (0.5, 0.5, 0.5, 1), colours)


def paint_colours() -> dict[str, object]:
    """Return the options of a paint layer: yellow contour, blue background, magenta inside."""
    return {"colormap": _starting_with(_YELLOW, _BLUE, _MAGENTA), "opacity": 0.8}


def brush_size(shape: tuple[int, ...]) -> int:
    """A brush that shows as a line when the whole image is in view."""
    return int(np.clip(round(max(shape[-2:]) / 200), 3, 8))


def cross(arm: int) -> NDArray[np.uint8]:
    """Return a "spot" layer's square plane: white edged with black, which shows on any image."""
    near, far = np.sort(np.abs(np.mgrid[-arm : arm + 1, -arm : arm + 1]), axis=0)
    return np.add(near <= 1, (near == 0) & (far < arm), dtype=np.uint8)


def frame(shape: Sequence[int], width: int) -> NDArray[np.uint8]:
    """Return a "spot" layer's plane of `shape`, with a frame of 2 `width` pixels around it."""
    white = np.pad(np.zeros(shape, np.uint8), width, constant_values=2)
    return np.pad(white, width, constant_values=1)


def narrow(labels: NDArray[np.integer]) -> NDArray[np.integer]:
    """Copy labels into 16 bits if they fit. napari compiles code, for seconds, to show more."""
    return labels.astype(np.uint16 if labels.max(initial=0) < 2**16 - 1 else np.uint32)


@cache
def _outlines() -> CyclicLabelColormap:
    """Greens and blues, which show on grey and on H&E, and are not taken for paint."""
    hues = 0.3 + 0.24 * (np.arange(61) * 0.382 % 1)
    colours = [(*hsv_to_rgb(hue, 1, 1), 1) for hue in hues]
    return CyclicLabelColormap(colors=np.array([(0, 0, 0, 0), *colours]))


@cache
def _fills() -> CyclicLabelColormap:
    """Bright colours. Many of napari's are greys and browns, which hide a missed border."""
    hues = np.arange(61) * 0.382 % 1
    colours = [
        (*hsv_to_rgb(h, (1, 0.55, 0.85)[k % 3], (1, 1, 0.7)[k % 3]), 1) for k, h in enumerate(hues)
    ]
    return CyclicLabelColormap(colors=np.array([(0, 0, 0, 0), *colours]))


def _starting_with(*first: Colour) -> CyclicLabelColormap:
    colours = np.array(label_colormap(49).colors)
    colours[1 : len(first) + 1] = first
    return CyclicLabelColormap(colors=colours)
