"""What the camera and the sliders show, in napari's world coordinates and in an image's pixels."""

from collections.abc import Callable, Sequence

import numpy as np
from napari.components import ViewerModel
from numpy.typing import ArrayLike, NDArray

from napari_semicontour._layers.grid import Grid, box_corners

MARGIN = 1.05  # around a whole image


def in_world(viewer: ViewerModel, grid: Grid) -> Grid:
    """Return `grid` in the viewer's units, which are the smallest that any layer has."""
    return grid.in_units(viewer.layers.units)


def on_view_moved(viewer: ViewerModel, method: Callable[[], None]) -> None:
    """Call a bound method whenever another part of the world may have come into view."""
    camera = viewer.scene.camera
    moves = (camera.events.center, camera.events.zoom, viewer.canvas.events.size)
    for emitter in (*moves, viewer.dims.events.point):
        emitter.connect(method)


def axes_in_view(viewer: ViewerModel, grid: Grid) -> list[int]:
    """Return the axes of `grid` that are on the screen, counted from its last, which is -1."""
    shown = [axis - viewer.dims.ndim for axis in viewer.dims.displayed]
    return shown if min(shown) >= -len(grid.shape) else [-2, -1]


def is_side_view(viewer: ViewerModel, grid: Grid) -> bool:
    """Tell whether the axes are rolled, so that a slice across the planes of `grid` is shown."""
    return viewer.dims.ndisplay == 2 and min(axes_in_view(viewer, grid)) < -2


def look_at(viewer: ViewerModel, grid: Grid, pixel: Sequence[float], span: float) -> None:
    """Go to a pixel of `grid`, with `span` pixels around it in view."""
    world, shown = in_world(viewer, grid), axes_in_view(viewer, grid)
    point = world.to_world(pixel)
    _aim(viewer, point[shown], span * np.array(world.steps[-2:]))
    _set_sliders(viewer, point, shown)


def look_at_all_of(viewer: ViewerModel, grid: Grid, plane: Sequence[int] | None = None) -> None:
    """Show a whole slice of `grid`: `plane`, or the one that the sliders are on, if any."""
    world, shown = in_world(viewer, grid), axes_in_view(viewer, grid)
    low, high = world.bounds
    middle = (low + high) / 2
    _aim(viewer, middle[shown], (high - low)[shown[-2:]] * MARGIN)
    sliders = np.array(viewer.dims.point[-len(middle) :])
    if plane and not is_side_view(viewer, grid):
        _set_sliders(viewer, world.to_world((*plane, 0, 0)), shown)
    elif np.delete((sliders < low) | (sliders > high), shown).any():
        _set_sliders(viewer, middle, shown)


def is_in_view(viewer: ViewerModel, grid: Grid) -> bool:
    """Tell whether the middle of the view lies on `grid`."""
    shown = axes_in_view(viewer, grid)
    low, high = in_world(viewer, grid).bounds[:, shown]
    centre = viewer.scene.camera.center[-len(shown) :]
    return bool(((low <= centre) & (centre <= high)).all())


def plane_in_view(viewer: ViewerModel, grid: Grid) -> tuple[int, ...] | None:
    """Return the index of the plane that the sliders are on; None if they are off the image."""
    index = np.rint(in_world(viewer, grid).to_pixels(viewer.dims.point)[:-2]).astype(int)
    return tuple(index.tolist()) if ((index >= 0) & (index < grid.shape[:-2])).all() else None


def window_in_view(viewer: ViewerModel, grid: Grid, limit: int) -> tuple[slice, slice]:
    """Return the rows and columns in view: their middle, if there are more than `limit`."""
    camera = viewer.scene.camera
    centre, half = np.array(camera.center[-2:]), np.divide(viewer.canvas.size, 2 * camera.zoom)
    sliders = np.tile(viewer.dims.point[:-2], (4, 1))
    corners = np.hstack([sliders, box_corners(centre - half, centre + half)])
    pixels = in_world(viewer, grid).to_pixels(corners)[:, -2:]
    low = np.clip(np.floor(pixels.min(axis=0)), 0, grid.shape[-2:]).astype(int)
    high = np.clip(np.ceil(pixels.max(axis=0)) + 1, 0, grid.shape[-2:]).astype(int)
    low += np.maximum(high - low - limit, 0) // 2
    rows, cols = map(slice, low.tolist(), np.minimum(high, low + limit).tolist())
    return rows, cols


def _aim(viewer: ViewerModel, centre: NDArray[np.float64], size: ArrayLike) -> None:
    viewer.scene.camera.center = tuple(centre)
    viewer.scene.camera.zoom = float(np.min(np.divide(viewer.canvas.size, size)))


def _set_sliders(viewer: ViewerModel, point: NDArray[np.float64], shown: Sequence[int]) -> None:
    for axis in set(range(-len(point), 0)) - set(shown):
        viewer.dims.set_point(viewer.dims.ndim + axis, point[axis])
