"""File > Open Sample."""

import numpy as np

import semicontour
from napari_semicontour._layers.files import LayerData, image_layer, layers_of_file
from napari_semicontour._layers.styles import paint_colours
from semicontour._sample import SampleName, load_sample, sample_folder


def junctions() -> list[tuple]:
    return _layers("junctions")


def nuclei() -> list[tuple]:
    return _layers("nuclei")


def volume() -> list[tuple]:
    """One volume of nuclei, placed by its file's voxel size, with paint on three slices."""
    folder, name = sample_folder("volume"), "nuclei_3d"
    (image,) = layers_of_file(folder / "images" / f"{name}.tif").channels
    place = {key: image.options[key] for key in ("scale", "translate", "units")}
    paint = np.array(semicontour.open_image(folder / "paint" / f"{name}.tif").data)
    # Without its path a project holds its pixels, and so outlives this installation.
    return [
        (image.data, image.options | {"metadata": {}}, image.kind),
        (paint, {"name": f"{name} paint", **place, **paint_colours()}, "labels"),
    ]


def _layers(name: SampleName) -> list[tuple]:
    """Each tile with its paint above it. They lie in one place, so only the first is visible."""
    layers = []
    for k, (tile, image, paint) in enumerate(zip(*load_sample(name), strict=True)):
        layers.append(image_layer([image], name=tile, visible=k == 0))
        if paint is not None:
            options = {"name": f"{tile} paint", "visible": k == 0, **paint_colours()}
            layers.append(LayerData(paint, options, "labels"))
    return [tuple(layer) for layer in layers]
