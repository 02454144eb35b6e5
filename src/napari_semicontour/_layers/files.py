"""Image files as layers, through the core's readers, which know channels and pixel sizes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from napari.layers import Layer

import semicontour
from napari_semicontour._layers.metadata import read_from, with_axes
from napari_semicontour._layers.pixels import Array, CheckedArray, as_dask, is_large, middle_of
from napari_semicontour._layers.units import NO_UNIT, known_unit
from semicontour import InputError
from semicontour._bridge.files import FIRST_READING, READING, Reading, image_name, open_file

if TYPE_CHECKING:
    from semicontour._bridge.files import ImageFile

Channel = tuple[int, int]  # an axis of the file, and the index along it
Keep = Callable[[np.ndarray], np.ndarray]  # may move pixels from memory to a temporary file
COLOURS = ("green", "magenta", "cyan", "yellow", "red", "blue")
BRIGHT_FIELD = 0.3  # of its range; the median of a fluorescent channel lies lower
MAX_CHANNELS = 256  # that are searched for a layer's pixels


class LayerData(NamedTuple):
    """A layer as napari takes it from samples and readers. A thread may prepare one."""

    data: Array | list[Array]
    options: dict[str, object]
    kind: str

    def create(self, **options: object) -> Layer:
        return Layer.create(self.data, self.options | options, self.kind)


class FileLayers(NamedTuple):
    """An image file, with a layer for each channel."""

    channels: list[LayerData]
    names_its_axes: bool


class InFile(NamedTuple):
    """Where in its file a layer's pixels are."""

    reading: Reading
    channel: Channel | None


def image_layer(levels: list[Array], **options: object) -> LayerData:
    """Describe an Image layer, given its resolutions from the finest down."""
    multiscale = len(levels) > 1
    if "contrast_limits" not in options and not options.get("rgb"):
        # napari's own limits reach to the brightest pixel, which leaves most micrographs dark.
        options["contrast_limits"] = _brightness(levels[-1])[::2]
    return LayerData(
        levels if multiscale else levels[0], {**options, "multiscale": multiscale}, "image"
    )


def layers_of_file(path: Path, keep: Keep | None = None) -> FileLayers:
    file, name = semicontour.open_image(path), image_name(path)
    axis = file.channel_axis if isinstance(file.channel_axis, int) else None
    rgb = len(file.shape) > 2 and file.shape[-1] in (3, 4) and file.axes[-1] in "CQ"
    channels: list[Channel | None] = [None]
    if axis is not None and not rgb:
        channels = [(axis, index) for index in range(file.shape[axis])]
    layers, pyramids = [], [levels_of(file, channel, keep) for channel in channels]
    colours = channel_colours([levels[-1] for levels in pyramids])
    for k, (channel, levels, colour) in enumerate(zip(channels, pyramids, colours, strict=True)):
        options = _placement(file, len(levels[0].shape) - rgb)
        if channel is not None:
            options |= {"colormap": colour, "blending": "additive" if k else "translucent"}
        options["name"] = f"{name} [{k}]" if k else name
        metadata = read_from(str(path)) | with_axes(file.geometry.axes)
        layers.append(image_layer(levels, rgb=rgb, metadata=metadata, **options))
    return FileLayers(layers, "Q" not in file.axes)


def channel_colours(channels: Sequence[Array]) -> list[str]:
    """Return a colormap for each channel: grey for transmitted light, which fills the field."""
    shares = [(mid - low) / (high - low) for low, mid, high in map(_brightness, channels)]
    grey = int(np.argmax(shares)) if max(shares) > BRIGHT_FIELD else None
    colours = cycle(COLOURS)
    return ["gray" if k == grey else next(colours) for k in range(len(channels))]


def levels_of(
    file: "ImageFile", channel: Channel | None = None, keep: Keep | None = None
) -> list[Array]:
    """Return a file's resolutions, or those of one channel. All but small files stay lazy."""
    key = () if channel is None else (slice(None),) * channel[0] + (channel[1],)
    if not file.coarser and not is_large(file.shape):
        pixels = np.asarray(file.data[key])
        return [keep(pixels) if keep else pixels]
    return [as_dask(level)[key] for level in (file.data, *file.coarser)]


def result_levels(path: Path, shape: tuple[int, ...]) -> list[Array]:
    """Open a result lazily, with the axes of length one in `shape`, which files do not keep."""
    file = semicontour.open_image(path)
    levels = map(as_dask, (file.data, *file.coarser))
    key = tuple(None if size == 1 else slice(None) for size in shape[:-2])
    return [level[key] for level in levels]


def find_in_file(path: str, data: Array) -> InFile | None:
    """Tell how reading `path` gives `data` back, if it does."""
    for reading in READING, FIRST_READING:
        with suppress(InputError, OSError):
            file = open_file(path, reading)
            expected = CheckedArray(data, path)[middle_of(data.shape)]
            for channel in _channels_of_shape(file.shape, data.shape):
                key: list[slice | int] = list(middle_of(data.shape))
                if channel is not None:
                    key.insert(*channel)
                if np.array_equal(file.data[tuple(key)], expected, equal_nan=True):
                    return InFile(reading, channel)
    return None


def _channels_of_shape(whole: tuple[int, ...], shape: tuple[int, ...]) -> list[Channel | None]:
    options: list[Channel | None] = [None] if whole == shape else []
    for axis, size in enumerate(whole):
        if whole[:axis] + whole[axis + 1 :] == shape:
            options += [(axis, index) for index in range(min(size, MAX_CHANNELS))]
    return options


def _placement(file: "ImageFile", ndim: int) -> dict[str, object]:
    geometry = file.geometry
    axes = f"{geometry.axes}YX".rjust(ndim, "Q")
    units = [geometry.time_unit if axis == "T" else geometry.unit for axis in axes]
    return {
        "scale": [geometry.steps.get(axis, 1) for axis in axes],
        "translate": [geometry.origin.get(axis, 0) for axis in axes],
        "units": [
            unit if axis in geometry.steps and unit and known_unit(unit) else NO_UNIT
            for axis, unit in zip(axes, units, strict=True)
        ],
    }


def _brightness(data: Array) -> tuple[float, float, float]:
    """Return the lowest, the median and the highest value, but for stray pixels."""
    part = data if isinstance(data, np.ndarray) else data[middle_of(data.shape)]
    values = np.asarray(part).ravel()
    values = values[:: 1 + values.size // 10**6].astype(float)
    values = values[np.isfinite(values)]
    low, median, high = np.percentile(values, [0.1, 50, 99.7]) if values.size else (0, 0, 1)
    return float(low), float(median), float(high if high > low else low + 1)
