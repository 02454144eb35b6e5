"""Which Image layers form one image, and which axis of a single layer holds channels."""

from collections.abc import Sequence

from napari.layers import Image, Labels

from napari_semicontour._layers.files import channel_colours
from napari_semicontour._layers.images import is_next_channel, level_data
from napari_semicontour._layers.matching import channel_axis_for, is_companion
from napari_semicontour._layers.metadata import path_of
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project
from semicontour import InputError
from semicontour._bridge.files import channel_files


def group_channels(project: Project, layers: Sequence[Image]) -> None:
    """Make each of `layers`, bottom to top, an image or the next channel of the one below it."""
    images = list(project.images)
    owners = {layer: image for image in images for layer in image.channels}
    below: ImageItem | None = None
    for layer in layers:
        if (image := owners.get(layer)) is None:
            images.append(image := ImageItem((layer,)))
        if not image.channels_known and is_companion(layer, layers):
            image.channels_known = image.left_out = True
            image.problem = "Left out: by its name, it holds results or masks."
        alone = len(project.layers_of(image)) == 1 and not (image.channels_known or image.left_out)
        if alone and below and not below.channels_known and is_next_channel(layer, below.channels):
            images.remove(image)
            image = below
            image.channels += (layer,)
            image.pixels_changed()
        below = image
    project.images = tuple(images)


def find_channel_axes(project: Project) -> None:
    """As in the core, the paint's shape tells. Unpainted images go with the painted ones."""
    found: set[tuple[int, int, int]] = set()  # axes in all, the channel axis, its length
    for image in sorted(project.images, key=lambda image: not project.paint_of(image)):
        shape, paint = image.layer_grid.shape, project.paint_of(image)
        if not image.channels_known and image.channel_axis is None and len(image.channels) == 1:
            axes = [
                channel_axis_for(shape, p.grid.shape) for p in paint if isinstance(p.layer, Labels)
            ]
            if not paint:
                axes = [k for n, k, size in found if n == len(shape) and shape[k] == size]
            if axes and axes[0] is not None:
                image.channel_axis = axes[0]
                image.read_layers()
        if image.channel_axis is not None:
            found.add((len(shape), image.channel_axis, shape[image.channel_axis]))


def can_join(image: ImageItem, into: ImageItem) -> bool:
    """Tell whether two images could be channels of one."""
    grey = all(not one.channels[0].rgb and one.channel_axis is None for one in (image, into))
    return image is not into and grey and image.grid.coincides(into.grid)


def join(project: Project, image: ImageItem, into: ImageItem) -> None:
    """Make the layers of `image` further channels of `into`. The tracker then drops `image`."""
    if not can_join(image, into):
        raise InputError(f"“{image.name}” and “{into.name}” are not grey layers on one grid.")
    for paint in project.paint_of(image):
        paint.image = into
    into.channels, into.channels_known, image.channels = into.channels + image.channels, True, ()
    into.pixels_changed()


def channels_by_name(project: Project) -> list[list[ImageItem]]:
    """Return each set of images whose files are named like the channels of one."""
    alone = (x for x in project.images if len(x.channels) == 1 and not x.left_out)
    by_file = {path: image for image in alone if (path := path_of(image.channels[0]))}
    sets = ([by_file[path] for path in paths] for paths in channel_files([*by_file]))
    return [[first, *rest] for first, *rest in sets if all(can_join(x, first) for x in rest)]


def join_by_name(project: Project) -> None:
    """Make one image of each set of `channels_by_name`, and show its channels together."""
    sets = channels_by_name(project)
    for first, *others in sets:
        for image in others:
            join(project, image, first)
        colours = channel_colours([level_data(layer, -1) for layer in first.channels])
        for layer, colour in zip(first.channels, colours, strict=True):
            layer.colormap, layer.blending = colour, "additive"
            layer.visible = first is project.current
    project.say(f"Joined the channels of {len(sets)} image{'s' * (len(sets) != 1)}.")


def separate(project: Project, image: ImageItem) -> None:
    """Make each channel an image. The first keeps the paint."""
    after = project.images.index(image) + 1
    others = [ImageItem((layer,), channels_known=True) for layer in image.channels[1:]]
    image.channels, image.channels_known = image.channels[:1], True
    image.pixels_changed()
    project.images = (*project.images[:after], *others, *project.images[after:])


def rearrange(image: ImageItem, channel_axis: int | None, level: int) -> None:
    """Take the user's word for the axis that holds channels, and the resolution to work on."""
    image.channel_axis, image.level, image.channels_known = channel_axis, level, True
    image.pixels_changed()
