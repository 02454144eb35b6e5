"""Checks on what `Corrections` is given."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semicontour._editing.boxes import Box, Labels, Spacing
from semicontour._editing.gestures import Points
from semicontour._editing.pins import Correction
from semicontour._errors import InputError

if TYPE_CHECKING:
    from semicontour._hierarchy.hierarchy import Hierarchy, Regions

ENOUGH_IDS = 200  # to tell a volume from a stack
IN_PLACE = 0.9  # of the ids that go on to the next slice of a volume, this share overlap there


def as_labels(objects: ArrayLike) -> Labels:
    labels = np.asarray(objects)
    if labels.ndim < 2 or not labels.size or labels.dtype.kind not in "iu":
        raise InputError(
            f"The objects have shape {labels.shape} and type {labels.dtype}. "
            "Give a label image of integers."
        )
    if labels.min() < 0 or labels.max() >= 2**30:
        raise InputError("The objects have ids below 0 or above a billion. Number them from 1.")
    return labels


def check_same_shape(first: Sequence[int], second: Sequence[int], names: str) -> None:
    if tuple(first) != tuple(second):
        raise InputError(f"{names} have shapes {first} and {second}. Give both for the same image.")


def check_inside(edit: Sequence[Correction], shape: tuple[int, ...]) -> None:
    for part in edit:
        ends = [side.stop for side in part.box]
        if len(ends) != len(shape) or np.greater(ends, shape).any():
            raise InputError(
                f"A correction at {part.origin} lies outside an image of shape {shape}. "
                "Use corrections on the image that they were made for."
            )


def as_spacing(voxel_size: Sequence[float] | None, ndim: int) -> Spacing:
    """Return the sides of a pixel or voxel, in units of the shortest."""
    if voxel_size is None:
        return (1.0,) * ndim
    sides = np.asarray(voxel_size, float)
    if sides.shape != (3,) or not (np.isfinite(sides) & (sides > 0)).all():
        raise InputError(f"The voxel size is {voxel_size}. Give three positive numbers: z, y, x.")
    return tuple((sides[-ndim:] / sides[-ndim:].min()).tolist())


def spans_slices(labels: Labels) -> bool:
    """Tell a volume or a linked stack from a stack, even one whose slices all count from 1."""
    n_again = n_in_place = 0
    for index in np.ndindex(labels.shape[:-3]) if labels.ndim > 2 else ():
        for first, second in pairwise(labels[index]):
            in_place = first[(first == second) & (first > 0)]
            if in_place.size:
                n_in_place += len(np.unique(in_place))
                n_again += int(np.count_nonzero(np.intersect1d(first, second)))
            if n_again >= ENOUGH_IDS:
                return bool(n_in_place >= IN_PLACE * n_again)
    return bool(n_again and n_in_place >= IN_PLACE * n_again)


def in_one_frame(
    points: ArrayLike, shape: tuple[int, ...], ndim: int
) -> tuple[tuple[int, ...], Points]:
    """Return the index of the plane or volume that the points lie in, and their places there."""
    at = np.atleast_2d(np.asarray(points, float))
    if at.shape[1:] != (len(shape),) or not at.size or not (np.abs(at) < 2**22).all():
        raise InputError(
            f"Each point needs {len(shape)} coordinates, in pixels of an image of shape {shape}."
        )
    frames = np.rint(at[:, :-ndim]).astype(int)
    if (frames != frames[0]).any() or not ((frames >= 0) & (frames < shape[:-ndim])).all():
        raise InputError(
            f"A correction must lie within one {'slice' if ndim == 2 else 'volume'} of the image."
        )
    return tuple(frames[0].tolist()), at[:, -ndim:]


def regions_of(hierarchy: "Hierarchy", frame: tuple[int, ...]) -> "Regions":
    """Return the regions of the plane or volume at that index."""
    shape = hierarchy.contours.shape[: len(frame)]
    return hierarchy._planes[int(np.ravel_multi_index(frame, shape)) if frame else 0]


def ndim_of(hierarchy: "Hierarchy") -> int:
    """Return 3 if the hierarchy's regions are volumes, else 2."""
    return hierarchy._planes[0].basins.ndim


def read_image(image: Any, shape: tuple[int, ...], frame: tuple[int, ...], box: Box) -> NDArray:
    """Read a box of an image whose objects have `shape`, with the channels last."""
    from semicontour._inputs.source import as_source

    image = as_source(image, "The image").data
    found, where = tuple(image.shape), (*frame, *box)
    if found == shape:
        return np.asarray(image[where])[..., None]
    for axis in (len(shape), *range(len(shape))):
        if found[:axis] + found[axis + 1 :] == shape:
            pixels = np.asarray(image[(*where[:axis], slice(None), *where[axis:])])
            return np.moveaxis(pixels, max(0, axis - len(frame)), -1)
    raise InputError(
        f"The objects and the image have shapes {shape} and {found}. Give both for the same image."
    )
