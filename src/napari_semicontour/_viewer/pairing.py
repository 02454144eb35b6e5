"""Gives paint layers to their images, where the user has not."""

from napari.components import LayerList
from napari.layers import Labels

from napari_semicontour._layers.matching import image_named_by, image_under, is_companion
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.project import Project


def pair_paint(project: Project, layers: LayerList) -> None:
    """Pair by name or else by place. A name also overrules an earlier guess."""
    channels = [layer for image in project.images for layer in image.channels]
    firsts = [x.channels[0] for x in project.images if x.channels[0] not in project.shelved]
    new_guesses = []
    for paint in project.paint:
        settled = paint.missing_image or (paint.image and not paint.guessed)
        if settled or not paint.pair_by_name or is_companion(paint.layer, channels):
            continue
        if named := image_named_by(paint.layer, channels):
            paint.give_to(project.image_with(named))
        elif paint.image is None and paint.pair_by_place:
            under, certain = image_under(paint.layer, firsts, layers)
            if under is not None:
                paint.image, paint.guessed = project.image_with(under), not certain
                new_guesses += [paint] if paint.guessed and isinstance(paint.layer, Labels) else []
    for image in project.images:
        _deal_out(project, [paint for paint in new_guesses if paint.image is image], image)


def _deal_out(project: Project, guesses: list[PaintItem], top: ImageItem) -> None:
    """Images and then Labels layers, added in one go, go together in their order."""
    if len(guesses) < 2:
        return
    free = [
        image
        for image in project.images
        if image is top or (not project.paint_of(image) and image.grid.coincides(top.grid))
    ]
    if len(guesses) <= len(free):
        for paint, image in zip(guesses, free, strict=False):
            paint.image = image
