"""An image's pixels on their way to the core. The worker process imports this, so no napari."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from semicontour import InputError
from semicontour._bridge.files import Calibration, as_its_file, make_source, with_voxels

if TYPE_CHECKING:
    from dask.array import Array as DaskArray

    from semicontour._bridge.files import Source

MAX_PLANE = 4096**2
MAX_PIXELS = 2**26
TILE = 2048  # the side of the pieces in which a lazy array is read

Edit = tuple[tuple[tuple[int, ...], NDArray[np.int32]], ...]  # one of `Corrections.edits`
Voxel = tuple[float, float, float]  # z, y and x


class Array(Protocol):
    """What a layer holds: a numpy, dask or zarr array, or any other that can be sliced."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype: ...
    def __getitem__(self, key: Any, /) -> Any: ...


def is_large(shape: Sequence[int]) -> bool:
    """Tell whether results of this shape belong on disk, not in memory."""
    return shape[-2] * shape[-1] > MAX_PLANE or bool(np.prod(shape, dtype=float) > MAX_PIXELS)


@dataclass(frozen=True, eq=False)
class Pixels:
    """An image's unread arrays, one for each layer."""

    name: str
    arrays: tuple[Array, ...]
    channel_axis: int | None  # of a single array
    calibration: Calibration
    path: str | None = None  # the file that the first layer was read from
    axes: str = ""  # of the stack, as from `stack_axes`
    voxel: Voxel | None = None

    def source(self, ndim: int = 2) -> "Source":
        """Join the channels. Lazy and large arrays are not read.

        A scale without a unit of length may be only for display, and must not pass for a
        magnification, so the source does not get it. Volumes, with `ndim` 3, get its proportions.
        """
        real = self.calibration.pixel_size_in_metres is not None
        source = make_source(*self._joined(), self.calibration if real else None)
        return self._as_volumes(source) if ndim == 3 else source

    def for_files(self, ndim: int = 2) -> "Source":
        """Return the image as the command line sees it, so that paint and exports are the same."""
        source = make_source(*self._joined(), self.calibration)
        source = as_its_file(source, self.calibration, self.path)
        return self._as_volumes(source) if ndim == 3 else source

    def cropped(self, plane: tuple[int, ...], rows: slice, cols: slice) -> "Pixels":
        """Read a window of one plane, with all its channels."""
        first = (slice(None),) * (self.channel_axis == 0)
        arrays = tuple(np.asarray(array[*first, *plane, rows, cols]) for array in self.arrays)
        flat = Calibration._make(values[-2:] for values in self.calibration)
        axis = self.channel_axis and -1
        return replace(self, arrays=arrays, channel_axis=axis, calibration=flat, path=None)

    def _as_volumes(self, source: "Source") -> "Source":
        return with_voxels(source, self.voxel, "TZ" if len(self.axes) > 1 else "Z")

    def _joined(self) -> tuple[Array, str, int | None]:
        data, axis = self.arrays[0], self.channel_axis
        if len(self.arrays) > 1:
            data, axis = _stack(self.arrays), 0
        checked = data if isinstance(data, np.ndarray) else CheckedArray(data, self.name)
        return checked, self.name, axis


class CheckedArray:
    """A lazy array that is named if it cannot be read, or gives another shape than it promised.

    It also hides all but slicing from dask, which copies any array that has a `copy` method.
    """

    def __init__(self, array: Array, name: str) -> None:
        self.shape, self.ndim, self.dtype = tuple(array.shape), len(array.shape), array.dtype
        self._array, self._name = array, name

    def __getitem__(self, key: Any) -> NDArray:
        promised = np.broadcast_to(False, self.shape)[key].shape
        try:
            values = np.asanyarray(self._array[key])
            if values.shape != promised:
                raise ValueError(f"a part of shape {promised} came as {values.shape}")
        except (InputError, MemoryError):
            raise
        except Exception as error:  # whatever the array's own reader raises
            raise InputError(
                f"“{self._name}” cannot be read ({error}). If it is a stack of files that differ "
                "in size, open them with Open… > Images instead."
            ) from error
        return values

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> NDArray:
        return np.asarray(self[...], dtype)


def as_dask(array: Array) -> "DaskArray":
    """Wrap an array, in tiles of single planes, without reading it."""
    import dask.array as da

    if isinstance(array, da.Array):
        return array
    ndim = len(array.shape)
    chunks = [1 if size <= 4 or k < ndim - 2 else TILE for k, size in enumerate(array.shape)]
    if ndim > 2 and array.shape[-1] <= 4:  # colour
        chunks[-3:] = TILE, TILE, array.shape[-1]
    checked, meta = CheckedArray(array, "A layer"), np.empty((0,) * ndim, array.dtype)
    return da.from_array(checked, tuple(chunks), name=False, fancy=False, meta=meta)


def middle_of(shape: Sequence[int]) -> tuple[slice, ...]:
    """Index up to 512 x 512 pixels in the middle of up to four slices or channels."""
    first = len(shape) - (3 if len(shape) > 2 and shape[-1] <= 4 else 2)
    reach = [2 if axis < first else 256 for axis in range(len(shape))]
    return tuple(slice(max(0, n // 2 - r), n // 2 + r) for n, r in zip(shape, reach, strict=True))


def same_pixels(first: Array, second: Array) -> bool:
    """Compare two arrays: whole if both are in memory, and otherwise by their middle."""
    if tuple(first.shape) != tuple(second.shape):
        return False
    part = middle_of(first.shape)
    try:
        middles = [CheckedArray(array, "")[part] for array in (first, second)]
    except InputError:
        return False
    if not np.array_equal(middles[0], middles[1], equal_nan=True):
        return False
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return is_large(first.shape) or np.array_equal(first, second, equal_nan=True)
    return True


def _stack(arrays: Sequence[Array]) -> Array:
    if all(isinstance(array, np.ndarray) for array in arrays) and not is_large(arrays[0].shape):
        return np.stack([np.asarray(array) for array in arrays])
    import dask.array as da

    return da.stack([as_dask(array) for array in arrays])
