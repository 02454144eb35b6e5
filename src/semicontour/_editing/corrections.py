"""The public face of proofreading: checks its arguments, edits one slice, and keeps the edit."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semicontour._editing import operations
from semicontour._editing.pins import Correction, Labels, apply_corrections, corrections_between
from semicontour._editing.to_paint import corrections_to_paint
from semicontour._errors import InputError

Edit = tuple[tuple[tuple[int, ...], NDArray[np.int32]], ...]


class Corrections:
    """The edits made to one image's objects, to lay over any other cut or any other model's result.

    A corrected object keeps its exact pixels. No method changes an array that it is given.

    Parameters
    ----------
    edits : sequence, optional
        The `edits` of other corrections, to go on from.

    Examples
    --------
    >>> corrections = Corrections()
    >>> corrections.merge([[1, 2, 3]], [(0, 0), (0, 1)]).tolist()
    [[1, 1, 3]]
    >>> corrections.apply([[5, 6, 7]]).tolist()
    [[1, 1, 7]]
    """

    def __init__(self, edits: Iterable[Edit] = ()) -> None:
        self._edits = [tuple(Correction(*part) for part in edit) for edit in edits]

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The edits, oldest first. Each has an ``(origin, patch)`` for each slice that it changed.

        The patch is an (h, w) array of int32, which holds an object's id, -1 for deleted and 0 for
        untouched. The origin is the index of its first pixel in the image.
        """
        return tuple(self._edits)

    def merge(self, objects: ArrayLike, points: ArrayLike) -> NDArray[np.int32]:
        """Make one object of those at `points`.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            The segmentation as it is now, with the earlier corrections.
        points : (n, ndim) array
            Positions in pixels, all on one slice.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        return self._edit(objects, points, lambda plane, at, _: operations.merge(plane, at))

    def split(
        self, objects: ArrayLike, points: ArrayLike, contours: ArrayLike
    ) -> NDArray[np.int32]:
        """Cut an object in two, along the strongest contour in it or the one nearest to a line.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            As in `merge`.
        points : (n, ndim) array
            One position inside the object, or the vertices of a line across it.
        contours : (..., Y, X) array of float
            The contour probability, such as `Hierarchy.contours`.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        labels, strength = _as_labels(objects), np.asarray(contours)
        _check_same_shape(labels, strength, "The objects and the contours")
        new_id = int(labels.max()) + 1
        return self._edit(
            labels,
            points,
            lambda plane, at, index: operations.split(plane, strength[index], at, new_id),
        )

    def delete(self, objects: ArrayLike, points: ArrayLike) -> NDArray[np.int32]:
        """Turn the objects at `points` into background. Arguments and result are as in `merge`."""
        return self._edit(objects, points, lambda plane, at, _: operations.delete(plane, at))

    def record(self, before: ArrayLike, after: ArrayLike) -> None:
        """Keep an edit that was made in any other way.

        Parameters
        ----------
        before, after : (..., Y, X) array of int
        """
        old, new = _as_labels(before), _as_labels(after)
        _check_same_shape(old, new, "The objects before and after")
        if edit := corrections_between(old, new):
            self._edits.append(tuple(edit))

    def undo(self) -> None:
        """Forget the last edit, if there is one. `apply` then gives the objects without it."""
        del self._edits[-1:]

    def apply(self, objects: ArrayLike, *, min_size: int = 0) -> NDArray[np.int32]:
        """Return any segmentation of the image with every corrected object as it was left.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            With ids that are unique through a stack, as from `Hierarchy.cut`.
        min_size : int
            What a correction leaves of another object is dropped if it has fewer pixels.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        labels = _as_labels(objects)
        return apply_corrections(labels, self._parts(labels.shape), min_size=min_size)

    def to_paint(self, shape: Sequence[int]) -> NDArray[np.uint8]:
        """Return paint for `SemiContour.fit`: corrected objects outlined, deleted ones background.

        Parameters
        ----------
        shape : tuple of int
            That of the segmentation, (..., Y, X), and of the paint.
        """
        return corrections_to_paint(self._parts(tuple(shape)), tuple(shape))

    def _edit(
        self,
        objects: ArrayLike,
        points: ArrayLike,
        operation: Callable[[Labels, operations.Points, tuple[int, ...]], Labels],
    ) -> NDArray[np.int32]:
        labels = _as_labels(objects).astype(np.int32)
        index, in_plane = _on_one_slice(points, labels.shape)
        after = operation(labels[index], in_plane, index)
        self._edits.append(tuple(corrections_between(labels[index], after, index)))
        labels[index] = after
        return labels

    def _parts(self, shape: tuple[int, ...]) -> list[Correction]:
        parts = [part for edit in self._edits for part in edit]
        for origin, patch in parts:
            size = (1,) * (len(origin) - 2) + patch.shape
            if len(origin) != len(shape) or (np.add(origin, size) > shape).any():
                raise InputError(
                    f"A correction at {origin} lies outside an image of shape {shape}. "
                    "Use corrections on the image that they were made for."
                )
        return parts


def _as_labels(objects: ArrayLike) -> Labels:
    labels = np.asarray(objects)
    if labels.ndim < 2 or not labels.size or labels.dtype.kind not in "iu":
        raise InputError(
            f"The objects have shape {labels.shape} and type {labels.dtype}. "
            "Give a label image of integers."
        )
    if labels.min() < 0 or labels.max() >= 2**30:
        raise InputError("The objects have ids below 0 or above a billion. Number them from 1.")
    return labels


def _check_same_shape(first: NDArray, second: NDArray, names: str) -> None:
    if first.shape != second.shape:
        raise InputError(
            f"{names} have shapes {first.shape} and {second.shape}. Give both for the same image."
        )


def _on_one_slice(
    points: ArrayLike, shape: tuple[int, ...]
) -> tuple[tuple[int, ...], operations.Points]:
    """Return the index of the slice that the points lie on, and their rows and columns."""
    at = np.atleast_2d(np.asarray(points, float))
    if at.shape[1:] != (len(shape),) or not at.size or not (np.abs(at) < 2**22).all():
        raise InputError(
            f"Each point needs {len(shape)} coordinates, in pixels of an image of shape {shape}."
        )
    slices = np.rint(at[:, :-2]).astype(int)
    if (slices != slices[0]).any() or not ((slices >= 0) & (slices < shape[:-2])).all():
        raise InputError("A correction must lie within one slice of the image.")
    return tuple(slices[0].tolist()), at[:, -2:]
