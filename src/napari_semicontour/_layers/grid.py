"""Where an array's pixels lie in the viewer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from napari.layers import Layer, Shapes
from numpy.typing import ArrayLike, NDArray

from napari_semicontour._layers.units import unit_ratio
from semicontour._bridge.files import Calibration

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]


@dataclass(frozen=True)
class Grid:
    """A shape without channels, and napari's transforms as plain values that a thread may keep.

    As for a napari layer, "world" coordinates are in the grid's own `units`. The camera, the
    sliders and the mouse are in those of the layer list, so go through `in_units` for them.
    """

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
            _vector(layer.scale),
            _vector(layer.translate),
            _matrix(layer.rotate),
            _matrix(shear),
            _matrix(layer.affine.affine_matrix),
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
        return _vector(np.linalg.norm(self.matrix[:-1, :-1], axis=0))

    @property
    def pixel_size(self) -> tuple[float, float]:
        """A pixel's height and width, both in the unit of the last axis."""
        height, width = self.steps[-2:]
        return height * unit_ratio(*self.units[-2:]), width

    @property
    def unit(self) -> str:
        """That of `pixel_size`, and so of measurements."""
        return self.units[-1]

    @property
    def calibration(self) -> Calibration:
        """What a file needs in order to lie where this grid does, rotation aside."""
        return Calibration(self.steps, self.units, _vector(self.matrix[:-1, -1]))

    @cached_property
    def bounds(self) -> NDArray[np.float64]:
        """The lowest and the highest world coordinates of the outer pixels' edges, (2, ndim)."""
        corners = self.to_world(box_corners(np.zeros(len(self.shape)), self.shape) - 0.5)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def placement(self) -> dict[str, object]:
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
        """Tell whether each pixel of one lies on the same pixel of the other."""
        return self.shape == other.shape and np.allclose(
            self.matrix, other.in_units(self.units).matrix, 1e-6, 0
        )

    def to_grid(self, other: "Grid") -> NDArray[np.float64]:
        """Return the homogeneous matrix from this grid's pixel indices to those of `other`."""
        return np.linalg.inv(other.matrix) @ self.in_units(other.units).matrix

    def in_units(self, units: Sequence[object] | None) -> Self:
        """Return the same place in other units, where they convert.

        Give it ``viewer.layers.units``, which is None if napari cannot convert between its layers.
        """
        if units is None:
            return self
        ndim = len(self.shape)
        wanted = [*self.units, *map(str, units)][-ndim:]
        ratios = np.array(list(map(unit_ratio, self.units, wanted)))
        if (ratios == 1).all():
            return self
        names = tuple(np.where(ratios == 1, self.units, wanted).tolist())
        change = np.diag([*ratios, 1])
        scaled = replace(
            self,
            scale=_vector(self.scale * ratios),
            translate=_vector(self.translate * ratios),
            affine=_matrix(change @ self.affine @ np.linalg.inv(change)),
            units=names,
        )
        if np.allclose(scaled.matrix, change @ self.matrix, 1e-9, 0):
            return scaled
        # Axes that change by different ratios are rotated or sheared into each other.
        return replace(self, affine=_matrix(change @ self.affine), units=names)

    def carrying(self, shape: Sequence[int], to_grid: NDArray[np.float64]) -> Self:
        """Return the grid of `shape` whose pixels the homogeneous matrix takes to this one's."""
        linear, window = to_grid[:-1, :-1], self.window(np.round(to_grid[:-1, -1], 9), shape)
        if np.allclose(linear, np.diag(np.diag(linear)), atol=1e-9):
            return replace(window, scale=_vector(self.scale * np.round(np.diag(linear), 12)))
        rest = self.matrix @ to_grid @ np.linalg.inv(window.matrix) @ self.affine
        rest[-1] = np.eye(len(rest))[-1]
        return replace(window, affine=_matrix(rest))

    def overlaps(self, other: "Grid") -> bool:
        """Tell whether one would hide some of the other on the screen."""
        ours, theirs = self.bounds[:, -2:], other.bounds[:, -2:]
        return bool((np.minimum(ours[1], theirs[1]) > np.maximum(ours[0], theirs[0])).all())

    def window(self, origin: ArrayLike, shape: Sequence[int]) -> Self:
        """Return the grid of the part that starts at the pixel `origin`."""
        translate = _vector(self.translate + self._linear @ np.asarray(origin))
        return replace(self, shape=tuple(int(size) for size in shape), translate=translate)

    def coarser(self, shape: Sequence[int]) -> Self:
        """Return the grid that covers the same area with `shape` pixels."""
        factors = np.divide(self.shape, shape)
        return replace(self.window((factors - 1) / 2, shape), scale=_vector(self.scale * factors))

    def without(self, axis: int) -> Self:
        """Return the grid of one slice across `axis`."""
        kept = [k for k in range(len(self.shape)) if k != axis]
        rotate, shear, affine = (
            _matrix(np.delete(np.delete(matrix, axis, 0), axis, 1))
            for matrix in (self.rotate, self.shear, self.affine)
        )
        return type(self)(
            tuple(self.shape[k] for k in kept),
            tuple(self.scale[k] for k in kept),
            tuple(self.translate[k] for k in kept),
            rotate,
            shear,
            affine,
            tuple(self.units[k] for k in kept),
        )


def place(layer: Layer, grid: Grid) -> None:
    """Give `layer` the transforms and units of `grid`. napari redraws for each one that is set."""
    own = Grid.of(layer)
    for name, value in grid.placement().items():
        if getattr(own, name) != getattr(grid, name):
            setattr(layer, name, value)


def transform(matrix: NDArray[np.floating], points: ArrayLike) -> NDArray[np.float64]:
    """Apply a homogeneous matrix to (..., ndim) points."""
    return np.asarray(points) @ matrix[:-1, :-1].T + matrix[:-1, -1]


def box_corners(low: ArrayLike, high: ArrayLike) -> NDArray[np.float64]:
    """Return the (2 ** ndim, ndim) corners of a box."""
    ends = np.array([low, high], float).T
    return np.stack(np.meshgrid(*ends), axis=-1).reshape(-1, len(ends))


def _vector(values: ArrayLike) -> Vector:
    return tuple(np.asarray(values, float).tolist())


def _matrix(values: ArrayLike) -> Matrix:
    return tuple(map(tuple, np.asarray(values, float).tolist()))
