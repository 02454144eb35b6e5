"""Where an array's pixels lie in the viewer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pint
from napari.layers import Layer, Shapes
from numpy.typing import ArrayLike, NDArray

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]

NO_UNIT = "pixel"


@dataclass(frozen=True)
class Grid:
    """A shape without channels, and napari's transforms as plain values that a thread may keep."""

    shape: tuple[int, ...]
    scale: Vector
    translate: Vector
    rotate: Matrix
    shear: Matrix
    affine: Matrix
    units: tuple[str, ...]

    @classmethod
    def of(cls, layer: Layer) -> Self:
        """Return the grid of a layer's finest level. That of a Shapes layer has one pixel."""
        n = layer.ndim
        shear = np.asarray(layer.shear)
        if shear.ndim == 1:
            shear = np.eye(n)
            shear[np.triu_indices(n, 1)] = layer.shear
        shape = (1,) * n if isinstance(layer, Shapes) else layer.data.shape[:n]
        return cls(
            tuple(int(size) for size in shape),
            _plain(layer.scale),
            _plain(layer.translate),
            _plain(layer.rotate),
            _plain(shear),
            _plain(layer.affine.affine_matrix),
            tuple(str(unit) for unit in layer.units),
        )

    @cached_property
    def _linear(self) -> NDArray[np.float64]:
        return np.array(self.rotate) @ np.array(self.shear) * self.scale

    @cached_property
    def matrix(self) -> NDArray[np.float64]:
        """The homogeneous matrix from pixel indices to world coordinates."""
        own = np.eye(len(self.shape) + 1)
        own[:-1, :-1], own[:-1, -1] = self._linear, self.translate
        return np.array(self.affine) @ own

    @property
    def steps(self) -> Vector:
        """A pixel's length along each axis, in `units`."""
        return _plain(np.linalg.norm(self.matrix[:-1, :-1], axis=0))

    @property
    def pixel_size(self) -> tuple[float, float]:
        """A pixel's height and width, both in the unit of the last axis."""
        height, width = self.steps[-2:]
        return height * unit_ratio(*self.units[-2:]), width

    @cached_property
    def bounds(self) -> NDArray[np.float64]:
        """The lowest and the highest world coordinates of the outer pixels' edges, (2, ndim)."""
        corners = self.to_world(box_corners(np.zeros(len(self.shape)), self.shape) - 0.5)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def placement(self) -> dict[str, Any]:
        """Return the keyword arguments that put a layer on this grid."""
        names = ("scale", "translate", "rotate", "shear", "affine")
        return {**{name: np.array(getattr(self, name)) for name in names}, "units": self.units}

    def to_world(self, points: ArrayLike) -> NDArray[np.float64]:
        return transform(self.matrix, points)

    def to_pixels(self, points: ArrayLike) -> NDArray[np.float64]:
        """Like napari, take the last coordinates of points that have more than the grid."""
        own = np.asarray(points)[..., -len(self.shape) :]
        return transform(np.linalg.inv(self.matrix), own)

    def coincides(self, other: "Grid") -> bool:
        return self.shape == other.shape and np.allclose(self.matrix, other.matrix, 1e-6, 0)

    def contains(self, point: Sequence[float]) -> bool:
        """Tell whether a point on the screen, in world coordinates, lies within the bounds."""
        low, high = self.bounds[:, -2:]
        return bool(((low <= point[-2:]) & (point[-2:] <= high)).all())

    def overlaps(self, other: "Grid") -> bool:
        """Tell whether one would hide some of the other on the screen."""
        ours, theirs = self.bounds[:, -2:], other.bounds[:, -2:]
        return bool((np.minimum(ours[1], theirs[1]) > np.maximum(ours[0], theirs[0])).all())

    def window(self, origin: Sequence[float], shape: Sequence[int]) -> Self:
        """Return the grid of the part that starts at the pixel `origin`."""
        translate = _plain(self.translate + self._linear @ np.asarray(origin))
        return replace(self, shape=tuple(int(size) for size in shape), translate=translate)

    def coarser(self, shape: Sequence[int]) -> Self:
        """Return the grid that covers the same area with `shape` pixels."""
        factors = np.divide(self.shape, shape)
        return replace(self.window((factors - 1) / 2, shape), scale=_plain(self.scale * factors))

    def without(self, axis: int) -> Self:
        """Return the grid of one slice across `axis`."""
        kept = [k for k in range(len(self.shape)) if k != axis]
        shape, scale, translate, units = (
            tuple(values[k] for k in kept)
            for values in (self.shape, self.scale, self.translate, self.units)
        )
        rotate, shear, affine = (
            _plain(np.delete(np.delete(matrix, axis, 0), axis, 1))
            for matrix in (self.rotate, self.shear, self.affine)
        )
        fields: Any = (shape, scale, translate, rotate, shear, affine, units)
        return type(self)(*fields)


def transform(matrix: NDArray[np.floating], points: ArrayLike) -> NDArray[np.float64]:
    """Apply a homogeneous matrix to (..., ndim) points."""
    return np.asarray(points) @ matrix[:-1, :-1].T + matrix[:-1, -1]


def known_unit(text: str) -> bool:
    """Tell whether napari takes `text` as a unit. pint would evaluate any formula in it."""
    if not re.fullmatch(r"[^\W\d]{1,40}", text):
        return False
    try:
        pint.get_application_registry().Unit(text)
    except (pint.PintError, ValueError):
        return False
    return True


def unit_ratio(unit: str, other: str) -> float:
    """Return how many of `other` make one `unit`; 1 if they do not convert, as napari has it."""
    if unit == other or NO_UNIT in (unit, other):
        return 1.0
    one = pint.get_application_registry().Quantity(1, unit)
    return float(one.to(other).magnitude) if one.is_compatible_with(other) else 1.0


def box_corners(low: ArrayLike, high: ArrayLike) -> NDArray[np.float64]:
    """Return the (2 ** ndim, ndim) corners of a box."""
    ends = np.array([low, high], float).T
    return np.stack(np.meshgrid(*ends), axis=-1).reshape(-1, len(ends))


def _plain(values: ArrayLike) -> Any:
    array = np.asarray(values, float)
    return tuple(array.tolist()) if array.ndim == 1 else tuple(map(tuple, array.tolist()))
