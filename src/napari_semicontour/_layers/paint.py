"""Labels and Shapes layers as paint on an image's grid."""

import zlib
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from napari.layers import Labels, Shapes
from numpy.typing import NDArray

from napari_semicontour._layers.grid import Grid, box_corners, transform
from napari_semicontour._layers.images import level_data
from napari_semicontour._layers.pixels import MAX_PLANE, Array, as_dask, is_large
from semicontour import InputError
from semicontour._bridge.paint import draw_outlines

PaintLayer: TypeAlias = Labels | Shapes
Outline = tuple[str, NDArray[np.float32]]  # napari's shape type, and (n, ndim) vertices

PAINT_WINDOW = 4096  # the side of a paint layer on a larger plane, where napari would be too slow
MAX_OUTSIDE = 0.1  # with more of its paint off the image, a layer was made for another image
_SIDES = ((-2, -3, -1), (-1, -3, -2))


@dataclass(frozen=True, eq=False)
class PaintData:
    """What a paint layer holds, for a thread to work on: `labels` or `outlines`."""

    name: str
    grid: Grid
    labels: Array | None = None
    outlines: tuple[Outline, ...] = ()

    @classmethod
    def of(cls, layer: PaintLayer) -> Self:
        """Take the layer's content without reading or copying an array."""
        if isinstance(layer, Labels):
            return cls(layer.name, Grid.of(layer), level_data(layer))
        vertices = (np.array(points, np.float32) for points in layer.data)
        outlines = tuple(zip(layer.shape_type, vertices, strict=True))
        return cls(layer.name, Grid.of(layer), outlines=outlines)

    @property
    def stays_lazy(self) -> bool:
        """Whether the labels are too large to be read whole."""
        labels = self.labels
        return labels is not None and not isinstance(labels, np.ndarray) and is_large(labels.shape)

    def copied(self) -> Self:
        """Copy the labels, if they are small, so that the user can go on painting."""
        if self.labels is None or is_large(self.labels.shape):
            return self
        return replace(self, labels=np.array(self.labels))

    def checksum(self) -> str:
        """Return a text that changes with the paint, and is empty if there is none."""
        if self.stays_lazy:
            return "unread"
        if self.labels is None:
            parts = [points for _, points in self.outlines]
        else:
            labels = np.asarray(self.labels)
            parts = [labels[index] for index in np.ndindex(labels.shape[:-2])]
        checksum, painted = 0, bool(self.outlines)
        for part in parts:
            checksum = zlib.crc32(np.ascontiguousarray(part).data, checksum)
            painted = painted or bool(part.any())
        return f"{checksum:08x}" if painted else ""

    def on(self, grid: Grid, image: str, channel_axis: int | None = None) -> Array:
        """Return the paint as an array on `grid`, that of the image named `image`.

        Raises
        ------
        InputError
            If the paint does not lie on the image.
        """
        paint = self
        if channel_axis is not None and len(self.grid.shape) == len(grid.shape) + 1:
            paint = self._through(channel_axis)
        if len(paint.grid.shape) != len(grid.shape):
            raise paint._refusal(grid, image, "has another number of axes than")
        to_image = paint.grid.to_grid(grid)
        if paint.labels is None:
            return paint._drawn(to_image, grid, image)
        if _is_identity(to_image) and paint.grid.shape == grid.shape:
            return paint.labels
        if fault := misfit(paint.grid, grid):
            raise paint._refusal(grid, image, fault)
        if paint.stays_lazy:
            raise paint._refusal(grid, image, "is too large to be resampled onto")
        return paint._resampled(to_image, grid, image)

    def _through(self, axis: int) -> Self:
        """Paint on any channel is paint on the image."""
        labels = self.labels
        if labels is not None:
            labels = (as_dask(labels) if self.stays_lazy else np.asarray(labels)).max(axis)
        outlines = tuple((kind, np.delete(points, axis, 1)) for kind, points in self.outlines)
        return replace(self, grid=self.grid.without(axis), labels=labels, outlines=outlines)

    def _drawn(self, to_image: NDArray[np.float64], grid: Grid, image: str) -> NDArray:
        n = len(grid.shape)
        # A shape lies on a slice across z, y or x. Each of these orders has that slice's axes last.
        orders = [[*range(n)]]
        orders += [[*range(n - 3), *np.add(last, n)] for last in _SIDES if n > 2]
        figures: list[list] = [[] for _ in orders]
        for kind, vertices in self.outlines:
            points = transform(to_image, _ellipse(vertices) if kind == "ellipse" else vertices)
            for order, own in zip(orders, figures, strict=True):
                planes = np.rint(points[:, order[:-2]]).astype(int)
                stack = tuple(grid.shape[axis] for axis in order[:-2])
                if (planes == planes[0]).all() and _inside(planes[:1], stack).all():
                    closed = kind not in ("line", "path")
                    own.append((tuple(planes[0].tolist()), points[:, order[-2:]], closed))
                    break
            else:
                raise self._refusal(grid, image, "has a shape that is not on one slice of")
        # From the side a filled shape may be few slices thick, and would pass for a stroke.
        drawn = draw_outlines(figures[0], grid.shape, strokes=any(figures[1:]))
        for order, own in zip(orders[1:], figures[1:], strict=True):
            if own:
                side = draw_outlines(own, tuple(grid.shape[axis] for axis in order), strokes=True)
                drawn = np.maximum(drawn, side.transpose(np.argsort(order)))
        if self.outlines and not drawn.any():
            raise self._refusal(grid, image, "lies outside")
        return drawn

    def _resampled(self, to_image: NDArray[np.float64], grid: Grid, image: str) -> NDArray:
        from scipy import ndimage

        labels = np.asarray(self.labels)
        result = np.zeros(grid.shape, labels.dtype)
        painted = np.argwhere(labels)
        if not len(painted):
            return result
        targets = np.rint(transform(to_image, painted)).astype(int)
        inside = _inside(targets, grid.shape)
        if 1 - inside.mean() > MAX_OUTSIDE:
            raise self._refusal(grid, image, "lies partly outside")
        box = transform(to_image, box_corners(painted.min(0) - 1, painted.max(0) + 1))
        low = np.clip(np.floor(box.min(0)), 0, grid.shape).astype(int)
        high = np.clip(np.ceil(box.max(0)) + 1, 0, grid.shape).astype(int)
        to_paint = np.linalg.inv(to_image)
        result[tuple(map(slice, low, high))] = ndimage.affine_transform(
            labels,
            to_paint[:-1, :-1],
            transform(to_paint, low),
            output_shape=tuple(high - low),
            order=0,
            mode="grid-constant",
        )
        if abs(np.linalg.det(to_image)) < 1.5:  # or thin strokes would fall between the samples
            result[tuple(targets[inside].T)] = labels[tuple(painted[inside].T)]
        return result

    def _refusal(self, grid: Grid, image: str, fault: str) -> InputError:
        shape = "" if self.labels is None else f" of shape {self.grid.shape}"
        return InputError(
            f"The paint layer “{self.name}”{shape} {fault} the image “{image}” of shape "
            f"{grid.shape}. Lay it on the image, or untie it, with ▾ in the image list."
        )


def misfit(labels: Grid, image: Grid) -> str:
    """Say why a Labels layer looks as if it was never given its place on an image, if it does.

    Neither kind is meant for one corner of the image: its scale was more likely never set.
    """
    to_image = labels.to_grid(image)
    ours = labels.shape[-2:] == tuple(np.minimum(image.shape[-2:], PAINT_WINDOW))
    ours &= image.shape[-2] * image.shape[-1] > MAX_PLANE
    if _is_identity(to_image) and np.less(labels.shape, image.shape).any() and not ours:
        return "covers only a corner of"
    if labels.shape == image.shape and not np.isclose(abs(np.linalg.det(to_image)), 1):
        return "has another pixel size than"
    return ""


def _is_identity(matrix: NDArray[np.float64]) -> bool:
    return np.allclose(matrix, np.eye(len(matrix)), atol=1e-6)


def _inside(points: NDArray, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    return np.asarray(((points >= 0) & (points < shape)).all(axis=1))


def _ellipse(box: NDArray[np.float32]) -> NDArray:
    """napari keeps an ellipse as the four corners of its box."""
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
    first, second = (box[1] - box[0]) / 2, (box[3] - box[0]) / 2
    return box.mean(axis=0) + np.cos(angles) * first + np.sin(angles) * second
