"""One click from an image to painting on it."""

from typing import Any

import numpy as np
from napari.layers import Labels

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import MAX_PLANE
from napari_semicontour._layers.looks import brush_size, paint_look
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.state import State
from semicontour._paint_terms import BACKGROUND, ERASER

WINDOW = int(MAX_PLANE**0.5)  # napari cannot paint fluently on a larger layer
NAPARI_BRUSH = 10  # the size that no one has chosen


def pick_brush(state: State, label: int) -> None:
    """Paint `label` on the chosen image, in a new paint layer if it has none for strokes."""
    layer = pick_layer(state, label)
    if layer.brush_size == NAPARI_BRUSH and layer.mode == "pan_zoom":
        layer.brush_size = brush_size(layer.data.shape)
    if label != ERASER:
        layer.selected_label = label
    layer.mode = "erase" if label == ERASER else "paint"


def pick_layer(state: State, label: int) -> Labels:
    """Select the chosen image's layer for strokes of `label`, or add one."""
    entry = state.chosen()
    layer = _stroke_layer(state, entry, label)
    if layer is None:
        grid = _grid_to_paint_on(state, entry)
        layer = add_paint(state, entry, f"{entry.name} paint", np.zeros(grid.shape, np.uint8), grid)
    state.view.choose(entry)
    state.view.select(layer)
    return layer


def brush_in_hand(state: State) -> int | None:
    """Return the label that a drag would now paint on the chosen image, if any."""
    layer, entry = state.viewer.layers.selection.active, state.view.chosen
    if entry and isinstance(layer, Labels) and any(tie.layer is layer for tie in entry.ties):
        return {"paint": layer.selected_label, "erase": ERASER}.get(layer.mode)
    return None


def add_paint(state: State, entry: Entry, name: str, data: Any, grid: Grid) -> Labels:
    """Add a paint layer above all else of `entry`, and tie it."""
    layer = Labels(data, name=name, multiscale=False, **grid.placement(), **paint_look())
    state.view.insert(layer, entry.layers)
    state.catalog.tie(layer, entry)
    return layer


def _stroke_layer(state: State, entry: Entry, label: int) -> Labels | None:
    """Strokes would spoil a layer of masks, whose ids 1 and 2 mean objects."""
    active = state.viewer.layers.selection.active
    for tie in sorted(entry.ties, key=lambda tie: tie.layer is not active):
        layer = tie.layer
        if not isinstance(layer, Labels) or not isinstance(layer.data, np.ndarray):
            continue
        if not layer.data.flags.writeable or tie.computed:
            continue
        grid = Grid.of(layer)
        if _is_huge(entry.grid) and not grid.contains(state.viewer.scene.camera.center):
            continue
        plane = state.view.plane_in_view(grid) or (0,) * (layer.ndim - 2)
        if label == ERASER or layer.data[plane].max() <= BACKGROUND:
            return layer
    return None


def _is_huge(grid: Grid) -> bool:
    return grid.shape[-2] * grid.shape[-1] > MAX_PLANE


def _grid_to_paint_on(state: State, entry: Entry) -> Grid:
    """The whole image or, if its planes are huge, the part around the middle of the view."""
    grid = entry.grid
    if not _is_huge(grid):
        return grid
    middle = [(span.start + span.stop) // 2 for span in state.view.window_in_view(grid, WINDOW)]
    size = np.minimum(grid.shape[-2:], WINDOW)
    origin = np.clip(middle - size // 2, 0, grid.shape[-2:] - size)
    plane = state.view.plane_in_view(grid) or (0,) * (len(grid.shape) - 2)
    return grid.window((*plane, *origin), (*(1 for _ in plane), *size))
