"""One 2-D slice of an image, read a window at a time."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.overlays import chroma
from semicontour._inputs.source import Source, shape_without

SAMPLE_SIDE = 2048  # a plane of up to this many pixels squared is its own sample
SAMPLE_GRID = 4  # a larger one is sampled by this many windows along each side

Rebase = tuple[NDArray[np.float64], NDArray[np.float64]]


class Specimen(NamedTuple):
    """What one channel showed around the paint, in the painted image where it showed least."""

    contrast: float  # as a multiple of the noise; 0 without noise
    skew: float  # large for objects on a ground, about 0 for a texture
    sharpness: float  # its fine structure over its coarse one; 0 if it may pass for an empty field


@dataclass(frozen=True, eq=False)
class Plane:
    """A slice of an image with all the channels that the model uses.

    Attributes
    ----------
    source : Source
        The whole image.
    channel_axis : int or None
        Where `source` keeps its channels.
    channels : tuple of int
        The stored channels that `read` returns.
    index : tuple of int
        The slice's place in the stack; empty for a single image.
    specimen : tuple of Specimen
        What training saw in each channel; empty if that is unknown.
    tint : float or None
        For a grey picture with coloured notes: where red, green and blue differ by more, `read`
        gives NaN.
    """

    source: Source
    channel_axis: int | None
    channels: tuple[int, ...]
    index: tuple[int, ...] = ()
    specimen: tuple[Specimen, ...] = ()
    tint: float | None = None
    # Not a cached_property: in Python 3.11 all instances share its lock, which deadlocks dask.
    _memo: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        place = ", ".join(map(str, self.index))
        return f"{self.source.name}, slice {place}" if place else self.source.name

    @property
    def shape(self) -> tuple[int, int]:
        *_, height, width = shape_without(self.source.shape, self.channel_axis)
        return height, width

    @property
    def n_channels(self) -> int:
        return len(self.channels)

    def read(self, rows: slice = slice(None), cols: slice = slice(None)) -> NDArray[np.float32]:
        """Return a window as a new (C, h, w) array, with NaN kept.

        Values are as stored, unless float32 cannot hold them: then the whole plane is shifted and
        scaled by the same amounts.
        """
        pixels = self.read_stored(rows, cols)
        with np.errstate(over="ignore", invalid="ignore"):
            if (rebase := self._rebased()) is not None:
                offset, unit = rebase
                pixels = (pixels - offset) / unit
            window = np.array(pixels, np.float32, order="C")
            if self.tint is not None:
                colours = replace(self, channels=(0, 1, 2)).read_stored(rows, cols)
                window[:, chroma(colours) > self.tint] = np.nan
        return window

    def read_stored(self, rows: slice, cols: slice) -> NDArray[Any]:
        """Return a window as (C, h, w) in the stored type; it may be a view of the source."""
        height, width = self.shape
        key = [*self.index, slice(*rows.indices(height)[:2]), slice(*cols.indices(width)[:2])]
        if self.channel_axis is None:
            return _as_array(self.source.data[tuple(key)])[None]
        axis = self.channel_axis % len(self.source.shape)
        first, last = min(self.channels), max(self.channels)
        key.insert(axis, slice(first, last + 1))
        pixels = _as_array(self.source.data[tuple(key)])
        pixels = np.moveaxis(pixels, max(0, axis - len(self.index)), 0)
        if self.channels == tuple(range(first, last + 1)):
            return pixels
        return pixels[[channel - first for channel in self.channels]]

    def sample(self) -> NDArray[np.float32]:
        """Return the plane, or if it is large a (C, h, w) mosaic of windows from edge to edge."""
        budget = SAMPLE_SIDE**2 * 4 // max(4, self.n_channels)
        height, width = self.shape
        if height * width <= budget:
            return self.read()
        n_rows = min(height, max(math.isqrt(budget), budget // width))
        rows, cols = spread_runs(height, n_rows), spread_runs(width, budget // n_rows)
        return np.block([[self.read(row, col) for col in cols] for row in rows])

    def moved_to(self, source: Source, channel_axis: int | None, index: tuple[int, ...]) -> "Plane":
        """Return a plane of another part of the same image, whose values compare with these."""
        moved = replace(self, source=source, channel_axis=channel_axis, index=index)
        moved._memo["rebase"] = self._rebased()
        return moved

    def _rebased(self) -> Rebase | None:
        if "rebase" not in self._memo:
            with np.errstate(over="ignore", invalid="ignore"):
                self._memo["rebase"] = self._rebase()
        return cast(Rebase | None, self._memo["rebase"])

    def _rebase(self) -> Rebase | None:
        """Return each channel's offset and unit, if any is too large, small or flat for float32."""
        if self.source.data.dtype.itemsize < 4:
            return None
        centre = (slice(max(0, size // 2 - 128), size // 2 + 128) for size in self.shape)
        offset, unit = np.zeros((self.n_channels, 1, 1)), np.ones((self.n_channels, 1, 1))
        for i, values in enumerate(self.read_stored(*centre)[:, ::2, ::2]):
            values = values[np.isfinite(values) & (values != 0)].astype(np.float64)
            if values.size:
                low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], method="nearest")
                size = max(abs(low), abs(high))
                offset[i] = middle if size > 2**20 * (high / 256 - low / 256) > 0 else 0
                unit[i] = 1 if 1e-12 < size < 1e12 else size
        return (offset, unit) if offset.any() or (unit != 1).any() else None


def _as_array(window: Any) -> NDArray[Any]:
    if np.ma.isMaskedArray(window):
        return np.asarray(np.ma.filled(window.astype(np.float64), np.nan))
    return np.asarray(window)


def spread_runs(size: int, total: int) -> list[slice]:
    """Return evenly spaced runs, about `total` long together, that touch both ends of an axis."""
    if total >= size:
        return [slice(0, size)]
    run = total // SAMPLE_GRID
    starts = [(size - run) * i // (SAMPLE_GRID - 1) for i in range(SAMPLE_GRID)]
    return [slice(start, start + run) for start in starts]
