"""Nested segmentations of one image, and their cuts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._hierarchy.assessment import Assessment, add_up
from semicontour._hierarchy.merging import cut_tree, joining_heights

IS_OBJECT = 0.55  # a little over a half, since tokens are drawn mostly from around objects


class Regions(NamedTuple):
    """A plane's or a volume's n basins and the n - 1 regions that merging them makes."""

    basins: NDArray[np.int32]  # (h, w) or (d, h, w)
    children: NDArray[np.int32]  # (n - 1, 2), as in `MergeTree`
    heights: NDArray[np.float64]  # (n - 1,), in 0..1; a parent is no lower than its children
    area: NDArray[np.float64]  # (2 n - 1,), in pixels or voxels
    objectness: NDArray[np.float64]  # (2 n - 1,), the mean
    on_edge: NDArray[np.bool_]  # (2 n - 1,)
    least_objectness: float = IS_OBJECT  # of an object

    def top(self, threshold: float) -> NDArray[np.int32]:
        """Return each basin's region in a cut."""
        return cut_tree(self.children, self.heights <= threshold)

    def objects(self, threshold: float) -> NDArray[np.int32]:
        """Return the regions that are objects in a cut."""
        regions = np.unique(self.top(threshold))
        return regions[self.objectness[regions] > self.least_objectness]

    def lifetimes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the cuts at which each region forms, and at which it is merged into another."""
        formed = np.r_[np.zeros(len(self.heights) + 1), self.heights]
        merged = np.ones(len(formed))
        merged[self.children] = self.heights[:, None]
        return formed, merged

    def number(self, threshold: float, min_size: float, drop_edge: bool) -> NDArray[np.int32]:
        """Return each basin's object in a cut, counted from 1, or 0 for background."""
        top = self.top(threshold)
        kept = np.zeros(len(self.area), bool)
        kept[top] = True
        kept &= (self.objectness > self.least_objectness) & (self.area >= max(min_size, 1))
        kept &= ~(self.on_edge & drop_edge)
        return (np.cumsum(kept, dtype=np.int32) * kept)[top]


class Hierarchy:
    """Every segmentation of an image, from the finest to the coarsest.

    `SemiContour.hierarchy` makes one. In a stack each slice has a hierarchy of its own; with
    ``ndim=3`` each volume has one, of 3-D regions.

    Attributes
    ----------
    contours : (..., Y, X) ndarray of float32
        The contour probability, as from `SemiContour.predict_proba`.
    objectness : (..., Y, X) ndarray of float32
        The probability of lying in an object; 1 if the paint showed no background.
    threshold : float
        The model's default cut.
    confidence : float or None
        The object F1 to expect on this image, from 0 to 1; None if the model cannot tell.
    warning : str
        Why the image needs a look, such as "no objects were found"; empty if it needs none.
    """

    def __init__(
        self,
        planes: Sequence[Regions],
        contours: NDArray[np.float32],
        objectness: NDArray[np.float32],
        threshold: float,
        assessment: Assessment | None = None,
        quality: float | None = None,
    ) -> None:
        self._planes = planes
        self.contours = contours
        self.objectness = objectness
        self.threshold = threshold
        self._assessment, self._quality = assessment or Assessment(), quality
        self.confidence = self._assessment.confidence
        self.warning = assessment.warning(quality) if assessment else ""

    def cut(
        self, threshold: float | None = None, *, min_size: float = 0, drop_edge: bool = False
    ) -> NDArray[np.int32]:
        """Return the objects that contours stronger than `threshold` leave.

        Parameters
        ----------
        threshold : float, optional
            From 0, the finest regions, to 1, a single region. The default is the model's.
        min_size : float
            Objects with fewer pixels become background.
        drop_edge : bool
            Whether objects that touch the image's edge become background.

        Returns
        -------
        objects : (..., Y, X) ndarray of int32
            0 is background. Ids count up from 1 through all the slices of a stack.
        """
        threshold = self.threshold if threshold is None else threshold
        if not 0 <= threshold <= 1:
            raise InputError(f"The threshold is {threshold}; give a number from 0 to 1.")
        objects = np.empty((len(self._planes), *self._planes[0].basins.shape), np.int32)
        n_before = 0
        for plane, out in zip(self._planes, objects, strict=True):
            ids = plane.number(threshold, min_size, drop_edge)
            ids[ids > 0] += n_before
            n_before = max(n_before, int(ids.max()))
            np.take(ids, plane.basins, out=out, mode="clip")  # the only mode that needs no buffer
        return objects.reshape(self.contours.shape)

    def ucm(self) -> NDArray[np.float32]:
        """Return the ultrametric contour map.

        Returns
        -------
        ucm : (..., Y, X) ndarray of float32
            The threshold from which a pixel shares a region with the next along each axis.
        """
        result = np.zeros((len(self._planes), *self._planes[0].basins.shape), np.float32)
        for plane, out in zip(self._planes, result, strict=True):
            for axis in range(out.ndim):
                basins, target = plane.basins.swapaxes(0, axis), out.swapaxes(0, axis)
                parted = np.nonzero(basins[:-1] != basins[1:])
                ends = np.stack([basins[parted], basins[1:][parted]], 1)
                heights = joining_heights(plane.children, plane.heights, ends)
                target[parted] = np.maximum(target[parted], heights)
        return result.reshape(self.contours.shape)

    @classmethod
    def _stack(cls, slices: Sequence["Hierarchy"], stack_shape: tuple[int, ...]) -> "Hierarchy":
        """Join the hierarchies of a stack's slices."""
        if not stack_shape:
            return slices[0]
        shape = (*stack_shape, *slices[0].contours.shape)
        return cls(
            [plane for one in slices for plane in one._planes],
            np.reshape([one.contours for one in slices], shape),
            np.reshape([one.objectness for one in slices], shape),
            slices[0].threshold,
            add_up(one._assessment for one in slices),
            slices[0]._quality,
        )
