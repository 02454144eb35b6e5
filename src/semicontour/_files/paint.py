"""Opening a paint file, whatever it was saved as."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.formats import GEOJSON_SUFFIXES, SHAPE_SUFFIXES
from semicontour._files.geojson import annotation_to_figure, read_geojson
from semicontour._files.images import ImageFile, likely_channel_axis, open_image
from semicontour._files.limits import MAX_PICTURE, MAX_READ, check_limit
from semicontour._files.orientation import turned_to_fit
from semicontour._files.readers import open_stored, reading
from semicontour._files.readers.zarr_layout import labels_within
from semicontour._files.rois import channels_counted, read_rois, slice_of, to_figure
from semicontour._inputs import Source
from semicontour._inputs.paint.values import as_labels
from semicontour._inputs.source import as_source, shape_without
from semicontour._objects import Figure, draw_paint
from semicontour._objects.mask_objects import Objects

_Figures = tuple[str, tuple[int, ...], Iterator[Figure]]  # a name, the paint's shape, what to draw


def open_paint(path: PathLike, image: Any) -> Source:
    """Open the paint of an image.

    Parameters
    ----------
    path : path
        A label image, a drawing in colours, an ImageJ ``.roi`` or ROI set (``.zip``), QuPath's
        GeoJSON, or an OME-Zarr with labels inside it.
    image : array, ImageFile or tuple of int
        The painted image, or the (..., Y, X) shape that paint for it has. ROIs are drawn to fit it.

    Returns
    -------
    Source
        Paint for `SemiContour.fit`, with the (..., Y, X) labels as its ``data``.
    """
    path = Path(path).expanduser()
    if path.suffix.lower() in SHAPE_SUFFIXES:
        return _draw(*_figures(path, image))
    return _facing(image, open_labels(path))


def open_objects(path: Path, image: ImageFile | None) -> Source:
    """Open labels or outlines to measure them. Each outline is one object, whatever its shape."""
    if image is None:
        return open_labels(path)
    if path.suffix.lower() not in SHAPE_SUFFIXES:
        return open_paint(path, image)
    name, shape, figures = _figures(path, image)
    return Objects(_draw(name, shape, _only_areas(figures)).data, name, None)


def open_all_paint(paths: Sequence[Path], image: Any) -> list[Source]:
    """Open one image's paint files. Each is a person's work, but single ROIs make one set."""
    single = [path for path in paths if path.suffix.lower() == ".roi"]
    paint = [open_paint(path, image) for path in paths if path not in single]
    return [*paint, _draw_rois(single, image)] if single else paint


def open_labels(path: Path) -> Source:
    """Open a label image. One that was saved as colours is read at once, any other lazily.

    An OME-Zarr image that holds labels gives those.
    """
    if path.suffix.lower() in SHAPE_SUFFIXES:
        raise InputError(
            f"{path} holds outlines, which have no size of their own. Give their image too."
        )
    path, *others = labels_within(path) or [path]
    if others:
        names = ", ".join(labels.name for labels in (path, *others))
        raise InputError(f"{path.parent} holds several labels: {names}. Give one, such as {path}.")
    file = open_image(path)
    if not (file.axes.endswith("XC") and file.shape[-1] <= 4):
        # Programs often call the slices of a label stack channels, but labels have none.
        return file if file.channel_axis is None else open_image(path, channel_axis=None)
    advice = "Save it as a label image."
    check_limit(path, math.prod(file.shape[:-1]), MAX_PICTURE, "pixels in colour", advice)
    # The slices of a stack lie end to end, so that a colour is the same label in each.
    colours = np.asarray(file).reshape(-1, *file.shape[-2:])
    if file.shape[-1] == 2:  # grey and opacity
        colours = colours[..., [0, 0, 0, 1]]
    labels = as_labels(colours, file.name).reshape(file.shape[:-1])
    with reading(path):
        read_indices = open_stored(path).read_indices
        indices = read_indices() if read_indices else None
    if indices is not None and _indices_are_labels(indices, colours, labels):
        labels = indices
    return Source(labels, file.name, None)


def _indices_are_labels(indices: NDArray[Any], colours: NDArray[Any], labels: NDArray[Any]) -> bool:
    """Tell a palette that only displays labels from one that holds a drawing's colours."""
    if (colours[..., :3] == colours[..., :1]).all():
        # Greys are the labels themselves, but for ImageJ's inverting table, in which 0 is white.
        return np.array_equal(colours[..., 0], 255 - indices)
    no_paper = labels.all() and not indices.all()  # the table gives 0 a colour too
    return bool(no_paper or np.array_equal(indices > 0, labels > 0))


def _facing(image: Any, paint: Source) -> Source:
    """Turn paint that was made on a photograph as viewers show it, and say so in its name."""
    if not isinstance(image, ImageFile) or image.orientation == 1 or len(paint.shape) != 2:
        return paint
    turned = turned_to_fit(np.asarray(paint.data), image, image.orientation)
    if turned is None:
        return paint
    return Source(turned, f"{paint.name} (turned by the EXIF tag of {image.path.name})", None)


def _draw_rois(paths: list[Path], image: Any) -> Source:
    return _draw(*_roi_figures(paths, image))


def _roi_figures(paths: list[Path], image: Any) -> _Figures:
    rois = []
    for path in paths:
        with reading(path):
            rois += read_rois(path)
    name = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    shape, n_channels = _paint_shape(image, on_slices=any(map(slice_of, rois)))
    axes, n_channels = _stack_axes(image), channels_counted(rois, shape[:-2], n_channels)
    return name, shape, (to_figure(roi, shape, axes, n_channels) for roi in rois)


def _figures(path: Path, image: Any) -> _Figures:
    if path.suffix.lower() not in GEOJSON_SUFFIXES:
        return _roi_figures([path], image)
    with reading(path):
        annotations = read_geojson(path)
    shape, _ = _paint_shape(image, on_slices=any(each.z or each.t for each in annotations))
    axes = _stack_axes(image)
    return str(path), shape, (annotation_to_figure(a, shape, axes) for a in annotations)


def _only_areas(figures: Iterator[Figure]) -> Iterator[Figure]:
    for figure in figures:
        if not figure.closed:
            raise InputError("It has lines or points, which have no area. Save the areas alone.")
        if not figure.background:
            yield figure


def _draw(name: str, shape: tuple[int, ...], figures: Iterator[Figure]) -> Source:
    check_limit(name, math.prod(shape), MAX_READ, "pixels to cover", "Paint on a smaller image.")
    with reading(name):
        try:
            return Source(draw_paint(figures, shape), name, None)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error


def _stack_axes(image: Any) -> str:
    return image.geometry.axes if isinstance(image, ImageFile) else ""


def _paint_shape(image: Any, on_slices: bool) -> tuple[tuple[int, ...], int]:
    """Return the image's shape less channels, and how many channels ImageJ counts as slices."""
    if isinstance(image, Sequence):
        return tuple(image), 1
    source = as_source(image, "The image")
    shape, axis = source.shape, likely_channel_axis(source)
    if axis is None and source.channel_axis == "auto" and len(shape) == 3 and not on_slices:
        axis = 0
    apart = axis is not None and axis % len(shape) < len(shape) - 1
    return shape_without(shape, axis), shape[axis] if axis is not None and apart else 1
