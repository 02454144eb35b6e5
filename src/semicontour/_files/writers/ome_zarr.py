"""Writing OME-Zarr 0.4, the version that every reader opens, with a pyramid."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._files.formats import ZARR_MARKS
from semicontour._files.geometry import Geometry, long_name
from semicontour._files.names import image_name
from semicontour._files.readers.zarr_layout import OWN_KEY

CHUNK = 512
COARSEST = 1024  # the pyramid ends with the first level that is no longer than this


def write_zarr(path: Path, array: Any, geometry: Geometry, labels: bool) -> None:
    """Write a (..., Y, X) array. A dask array is computed once, on the current scheduler."""
    with create_zarr(path, array.shape, array.dtype, geometry, labels) as finest:
        if isinstance(array, np.ndarray):
            finest[...] = array
            return
        import dask.array as da

        # Tasks must not share a stored chunk, so their sides are multiples of it.
        sides = getattr(array, "chunksize", (4 * CHUNK, 4 * CHUNK))[-2:]
        chunks = (*[1] * (finest.ndim - 2), *(CHUNK * max(1, round(n / CHUNK)) for n in sides))
        if not isinstance(array, da.Array):
            array = da.from_array(array, chunks, name=False, fancy=False)
        da.store(array.rechunk(chunks), finest, lock=False)


@contextmanager
def create_zarr(
    path: PathLike,
    shape: Sequence[int],
    dtype: Any,
    geometry: Geometry | None = None,
    labels: bool = False,
) -> Iterator[Any]:
    """Yield the finest level of a new OME-Zarr to fill. The block's end adds the rest."""
    import zarr

    path, geometry = Path(path), geometry or Geometry()
    if path.is_dir() and (held := {p.name for p in path.iterdir()}) and not held & ZARR_MARKS:
        raise InputError(f"{path} is a folder with other files in it. Choose another name.")
    with atomic_path(path) as partial:
        group = zarr.create_group(partial, zarr_format=2)
        levels = [_create_level(group, 0, tuple(shape), dtype)]
        yield levels[0]
        while max(levels[-1].shape[-2:]) > COARSEST:
            *stack, height, width = levels[-1].shape
            halved = (*stack, -(-height // 2), -(-width // 2))
            levels.append(_create_level(group, len(levels), halved, dtype))
            _halve(levels[-2], levels[-1], labels)
        group.attrs["multiscales"] = [_multiscale(image_name(path), levels, geometry)]
        if geometry.place:
            group.attrs[OWN_KEY] = {"place": dict(geometry.place)}
        if labels:
            group.attrs["image-label"] = {"version": "0.4"}


def _create_level(group: Any, number: int, shape: tuple[int, ...], dtype: Any) -> Any:
    return group.create_array(
        str(number),
        shape=shape,
        dtype=dtype,
        chunks=(*[1] * (len(shape) - 2), *(min(CHUNK, n) for n in shape[-2:])),
        fill_value=0,
        chunk_key_encoding={"name": "v2", "separator": "/"},
    )


def _halve(fine: Any, coarse: Any, labels: bool) -> None:
    """Keep every second label, or the highest of four values, so that thin contours stay seen."""
    side = 4 * CHUNK
    for index in np.ndindex(coarse.shape[:-2]):
        for y in range(0, coarse.shape[-2], side):
            for x in range(0, coarse.shape[-1], side):
                block = fine[(*index, slice(2 * y, 2 * (y + side)), slice(2 * x, 2 * (x + side)))]
                if labels:
                    block = block[::2, ::2]
                else:
                    block = np.maximum.reduceat(block, range(0, block.shape[0], 2), axis=0)
                    block = np.maximum.reduceat(block, range(0, block.shape[1], 2), axis=1)
                coarse[(*index, slice(y, y + side), slice(x, x + side))] = block


def _multiscale(name: str, levels: list[Any], geometry: Geometry) -> dict[str, Any]:
    ndim = levels[0].ndim
    letters = geometry.name_axes(ndim) or [*(f"Q{k}" for k in range(ndim - 2)), "Y", "X"]
    axes = []
    for letter in letters:
        kind = {"T": "time", **dict.fromkeys("ZYX", "space")}.get(letter)
        unit = long_name(geometry.time_unit if letter == "T" else geometry.unit)
        entry = {"name": letter.lower(), "type": kind, "unit": letter in geometry.steps and unit}
        axes.append({key: value for key, value in entry.items() if value})
    datasets = []
    for number in range(len(levels)):
        scale = [geometry.steps.get(a, 1.0) * (2**number if a in "YX" else 1) for a in letters]
        steps: list[dict[str, Any]] = [{"type": "scale", "scale": [*map(float, scale)]}]
        if geometry.origin:
            shift = [float(geometry.origin.get(letter, 0)) for letter in letters]
            steps.append({"type": "translation", "translation": shift})
        datasets.append({"path": str(number), "coordinateTransformations": steps})
    return {"version": "0.4", "name": name, "axes": axes, "datasets": datasets}
