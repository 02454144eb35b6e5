"""What a project holds. These classes are the file format's schema, and check all that is read."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.units import known_unit
from napari_semicontour._settings import Cut, Range, Record, Training
from semicontour._bridge.files import FIRST_READING, Reading, require

VERSION = 2
MAX_LAYERS = 10_000
MAX_AXES = 6
MAX_PIXELS = 2**40  # of a layer
MAX_COORDINATE = 1e12

IntegerType = Literal["uint8", "uint16", "uint32", "uint64", "int8", "int16", "int32", "int64"]
Index = Annotated[int, Field(ge=0, le=2**31)]
Shape = Annotated[tuple[Annotated[Index, Field(ge=1)], ...], Field(min_length=2, max_length=7)]
Length = Annotated[float, Field(gt=0)]
Text = Annotated[str, Field(max_length=4096)]
StoredType = IntegerType | Literal["bool", "float16", "float32", "float64"]
STORED_TYPES = {name for names in get_args(StoredType) for name in get_args(names)}


class ArrayHeader(Record):
    """Stands for an array in the JSON. `member` holds its values: little-endian, in C order."""

    member: Text
    dtype: StoredType
    shape: Shape


def _load(value: object, info: ValidationInfo) -> object:
    return info.context.load(ArrayHeader.model_validate(value)) if info.context else value


StoredArray = Annotated[  # pydantic has no schema for numpy's arrays
    Any, PlainValidator(_load), PlainSerializer(lambda array, info: info.context.store(array))
]


def _check_grid(grid: Grid) -> Grid:
    n = len(grid.shape)
    require(2 <= n <= MAX_AXES, f"it has {n} axes")
    require(min(grid.shape) > 0 and math.prod(grid.shape) <= MAX_PIXELS, f"shape {grid.shape}")
    parts = (grid.scale, grid.translate, grid.rotate, grid.shear, grid.affine, grid.units)
    expected = [(n,), (n,), (n, n), (n, n), (n + 1, n + 1), (n,)]
    require([np.shape(part) for part in parts] == expected, "a transform has another size")
    require(all((np.abs(part) < MAX_COORDINATE).all() for part in parts[:-1]), "a number is huge")
    rotate, shear = np.array(grid.rotate), np.array(grid.shear)
    require(np.allclose(rotate @ rotate.T, np.eye(n), atol=1e-4), "the rotation is none")
    require(not (np.triu(shear, 1).any() and np.tril(shear, -1).any()), "the shear is none")
    require(grid.affine[-1] == (0,) * n + (1,), "the affine is none")
    require(np.linalg.svd(grid.matrix[:-1, :-1])[1].min() > 1e-15, "it has no extent")
    require(all(map(known_unit, grid.units)), "a unit is unknown")
    return grid


CheckedGrid = Annotated[Grid, AfterValidator(_check_grid)]


class Patch(Record):
    """A window of one plane. `origin` is the plane's index, if any, then row and column."""

    origin: tuple[Index, ...]
    values: StoredArray

    def check(self, shape: tuple[int, ...]) -> None:
        require(self.values.ndim == 2 and self.values.dtype.kind in "iu", "a patch is no labels")
        size = (1,) * (len(shape) - 2) + self.values.shape
        fits = len(self.origin) == len(shape) and (np.add(self.origin, size) <= shape).all()
        require(fits, "a patch lies outside its layer")


class Outline(Record):
    kind: Literal["polygon", "path", "line", "rectangle", "ellipse"]
    vertices: StoredArray


class PaintRecord(Record):
    """A Labels layer, as its non-empty `patches`, or, with no `dtype`, a Shapes layer."""

    name: Text
    grid: CheckedGrid
    image: Text | None  # the key of the image it is tied to
    complete: bool = False
    brushed: bool = False  # by the plugin's brushes, which go on painting in it
    dtype: IntegerType | None = None
    patches: list[Patch] = Field(default_factory=list)
    outlines: list[Outline] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for patch in self.patches:
            patch.check(self.grid.shape)
            require(patch.values.dtype.name == self.dtype, "a patch has another type")
        for outline in self.outlines:
            points = outline.vertices
            require(points.shape[1:] == (len(self.grid.shape),), "a shape has other axes")
            require(points.dtype.name == "float32", "vertices have another type")
            require(bool((np.abs(points) < 2**22).all()), "a vertex is far off")
            needed = {"line": 2, "rectangle": 4, "ellipse": 4}.get(outline.kind, len(points))
            require(len(points) == needed >= 2, f"a {outline.kind} has {len(points)} vertices")
        return self


class ChannelRecord(Record):
    """An Image layer: `pixels` themselves, or the file, relative to the project, that has them."""

    name: Text
    grid: CheckedGrid
    colours: Literal[0, 3, 4] = 0  # the length of the last axis of an RGB(A) layer
    colormap: Text = "gray"
    blending: Text = "translucent"
    contrast_limits: tuple[float, float] = (0, 1)
    path: Text | None = None
    channel: tuple[Index, Index] | None = None  # the file's axis, and the index along it
    reading: Reading = FIRST_READING  # by which the file gives the layer's pixels
    pixels: StoredArray | None = None

    @property
    def data_shape(self) -> tuple[int, ...]:
        return self.grid.shape + ((self.colours,) if self.colours else ())

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.pixels is None or self.pixels.shape == self.data_shape, "another shape")
        low, high = self.contrast_limits
        require(-1e38 < low < high < 1e38, "the contrast limits are no range")
        require("\0" not in (self.path or ""), "the path is none")
        return self


class ImageRecord(Record):
    """An image. Its `edits` were made at `level`, where it has `shape`."""

    key: Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
    channels: list[ChannelRecord] = Field(min_length=1, max_length=MAX_LAYERS)
    shape: Shape
    channel_axis: Index | None = None
    level: Index = 0
    left_out: bool = False
    threshold: float | None = Field(default=None, ge=0, le=1)  # a cut of its own
    edits: list[list[Patch]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        shape = self.channels[0].grid.shape
        require(all(other.grid.shape == shape for other in self.channels), "channels differ")
        require(self.channel_axis in (None, 0, len(shape) - 1), "no such channel axis")
        for patch in (patch for edit in self.edits for patch in edit):
            patch.check(self.shape)
            values = patch.values
            require(values.dtype.name == "int32", "a correction has another type")
            require(values.min() >= -1 and values.max() < 2**30, "an id is out of range")
        return self

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """Return the record with `change` applied to each path."""
        channels = [c.model_copy(update={"path": c.path and change(c.path)}) for c in self.channels]
        return self.model_copy(update={"channels": channels})


class CheckRecord(Record):
    """A checked sample. The core checks `sample` itself, as it is read."""

    sample: dict[str, Any]
    images: list[Text] = Field(max_length=MAX_LAYERS)
    of: Text


class ProjectRecord(Record):
    format: Literal["semicontour-project"] = "semicontour-project"
    version: int = VERSION
    images: list[ImageRecord] = Field(max_length=MAX_LAYERS)
    paint: list[PaintRecord] = Field(max_length=MAX_LAYERS)
    training: Training = Training()
    cut: Cut = Cut()
    filters: list[Range] = Field(default_factory=list, max_length=MAX_LAYERS)
    pixel_size: float | None = Field(default=None, gt=0)  # in µm, as typed for all images
    voxel_size: tuple[Length, Length, Length] | None = None  # likewise, as z, y and x
    ndim: Literal[2, 3] = 2  # whether stacks are slices or volumes
    checked: CheckRecord | None = None
    trained_on: Text = ""
