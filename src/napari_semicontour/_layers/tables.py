"""An image's measurements, with their unit, and the filters on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._layers.pixels import Array, as_dask
from napari_semicontour._layers.units import conversion, symbol
from napari_semicontour._settings import Range
from semicontour._bridge.files import power_of_length

_STACK = ("slice", "frame")  # how the columns begin that say where in a stack a row is


def describe(one: Range) -> str:
    """Put a filter into words, such as "area from 20 to 80 µm²"."""
    ends = (("from", one.low), ("to" if one.low is not None else "up to", one.high))
    words = [f"{word} {end:g}" for word, end in ends if end is not None]
    return " ".join(
        [one.measurement, *words, symbol(one.unit, power_of_length(one.measurement))]
    ).strip()


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of `semicontour.measure`, whose lengths are in `unit`."""

    columns: dict[str, NDArray]
    unit: str

    @property
    def count(self) -> int:
        """The number of objects. One that is linked through a stack has a row for each slice."""
        return len(np.unique(self.columns["label"]))

    @property
    def measurements(self) -> list[str]:
        return [name for name in self.columns if not name.startswith(("label", *_STACK))]

    @property
    def ndim(self) -> int:
        """3 if the rows are the objects of volumes, and 2 if they are those of slices."""
        return 3 if "volume" in self.columns else 2

    @property
    def planes(self) -> NDArray[np.integer]:
        """Each row's slice or, for volumes, its frame: (n, n_stack_axes)."""
        axes = [values for name, values in self.columns.items() if name.startswith(_STACK)]
        return np.array(axes, int).reshape(len(axes), len(self.columns["label"])).T

    def values(self, measurement: str, unit: str) -> NDArray[np.float64] | None:
        """Return a column with its lengths in `unit`; None if there is no such column."""
        power = power_of_length(measurement)
        factor = conversion(self.unit, unit) if power else 1
        if factor is None or measurement not in self.columns:
            return None
        return self.columns[measurement].astype(float) * factor**power

    def unusable(self, filters: Sequence[Range]) -> list[Range]:
        """Return the filters that are in another kind of unit, or on a channel that is missing."""
        return [one for one in filters if self.values(one.measurement, one.unit) is None]

    def passes(self, filters: Sequence[Range]) -> NDArray[np.bool_]:
        """Tell for each row whether it passes the filters, but for the `unusable` ones."""
        kept = np.ones(len(self.columns["label"]), bool)
        for one in filters:
            if (values := self.values(one.measurement, one.unit)) is not None:
                kept &= one.low is None or values >= one.low
                kept &= one.high is None or values <= one.high
        return kept

    def filtered(self, filters: Sequence[Range]) -> "Table":
        if not filters:
            return self
        kept = self.passes(filters)
        return Table({name: values[kept] for name, values in self.columns.items()}, self.unit)

    def drop_failing(self, objects: Array, filters: Sequence[Range]) -> Array:
        """Return the `objects` of this table without those that fail. Lazy ones stay lazy."""
        failing = ~self.passes(filters)
        if not failing.any():
            return objects
        labels, planes = self.columns["label"][failing], self.planes[failing]

        def drop(block: NDArray, block_info: dict | None = None) -> NDArray:
            spans = block_info[0]["array-location"] if block_info else [(0, 0)] * block.ndim
            origin, block = np.array([start for start, _ in spans[: -self.ndim]], int), block.copy()
            for index in np.ndindex(block.shape[: -self.ndim]):
                here = labels[(planes == origin + index).all(axis=1)]
                block[index][np.isin(block[index], here)] = 0
            return block

        if isinstance(objects, np.ndarray):
            return drop(objects)
        lazy = as_dask(objects)
        return lazy.map_blocks(drop, dtype=lazy.dtype, meta=np.empty((0,) * lazy.ndim, lazy.dtype))
