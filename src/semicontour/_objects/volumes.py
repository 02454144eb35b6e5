"""Reading labels as volumes: which axis is depth, how large a voxel is, and a mask's objects."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from semicontour._errors import InputError
from semicontour._inputs.label_images import Kind, distinct_values
from semicontour._inputs.source import as_source
from semicontour._objects.labelled_image import LabelledImage
from semicontour._objects.mask_objects import Objects, read_objects
from semicontour._objects.sums import distinct_pairs

_WHOLE = slice(None), slice(None)


def check_voxel_size(value: float | Sequence[float]) -> tuple[float, ...]:
    """Return a voxel's depth, height and width, given as one number or three."""
    size = np.ravel(value)
    if not (size.dtype.kind in "iuf" and size.size in (1, 3) and all((size > 0) & (size < np.inf))):
        raise InputError(
            f"The voxel size is {value}; give one positive number, or three for z, y and x."
        )
    return tuple(np.broadcast_to(size, 3).astype(float).tolist())


def find_voxel_size(given: Any, files: Sequence[Any]) -> tuple[float, ...]:
    """Return the voxel size that is `given`, or else that of the first of `files` to have one."""
    if given is not None:
        return check_voxel_size(given)
    known = [file for file in files if hasattr(file, "geometry")]
    for file in known:
        if file.geometry.axes == "T":
            raise InputError(
                f"{file.name} is a film by its axes, and time has no volume. Leave out ndim=3, "
                "or give the voxel size if its frames are really slices."
            )
        if set("ZYX") <= set(file.geometry.steps):
            return tuple(file.geometry.steps[axis] for axis in "ZYX")
    for file in known:
        if file.geometry.pixel_size:
            raise InputError(
                f"{file.name} states a pixel size, but not how far apart its slices are. "
                "Give the voxel size, as z, y and x."
            )
    return 1.0, 1.0, 1.0


def as_volumes(labels: Any, image: Any, channel_axis: int | None) -> LabelledImage:
    """Return (..., Z, Y, X) labels with one id for each 3-D object, and their image."""
    source = as_source(labels, "The label image")
    if len(source.shape) < 3:
        raise InputError(
            f"{source.name} is a single plane of shape {source.shape}, so it has no volumes. "
            "Give a stack of slices, or measure it in 2-D."
        )
    axes = (getattr(getattr(file, "geometry", 0), "axes", "") for file in (image, labels))
    depth_first = next(filter(None, axes), "") == "ZT"
    objects, kind = read_objects(source, image, channel_axis)
    if kind is not Kind.IDS:
        classes = LabelledImage(source) if kind is Kind.CLASSES else None
        joined = _Joined(
            LabelledImage(objects), classes, 0 if depth_first else len(source.shape) - 3
        )
        # Slices through branched objects pass for classes, though each has an id of its own.
        plain = kind is Kind.CLASSES and joined.one_to_a_value
        objects = source if plain else Objects(joined, source.name, None)
    return (_TimeFirst if depth_first else LabelledImage)(objects, image, channel_axis)


class _TimeFirst(LabelledImage):
    """Labels that are stored as (Z, T, Y, X), read as (T, Z, Y, X)."""

    def __init__(self, labels: Any, image: Any, channel_axis: int | None) -> None:
        super().__init__(labels, image, channel_axis)
        self.shape = (self.shape[1], self.shape[0], *self.shape[2:])

    def _key(self, index: tuple[int, ...], spans: tuple[slice, ...]) -> list[int | slice]:
        time, depth, *plane = super()._key(index, spans)
        return [depth, time, *plane]


class _Joined:
    """A lazy array of a mask's 3-D pieces: those of its slices, joined where they overlap."""

    dtype = np.dtype(np.int64)

    def __init__(self, pieces: LabelledImage, classes: LabelledImage | None, depth: int) -> None:
        self.shape, self._pieces, self._depth = pieces.shape, pieces, depth
        self._ids: dict[tuple[int, ...], NDArray[Any]] = {}  # of each slice's pieces
        self.one_to_a_value = True
        stack = self.shape[:-2]
        for frame in np.ndindex(stack[:depth] + stack[depth + 1 :]):
            self._join([(*frame[:depth], z, *frame[depth:]) for z in range(stack[depth])], classes)

    def _join(self, slices: list[tuple[int, ...]], classes: LabelledImage | None) -> None:
        starts, links, values = [0], [], set()
        before = value_before = np.zeros(self.shape[-2:], np.int64)
        for index in slices:
            plane = self._pieces.labels(index, *_WHOLE)
            value = classes.labels(index, *_WHOLE) if classes else (plane > 0).astype(np.int64)
            values.update(distinct_values(value).tolist())
            now = np.where(plane > 0, plane + starts[-1], 0)
            both = (now > 0) & (before > 0) & (value == value_before)
            links.append(distinct_pairs(np.column_stack([before[both], now[both]])))
            starts.append(starts[-1] + int(plane.max()))
            before, value_before = now, value
        pairs, n_nodes = np.vstack(links), starts[-1] + 1  # node 0 is the background
        graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n_nodes, n_nodes))
        n_components, ids = connected_components(graph, directed=False)
        self.one_to_a_value &= n_components - 1 == len(values - {0})
        for index, (start, stop) in zip(slices, pairwise(starts), strict=True):
            self._ids[index] = np.r_[0, ids[start + 1 : stop + 1]]

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        before, after = key[: self._depth], key[self._depth + 1 : -2]
        slices = [(*before, z, *after) for z in range(self.shape[self._depth])[key[self._depth]]]
        return np.stack([self._ids[i][self._pieces.labels(i, *key[-2:])] for i in slices])
