"""Writing OME-Zarr with a pyramid: as 0.4, which every reader opens, or as labels in an image."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._files.formats import OWN_KEY, ZARR_MARKS
from semicontour._files.geometry import Geometry
from semicontour._files.names import image_name
from semicontour._files.readers.zarr_layout import ome_attributes, owner_of_labels
from semicontour._files.stack_order import Reordered
from semicontour._files.writers.zarr_metadata import Pyramid, plan_inner_labels, plan_pyramid

CHUNK = 512
BLOCK = 4096  # pixels a side that are read at once, to make a coarser level


def write_zarr(path: Path, array: Any, geometry: Geometry, labels: bool) -> None:
    """Write a (..., Y, X) array. A dask array is computed once, on the current scheduler."""
    dtype = np.uint8 if array.dtype == bool else array.dtype  # labels must be integers
    with create_zarr(path, array.shape, dtype, geometry, labels) as finest:
        if isinstance(array, np.ndarray):
            finest[...] = array
            return
        import dask.array as da

        # Tasks must not share a stored chunk, so their sides are multiples of it.
        sides = getattr(array, "chunksize", (4 * CHUNK, 4 * CHUNK))[-2:]
        stack = array.chunks[:-2] if isinstance(array, da.Array) else [1] * (finest.ndim - 2)
        chunks = (*stack, *(CHUNK * max(1, round(n / CHUNK)) for n in sides))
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
    image = owner_of_labels(path)
    if image and not labels:
        raise InputError(f"{path} can hold only objects. Save contours beside the image.")
    pyramid = plan_inner_labels(image, shape) if image else plan_pyramid(shape, geometry, labels)
    order, zarr_format = pyramid.order, _zarr_format(pyramid.version)
    own: dict[str, Any] = {"place": dict(geometry.place)} if geometry.place else {}
    as_it_comes = order.letters == order.stored_letters
    if not (as_it_comes or image):
        own["order"] = asdict(order)
    with atomic_path(path) as partial:
        group = zarr.create_group(partial, zarr_format=zarr_format)
        levels = [_create_level(group, pyramid, k, dtype) for k in range(len(pyramid.shapes))]
        yield levels[0] if as_it_comes else Reordered(levels[0], order)
        for fine, coarse in pairwise(levels):
            (_pick if labels else _pool)(fine, coarse)
        versioned = {"version": "0.4"} if zarr_format == 2 else {}
        notes: dict[str, Any] = {
            "multiscales": [{**versioned, "name": image_name(path), **pyramid.multiscale}]
        }
        if labels:
            notes["image-label"] = versioned | ({"source": {"image": "../../"}} if image else {})
        _set_ome_attributes(group, notes, pyramid.version)
        if own:
            group.attrs[OWN_KEY] = own
    if image:
        listed = dict.fromkeys([*ome_attributes(path.parent).get("labels", ()), path.name])
        holder = zarr.open_group(path.parent, mode="a", zarr_format=zarr_format)
        _set_ome_attributes(holder, {"labels": list(listed)}, pyramid.version)


def _zarr_format(version: str) -> Literal[2, 3]:
    return 2 if version == "0.4" else 3


def _set_ome_attributes(group: Any, notes: dict[str, Any], version: str) -> None:
    if _zarr_format(version) == 3:
        notes = {"ome": {**group.attrs.get("ome", {}), "version": version, **notes}}
    group.update_attributes(notes)


def _create_level(group: Any, pyramid: Pyramid, number: int, dtype: Any) -> Any:
    shape = pyramid.shapes[number]
    options: dict[str, Any] = {"chunk_key_encoding": {"name": "v2", "separator": "/"}}
    if _zarr_format(pyramid.version) == 3:
        options = {"dimension_names": [axis["name"] for axis in pyramid.multiscale["axes"]]}
    chunks = (*[1] * (len(shape) - 2), *(min(CHUNK, n) for n in shape[-2:]))
    return group.create_array(
        str(number), shape=shape, dtype=dtype, chunks=chunks, fill_value=0, **options
    )


def _pool(fine: Any, coarse: Any) -> None:
    """Keep the highest of each four values, so that thin contours stay seen."""
    for index, rows, cols in _windows(coarse.shape, BLOCK // 2):
        block = fine[(*index, *(slice(2 * span.start, 2 * span.stop) for span in (rows, cols)))]
        block = np.maximum.reduceat(block, range(0, block.shape[0], 2), axis=0)
        coarse[(*index, rows, cols)] = np.maximum.reduceat(
            block, range(0, block.shape[1], 2), axis=1
        )


def _pick(fine: Any, coarse: Any) -> None:
    """Keep every n-th label along each axis. An image's own levels may shrink by any factor."""
    taken = [_every_nth(*lengths) for lengths in zip(fine.shape, coarse.shape, strict=True)]
    side = CHUNK * max(1, BLOCK * coarse.shape[-1] // fine.shape[-1] // CHUNK)
    for index, *window in _windows(coarse.shape, side):
        plane = [int(along[i]) for along, i in zip(taken, index, strict=False)]
        rows, cols = (along[span] for along, span in zip(taken[-2:], window, strict=True))
        block = fine[(*plane, slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1))]
        coarse[(*index, *window)] = block[rows - rows[0]][:, cols - cols[0]]


def _every_nth(n_fine: int, n_coarse: int) -> NDArray[np.int64]:
    factor = n_fine / n_coarse
    if abs(n_fine / max(1, round(factor)) - n_coarse) < 1:  # a whole factor, and a rounded length
        factor = max(1, round(factor))
    return np.minimum(np.arange(n_coarse) * factor, n_fine - 1).astype(np.int64)


def _windows(shape: tuple[int, ...], side: int) -> Iterator[tuple[tuple[int, ...], slice, slice]]:
    for index in np.ndindex(shape[:-2]):
        for y in range(0, shape[-2], side):
            for x in range(0, shape[-1], side):
                yield index, slice(y, y + side), slice(x, x + side)
