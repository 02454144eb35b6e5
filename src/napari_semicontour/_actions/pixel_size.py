"""A typed pixel size. It becomes the scale of the image's layers, as one from a file does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.units import MICROMETRE, NO_UNIT, conversion, symbol
from napari_semicontour._model.items import ImageItem
from napari_semicontour._viewer.camera import look_at_all_of
from napari_semicontour._viewer.following import move_image
from napari_semicontour._wording import counted
from napari_semicontour._workspace import Workspace
from semicontour import InputError

LEAST, MOST = 1e-6, 1e6  # in the typed unit


def set_pixel_size(
    workspace: Workspace, size: float | None, unit: str, *, everywhere: bool
) -> None:
    """Give the current image, or all, square pixels of `size`; for None, no size."""
    project, current = workspace.project, workspace.project.need_current()
    if size is not None and not LEAST <= size <= MOST:
        raise InputError(f"A pixel cannot be {size:g} {symbol(unit)} wide. Type its true width.")
    images: Sequence[ImageItem] = project.images if everywhere else [current]
    for image in images:
        last = image.channel_axis == len(image.layer_grid.shape) - 1
        grid = _with_pixel_size(image.layer_grid, size or 1, unit if size else NO_UNIT, last)
        move_image(project, image, grid)
    if everywhere:
        project.pixel_size = size and size * (conversion(unit, MICROMETRE) or 1)
    look_at_all_of(workspace.viewer, current.grid)
    whom = counted(len(images), "image") if everywhere else f"“{current.name}”"
    project.say(
        f"A pixel is now {size:g} {symbol(unit)} wide in {whom}."
        if size
        else f"Sizes are now in pixels in {whom}."
    )


def _with_pixel_size(grid: Grid, size: float, unit: str, channels_last: bool) -> Grid:
    """Keep the grid's place, counted in pixels, and any rotation."""
    axes = np.arange(len(grid.shape))[slice(-3, -1) if channels_last else slice(-2, None)]
    ratios, units = np.ones(len(grid.shape)), list(grid.units)
    scale = np.array(grid.scale)
    for axis in axes:
        ratios[axis], units[axis] = size / grid.steps[axis], unit
        plain = grid.steps[axis] == grid.scale[axis]
        scale[axis] = size if plain else scale[axis] * ratios[axis]
    translate = tuple((grid.translate * ratios).tolist())
    return replace(grid, scale=tuple(scale.tolist()), translate=translate, units=tuple(units))
