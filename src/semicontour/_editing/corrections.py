"""The public face of proofreading: checks its arguments, makes an edit, and keeps it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semicontour._editing import adding, arguments, operations, splitting
from semicontour._editing.boxes import Box, Labels
from semicontour._editing.gestures import Points
from semicontour._editing.laying import lay_pins, make_room
from semicontour._editing.pins import (
    Correction,
    Pin,
    as_corrections,
    corrections_between,
    pinned_frames,
)
from semicontour._editing.to_paint import pins_to_paint
from semicontour._errors import InputError

if TYPE_CHECKING:
    from semicontour._hierarchy import Hierarchy

Edit = tuple[tuple[tuple[int, ...], NDArray[np.int32]], ...]


class Corrections:
    """The edits made to one image's objects, to lay over any other cut or any other model's result.

    A corrected object keeps its exact pixels. No method changes an array that it is given.

    Parameters
    ----------
    edits : sequence, optional
        The `edits` of other corrections, to go on from.
    ndim : {2, 3}, optional
        With 3, objects span the last three axes, and an edit acts on the whole of them. With 2, it
        stays on its slice. By default it is 3 once objects are given whose ids go on from slice to
        slice, as in a volume or a linked stack.
    voxel_size : (z, y, x), optional
        In any unit. By default voxels are cubes.

    Examples
    --------
    >>> corrections = Corrections()
    >>> corrections.merge([[1, 2, 3]], [(0, 0), (0, 1)]).tolist()
    [[1, 1, 3]]
    >>> corrections.apply([[5, 6, 7]]).tolist()
    [[1, 1, 7]]
    """

    def __init__(
        self,
        edits: Iterable[Edit] = (),
        *,
        ndim: int | None = None,
        voxel_size: Sequence[float] | None = None,
    ) -> None:
        if ndim not in (None, 2, 3):
            raise InputError(f"ndim is {ndim!r}. Give 2 for planes or 3 for volumes.")
        self._ndim, self._spacing = ndim, {n: arguments.as_spacing(voxel_size, n) for n in (2, 3)}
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
            Positions in pixels, all on one slice, or in one volume.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        return self._edit(objects, points, lambda frame, at, _: operations.merge(frame, at))

    def split(
        self, objects: ArrayLike, points: ArrayLike, contours: ArrayLike, *, image: Any = None
    ) -> NDArray[np.int32]:
        """Cut an object in two, along the strongest contour in it or the one nearest to a line.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            As in `merge`.
        points : (n, ndim) array
            One position inside the object, or the vertices of a line across it. In a volume the
            line lies on one slice, along any axis.
        contours : (..., Y, X) array of float
            The contour probability, such as `Hierarchy.contours`.
        image : array, optional
            The image, with or without an axis of channels. It shows the way where the contours are
            faint. Only the object's box is read.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        labels, strength = arguments.as_labels(objects), np.asarray(contours)
        arguments.check_same_shape(labels.shape, strength.shape, "The objects and the contours")

        def split(frame: Labels, at: Points, index: tuple[int, ...]) -> list[Pin]:
            def read(box: Box) -> tuple[NDArray, NDArray | None]:
                if image is None:
                    return strength[index][box], None
                return strength[index][box], arguments.read_image(image, labels.shape, index, box)

            spacing = self._spacing[frame.ndim]
            return splitting.split(frame, at, read, spacing, int(labels.max()) + 1)

        return self._edit(labels, points, split)

    def add(
        self, objects: ArrayLike, points: ArrayLike, hierarchy: "Hierarchy | None" = None
    ) -> NDArray[np.int32]:
        """Add an object, or accept one as it is, so that `to_paint` outlines it.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            As in `merge`.
        points : (n, ndim) array
            One position on an object accepts it. One on the background adds the best region of the
            hierarchy there. The vertices of an outline add exactly its inside, and in a volume the
            region that continues it on the other slices.
        hierarchy : Hierarchy, optional
            Of the same image. A click on the background needs it, and so does an outline that is
            to reach beyond its slice.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        labels = arguments.as_labels(objects)
        if hierarchy is not None:
            shape = hierarchy.contours.shape
            arguments.check_same_shape(labels.shape, shape, "The objects and the hierarchy")
            if arguments.ndim_of(hierarchy) == 3:
                self._ndim = self._ndim or 3

        def add(frame: NDArray[np.int32], at: Points, index: tuple[int, ...]) -> list[Pin]:
            new_id = int(labels.max()) + 1
            pin = adding.add(frame, at, hierarchy, index, new_id)
            make_room(frame, [pin], self._spacing[frame.ndim], 0, new_id)
            return [pin]

        return self._edit(labels, points, add)

    def delete(self, objects: ArrayLike, points: ArrayLike) -> NDArray[np.int32]:
        """Turn the objects at `points` into background. Arguments and result are as in `merge`."""
        return self._edit(objects, points, lambda frame, at, _: operations.delete(frame, at))

    def record(self, before: ArrayLike, after: ArrayLike) -> None:
        """Keep an edit that was made in any other way.

        Parameters
        ----------
        before, after : (..., Y, X) array of int
        """
        old, new = arguments.as_labels(before), arguments.as_labels(after)
        arguments.check_same_shape(old.shape, new.shape, "The objects before and after")
        if edit := corrections_between(old, new, self._ndim_of(old)):
            self._edits.append(tuple(edit))

    def undo(self) -> None:
        """Forget the last edit, if there is one. `apply` then gives the objects without it."""
        del self._edits[-1:]

    def apply(self, objects: ArrayLike, *, min_size: int = 0) -> NDArray[np.int32]:
        """Return any segmentation of the image with every corrected object as it was left.

        Parameters
        ----------
        objects : (..., Y, X) array of int
            With ids that no two objects share, as from `Hierarchy.cut`.
        min_size : int
            What a correction leaves of another object is dropped if it has fewer pixels.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
        """
        labels = arguments.as_labels(objects)
        ndim = self._ndim_of(labels)
        return lay_pins(labels, self._frames(labels.shape, ndim), self._spacing[ndim], min_size)

    def to_paint(self, shape: Sequence[int]) -> NDArray[np.uint8]:
        """Return paint for `SemiContour.fit`: corrected objects outlined, deleted ones background.

        The objects of a volume are painted on a few slices only.

        Parameters
        ----------
        shape : tuple of int
            That of the segmentation, (..., Y, X), and of the paint.
        """
        return pins_to_paint(self._frames(tuple(shape), self._ndim or 2), tuple(shape))

    def _edit(
        self,
        objects: ArrayLike,
        points: ArrayLike,
        operation: Callable[[NDArray[np.int32], Points, tuple[int, ...]], list[Pin]],
    ) -> NDArray[np.int32]:
        labels = arguments.as_labels(objects).astype(np.int32)
        index, at = arguments.in_one_frame(points, labels.shape, self._ndim_of(labels))
        pins = operation(labels[index], at, index)
        for box, mask, own in pins:
            labels[index][box][mask] = max(own, 0)
        self._edits.append(tuple(as_corrections(pins, index)))
        return labels

    def _ndim_of(self, labels: Labels) -> int:
        if self._ndim is None and arguments.spans_slices(labels):
            self._ndim = 3
        if self._ndim == 3 and labels.ndim < 3:
            raise InputError(f"The objects have shape {labels.shape}, but a volume has three axes.")
        return self._ndim or 2

    def _frames(
        self, shape: tuple[int, ...], ndim: int
    ) -> Iterator[tuple[tuple[int, ...], list[Pin]]]:
        for edit in self._edits:
            arguments.check_inside(edit, shape)
        return pinned_frames(self._edits, shape, ndim)
