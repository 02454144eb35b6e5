"""The menu behind an image's arrow, which changes what goes with what."""

from collections.abc import Callable
from functools import partial

from napari.layers import Labels
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMenu

from napari_semicontour._layers.grid import place
from napari_semicontour._layers.images import level_data
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._viewer.channels import can_join, join, rearrange, separate
from napari_semicontour._widgets.panel import Panel


def image_menu(panel: Panel, image: ImageItem) -> QMenu:
    menu = QMenu(panel)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _add_paint_items(panel, menu, image)
    _offer(panel, menu, "Leave this image out", partial(_toggle_left_out, image), image.left_out)
    if panel.project.model is not None:
        own = image.threshold is not None
        toggle = partial(panel.project.set_own_cut, image, not own)
        _offer(panel, menu, "This image has a cut of its own", toggle, own)
    menu.addSeparator()
    _add_channel_items(panel, menu, image)
    return menu


def _add_paint_items(panel: Panel, menu: QMenu, image: ImageItem) -> None:
    for paint in (x for x in panel.project.paint if x.layer not in panel.project.shelved):
        own = paint.image is image
        give = partial(paint.give_to, None if own else image)
        _offer(panel, menu, f"Paint: {paint.layer.name}", give, own)
    menu.addSeparator()
    for paint in panel.project.paint_of(image):
        layer, toggle = paint.layer, partial(_toggle_complete, paint)
        _offer(panel, menu, f"{layer.name} traces every contour", toggle, paint.complete)
        if isinstance(layer, Labels) and layer.ndim == len(image.grid.shape):
            fitting = image.grid.coarser(paint.grid.shape)
            if not fitting.coincides(paint.grid):
                stretch = partial(place, layer, fitting)
                _offer(panel, menu, f"Stretch {layer.name} over this image", stretch)


def _add_channel_items(panel: Panel, menu: QMenu, image: ImageItem) -> None:
    project, first = panel.project, image.channels[0]
    if len(image.channels) > 1:
        _offer(panel, menu, "These layers are separate images", partial(separate, project, image))
    elif first.ndim > 2 and not first.rgb:
        toggle = partial(rearrange, image, 0 if image.channel_axis is None else None, image.level)
        _offer(panel, menu, "The first axis holds channels", toggle, image.channel_axis == 0)
    if hosts := [other for other in project.images if can_join(image, other)]:
        menu.addMenu(joins := QMenu("This is a channel of", menu))
        for host in hosts:
            _offer(panel, joins, host.name, partial(join, project, image, host))
    for level in range(len(first.data) if first.multiscale else 0):
        size = " × ".join(map(str, level_data(first, level).shape[: first.ndim]))  # noqa: RUF001
        work_at = partial(rearrange, image, image.channel_axis, level)
        _offer(panel, menu, f"Work at {size}", work_at, level == image.level)


def _offer(
    panel: Panel, menu: QMenu, text: str, action: Callable[[], object], checked: bool | None = None
) -> None:
    """Each of these choices may change what the tracker works out from the layers."""

    def act() -> None:
        action()
        panel.workspace.tracker.look_again()
        panel.workspace.sync()

    panel.offer(menu, text, act, checked)


def _toggle_left_out(image: ImageItem) -> None:
    image.left_out, image.problem = not image.left_out, ""


def _toggle_complete(paint: PaintItem) -> None:
    paint.complete = not paint.complete
