"""File > Open Sample."""

from napari_semicontour._layers.files import LayerData, image_layer
from napari_semicontour._layers.styles import paint_colours
from semicontour._sample import SampleName, load_sample


def junctions() -> list[tuple]:
    return _layers("junctions")


def nuclei() -> list[tuple]:
    return _layers("nuclei")


def _layers(name: SampleName) -> list[tuple]:
    """Each tile with its paint above it. They lie in one place, so only the first is visible."""
    layers = []
    for k, (tile, image, paint) in enumerate(zip(*load_sample(name), strict=True)):
        layers.append(image_layer([image], name=tile, visible=k == 0))
        if paint is not None:
            options = {"name": f"{tile} paint", "visible": k == 0, **paint_colours()}
            layers.append(LayerData(paint, options, "labels"))
    return [tuple(layer) for layer in layers]
