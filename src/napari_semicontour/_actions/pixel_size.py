"""A typed pixel or voxel size. It becomes the layers' scale, as one from a file does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_semicontour._actions.stacks import require_depth_last
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.pixels import Voxel
from napari_semicontour._layers.units import MICROMETRE, NO_UNIT, conversion, symbol
from napari_semicontour._model.items import ImageItem
from napari_semicontour._viewer.camera import look_at_all_of, plane_in_view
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
        move_image(project, image, _with_sides(image, (size or 1,) * 2, unit if size else NO_UNIT))
    if everywhere:
        project.pixel_size = size and size * (conversion(unit, MICROMETRE) or 1)
    look_at_all_of(workspace.viewer, current.grid)
    whom = counted(len(images), "image") if everywhere else f"“{current.name}”"
    project.say(
        f"A pixel is now {size:g} {symbol(unit)} wide in {whom}."
        if size
        else f"Sizes are now in pixels in {whom}."
    )


def set_voxel_size(workspace: Workspace, voxel: Voxel, *, everywhere: bool) -> None:
    """Give the current stack, or all, voxels of this z, y and x in µm."""
    project, current = workspace.project, workspace.project.need_current()
    sides = ", ".join(f"{side:g}" for side in voxel)
    if not all(LEAST <= side <= MOST for side in voxel):
        raise InputError(f"A voxel cannot measure {sides} µm. Type its true z, y and x.")
    images = [x for x in project.stacks() if everywhere or x is current]
    if not images:
        raise InputError(f"“{current.name}” is no stack, or is left out. Choose a volume.")
    for image in images:
        require_depth_last(image.pixels())
    plane = plane_in_view(workspace.viewer, current.grid)
    for image in images:
        move_image(project, image, _with_sides(image, voxel, MICROMETRE))
    if everywhere:
        project.voxel_size = voxel
    look_at_all_of(workspace.viewer, current.grid, plane)
    whom = counted(len(images), "stack") if everywhere else f"“{current.name}”"
    project.say(f"A voxel now measures {sides} µm in {whom}.")


def _with_sides(image: ImageItem, sides: Sequence[float], unit: str) -> Grid:
    """Return the layers' new grid. It keeps its place, counted in pixels, and any rotation."""
    grid = image.layer_grid
    axes = [axis for axis in range(len(grid.shape)) if axis != image.channel_axis][-len(sides) :]
    ratios, units = np.ones(len(grid.shape)), list(grid.units)
    scale = np.array(grid.scale)
    for axis, size in zip(axes, sides, strict=True):
        ratios[axis], units[axis] = size / grid.steps[axis], unit
        plain = grid.steps[axis] == grid.scale[axis]
        scale[axis] = size if plain else scale[axis] * ratios[axis]
    translate = tuple((grid.translate * ratios).tolist())
    return replace(grid, scale=tuple(scale.tolist()), translate=translate, units=tuple(units))
