"""When an image is moved, scaled or renamed, its paint and its outputs go with it."""

from collections.abc import Sequence
from dataclasses import replace

from napari.layers import Labels

from napari_semicontour._layers.grid import Grid, place
from napari_semicontour._layers.paint import misfit
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.project import Project


def move_image(project: Project, image: ImageItem, grid: Grid) -> None:
    """Put an image's layers on `grid`, with all that lies on them."""
    for layer in image.channels:
        place(layer, grid)
    follow_layers(image, project.paint_of(image))
    for paint in project.paint_of(image):
        paint.grid = Grid.of(paint.layer)


def follow_layers(image: ImageItem, paint: Sequence[PaintItem]) -> None:
    """Read the image's layers again, and bring along all that lies on it."""
    name, layer_grid, grid = image.name, image.layer_grid, image.grid
    image.read_layers()
    if image.layer_grid != layer_grid and image.layer_grid.shape == layer_grid.shape:
        for one in paint:
            _move_paint(one, layer_grid, image.layer_grid, image.channel_axis)
    for kind, layer in image.outputs.items():
        if image.name != name and layer.name == f"{name} {kind}":
            layer.name = f"{image.name} {kind}"
        if image.grid != grid and image.grid.shape == grid.shape:
            own = Grid.of(layer)
            if len(own.shape) == len(grid.shape):
                place(layer, image.grid.carrying(own.shape, own.to_grid(grid)))


def _move_paint(paint: PaintItem, old: Grid, new: Grid, channel_axis: int | None) -> None:
    """Keep the paint on the pixels that it was on, unless the user has seen to it."""
    own = Grid.of(paint.layer)
    if channel_axis is not None and len(own.shape) < len(old.shape):
        old, new = old.without(channel_axis), new.without(channel_axis)
    if len(own.shape) != len(old.shape):
        return
    moved_too = own != paint.grid
    placed_ahead = replace(own, shape=new.shape) == new
    never_on_it = isinstance(paint.layer, Labels) and misfit(own, old)
    if not (moved_too or placed_ahead or never_on_it):
        place(paint.layer, new.carrying(own.shape, own.to_grid(old)))
