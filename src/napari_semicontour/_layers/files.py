"""Image files as layers, through the core's readers, which know channels and pixel sizes."""

from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from napari_semicontour._layers.grid import NO_UNIT, Grid, known_unit
from napari_semicontour._layers.images import as_dask, is_large
from napari_semicontour._layers.marks import mark
from semicontour._errors import InputError

if TYPE_CHECKING:
    from semicontour._files import Geometry, ImageFile

Channel = tuple[int, int]  # an axis of the file, and the index along it
COLOURS = ("green", "magenta", "cyan", "yellow", "red", "blue")


class LayerData(NamedTuple):
    """A layer as napari takes it from samples and readers."""

    data: Any
    options: dict[str, Any]
    kind: str


def image_layer(levels: list[Any], **options: Any) -> LayerData:
    """Describe an Image layer, given its resolutions from the finest down."""
    multiscale = len(levels) > 1
    if "contrast_limits" not in options and not options.get("rgb"):
        options["contrast_limits"] = _contrast(levels[-1])
    return LayerData(
        levels if multiscale else levels[0], {**options, "multiscale": multiscale}, "image"
    )


def layers_of_file(path: Path, key: str) -> list[LayerData]:
    """Read a file as one layer for each channel. `key` is for their entry."""
    from semicontour._files import image_name, open_image

    file, name = open_image(path), image_name(path)
    axis = file.channel_axis if isinstance(file.channel_axis, int) else None
    rgb = len(file.shape) > 2 and file.shape[-1] in (3, 4) and file.axes[-1] in "CQ"
    channels: list[Any] = [None]
    if axis is not None and not rgb:
        channels = [(axis, index) for index in range(file.shape[axis])]
    layers = []
    for k, (channel, colour) in enumerate(zip(channels, cycle(COLOURS))):
        levels = levels_of(file, channel)
        entry = {"fields": {"key": key, "arranged": "Q" not in file.axes}, "channel": k > 0}
        options = _placement(file.geometry, levels[0].ndim - rgb)
        if channel is not None:
            options |= {"colormap": colour, "blending": "additive" if k else "translucent"}
        options["name"] = f"{name} [{k}]" if k else name
        layers.append(
            image_layer(levels, rgb=rgb, metadata=mark(path=str(path), entry=entry), **options)
        )
    return layers


def levels_of(file: "ImageFile", channel: Channel | None = None) -> list[Any]:
    """Return a file's resolutions, or those of one channel. All but small files stay lazy."""
    key = () if channel is None else (slice(None),) * channel[0] + (channel[1],)
    if not file.coarser and not is_large(file.shape):
        return [np.asarray(file.data[key])]
    return [as_dask(level)[key] for level in (file.data, *file.coarser)]


def pyramid(path: Path) -> list[Any]:
    from semicontour._files import open_image

    file = open_image(path)
    return [as_dask(level) for level in (file.data, *file.coarser)]


def find_in_file(path: str, data: Any) -> tuple[bool, Channel | None]:
    """Tell whether reading `path` gives `data` back, and if only as a channel, as which."""
    from semicontour._files import open_image

    try:
        file = open_image(path)
        expected = np.asarray(data[_middle(data.shape)])
        options: list[Channel | None] = [None] if file.shape == data.shape else []
        for axis, size in enumerate(file.shape):
            if file.shape[:axis] + file.shape[axis + 1 :] == data.shape:
                options += [(axis, index) for index in range(min(size, 256))]
        for channel in options:
            key: list[Any] = list(_middle(data.shape))
            if channel is not None:
                key.insert(*channel)
            if np.array_equal(file.data[tuple(key)], expected, equal_nan=True):
                return True, channel
    except InputError:
        pass
    return False, None


def geometry_of(grid: Grid) -> "Geometry":
    """Return the calibration that a file needs to lie where `grid` does, rotation aside."""
    from semicontour._files.geometry import calibrate, unit_ratio

    stack = ["T" if unit_ratio(unit, "s") else "Z" for unit in grid.units[:-2]]
    axes = [*("TZ" if len(stack) > 1 else stack), "Y", "X"]
    facts = (grid.steps, grid.units, grid.matrix[:-1, -1])
    geometry = calibrate(*(dict(zip(axes[::-1], x[::-1], strict=False)) for x in facts))
    return replace(geometry, axes="".join(axes[:-2]))


def _placement(geometry: "Geometry", ndim: int) -> dict[str, Any]:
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


def _middle(shape: tuple[int, ...]) -> tuple[slice, ...]:
    """Up to 512 x 512 pixels from the middle, of up to four slices or channels."""
    first = len(shape) - (3 if len(shape) > 2 and shape[-1] <= 4 else 2)
    reach = [2 if axis < first else 256 for axis in range(len(shape))]
    return tuple(slice(max(0, n // 2 - r), n // 2 + r) for n, r in zip(shape, reach, strict=True))


def _contrast(data: Any) -> tuple[float, float]:
    """napari's own limits reach to the brightest pixel, which leaves most micrographs dark."""
    values = np.asarray(data if isinstance(data, np.ndarray) else data[_middle(data.shape)]).ravel()
    values = values[:: 1 + values.size // 10**6].astype(float)
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [0.1, 99.7]) if values.size else (0, 1)
    return float(low), float(high if high > low else low + 1)
