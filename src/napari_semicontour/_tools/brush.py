"""One click from an image to painting on it."""

import numpy as np
from napari.layers import Labels

from napari_semicontour._layers.grid import Grid, place
from napari_semicontour._layers.paint import PAINT_WINDOW as WINDOW
from napari_semicontour._layers.pixels import MAX_PLANE
from napari_semicontour._layers.styles import brush_size
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._viewer.camera import in_world, is_in_view, plane_in_view, window_in_view
from napari_semicontour._wording import named
from napari_semicontour._workspace import Workspace
from semicontour import InputError
from semicontour._paint_terms import BACKGROUND, ERASER, INSIDE

NAPARI_BRUSH = 10  # the size that no one has chosen


def pick_brush(workspace: Workspace, label: int) -> None:
    """Paint `label` on the current image, in a new paint layer if it has none for strokes."""
    image = workspace.project.need_current()
    paint = _stroke_layer(workspace, image, label)
    if paint is None and label == ERASER:
        raise InputError(f"“{image.name}” has no brush strokes here to erase.")
    if paint is None:
        grid = grid_to_paint_on(workspace, image.grid)
        blank = np.zeros(grid.shape, np.uint8)
        paint = workspace.view.add_paint(image, f"{image.name} paint", blank, grid)
    layer = paint.layer
    workspace.viewer.dims.ndisplay = 2  # strokes belong on a slice
    # napari's brush takes the mouse's position to be in the layer's own units.
    place(layer, in_world(workspace.viewer, Grid.of(layer)))
    workspace.view.choose(image)
    workspace.view.select(layer)
    if layer.brush_size == NAPARI_BRUSH and layer.mode == "pan_zoom":
        layer.brush_size = brush_size(layer.data.shape)
    if label != ERASER:
        layer.selected_label, paint.brushed = label, True
    layer.mode = "erase" if label == ERASER else "paint"


def why_another_layer(workspace: Workspace, label: int) -> str:
    """Say why `pick_brush` would add a second paint layer, which the user must agree to."""
    image = workspace.project.need_current()
    layers = [paint.layer.name for paint in workspace.project.paint_of(image)]
    if not layers or label == ERASER or _stroke_layer(workspace, image, label):
        return ""
    if _is_huge(image.grid):
        return f"This part of the image is beyond its paint, {named(layers)}."
    return f"Brush strokes cannot go into {named(layers)}, which holds masks or shapes."


def brush_in_hand(workspace: Workspace) -> int | None:
    """Return the label that a drag would now paint on the current image, if any."""
    layer, project = workspace.viewer.layers.selection.active, workspace.project
    own = [paint.layer for paint in project.paint_of(project.current)] if project.current else []
    if isinstance(layer, Labels) and layer in own:
        return {"paint": layer.selected_label, "erase": ERASER}.get(layer.mode)
    return None


def _stroke_layer(workspace: Workspace, image: ImageItem, label: int) -> PaintItem | None:
    viewer = workspace.viewer
    active = viewer.layers.selection.active

    def rank(paint: PaintItem) -> tuple[bool, bool]:
        return paint.layer is not active, not paint.brushed

    for paint in sorted(workspace.project.paint_of(image), key=rank):
        if _is_huge(image.grid) and not is_in_view(viewer, paint.grid):
            continue
        plane = plane_in_view(viewer, paint.grid) or (0,) * (paint.layer.ndim - 2)
        if _is_writable(paint) if label == ERASER else takes_strokes(paint, plane):
            return paint
    return None


def _is_writable(paint: PaintItem) -> bool:
    data = paint.layer.data
    return isinstance(paint.layer, Labels) and isinstance(data, np.ndarray) and data.flags.writeable


def takes_strokes(paint: PaintItem, index: tuple[int, ...]) -> bool:
    """Strokes would spoil a slice of masks, whose ids 1 to 3 mean objects."""
    if not _is_writable(paint):
        return False
    plane = paint.layer.data[index]
    if paint.brushed:
        return True
    if (highest := plane.max()) != INSIDE:
        return bool(highest <= BACKGROUND)
    only_dabs = not ((plane > 0) & (plane < INSIDE)).any()
    return only_dabs or not paint.read_as_masks


def _is_huge(grid: Grid) -> bool:
    return grid.shape[-2] * grid.shape[-1] > MAX_PLANE


def grid_to_paint_on(workspace: Workspace, grid: Grid) -> Grid:
    """The whole image or, if its planes are huge, the part around the middle of the view."""
    if not _is_huge(grid):
        return grid
    in_view = window_in_view(workspace.viewer, grid, WINDOW)
    middle = [(span.start + span.stop) // 2 for span in in_view]
    size = np.minimum(grid.shape[-2:], WINDOW)
    origin = np.clip(middle - size // 2, 0, grid.shape[-2:] - size)
    plane = plane_in_view(workspace.viewer, grid) or (0,) * (len(grid.shape) - 2)
    return grid.window((*plane, *origin), (*(1 for _ in plane), *size))
