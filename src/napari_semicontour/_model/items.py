"""The images and the paint of a project. Setting any field of one sends an event."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar
from uuid import uuid4

import numpy as np
from napari.layers import Image, Layer
from numpy.typing import NDArray
from psygnal import SignalGroupDescriptor

import semicontour
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import level_data, stem
from napari_semicontour._layers.metadata import path_of
from napari_semicontour._layers.paint import PaintLayer
from napari_semicontour._layers.pixels import Edit, Pixels, Voxel
from napari_semicontour._layers.stacks import FEWEST_SLICES, stack_axes, voxel_size
from napari_semicontour._layers.styles import Output
from napari_semicontour._layers.tables import Table
from napari_semicontour._layers.units import NO_UNIT
from napari_semicontour._model.results import Measured, Part, Result

if TYPE_CHECKING:
    from semicontour import Hierarchy

Shape = tuple[int, ...]


def new_key() -> str:
    return uuid4().hex


@dataclass(eq=False)
class ImageItem:
    """One row of the image list.

    Attributes
    ----------
    channels : tuple of Image
        One layer, or one for each channel.
    key : str
        Stands for these pixels, also in a project file, and is replaced when they change.
    channel_axis : int or None
        The axis of a single grey layer that holds channels.
    level : int
        The resolution of a multiscale image to work on.
    channels_known : bool
        The user or a file has settled the channels, so they are not guessed any more.
    problem : str
        Why the model cannot be applied to the image, or why it was `left_out` unasked.
    part, part_table : Part, Table or None
        Of a large image: the part that was last in view, and the measurements of its objects.
    threshold : float or None
        A cut of its own, in the place of the project's.
    outlined : tuple
        The objects that its paint outlines, in the form of corrections.
    count : int or None
        The number of objects when they were last counted. See `Project.count`.
    objects : ndarray or None
        What the segments layer was last given. Any difference is the user's brushwork.
    edits_by_shape : mapping
        The corrections, oldest first. Each resolution has its own.
    saved_edits : tuple
        Those that a project file or the recovery copy holds.
    name, layer_grid : str, Grid
        Those of the first layer, as last seen.
    grid : Grid
        That of the results: at `level`, and without `channel_axis`.
    axes, voxel : str, (float, float, float) or None
        What the stack axes of `grid` are, and the size of a voxel if that is known.
    """

    events: ClassVar[SignalGroupDescriptor] = SignalGroupDescriptor(
        equality_operators=dict.fromkeys(
            ("objects", "outlined", "edits_by_shape", "saved_edits"), operator.is_
        ),
        connect_child_events=False,
    )

    channels: tuple[Image, ...]
    key: str = field(default_factory=new_key)
    channel_axis: int | None = None
    level: int = 0
    channels_known: bool = False
    left_out: bool = False
    problem: str = ""
    paint_summary: str = ""
    result: Result | None = None
    part: Part | None = None
    part_table: Table | None = None
    threshold: float | None = None
    outlined: tuple[Edit, ...] = ()
    measured: Measured | None = None
    count: int | None = None
    objects: NDArray[np.integer] | None = None
    edits_by_shape: Mapping[Shape, tuple[Edit, ...]] = field(default_factory=dict)
    saved_edits: tuple[Edit, ...] = ()
    outputs: Mapping[Output, Layer] = field(default_factory=dict)
    name: str = field(init=False)
    axes: str = field(init=False)
    voxel: Voxel | None = field(init=False)
    layer_grid: Grid = field(init=False)
    grid: Grid = field(init=False)

    def __post_init__(self) -> None:
        self.read_layers()

    @property
    def edits(self) -> tuple[Edit, ...]:
        return self.edits_by_shape.get(self.grid.shape, ())

    @property
    def hierarchy(self) -> "Hierarchy | None":
        """The result in memory, if there is one and it still fits the image."""
        result = self.result
        return result.hierarchy if result and result.shape == self.grid.shape else None

    @property
    def large_result(self) -> Result | None:
        """The result on disk, if there is one and it still fits the image."""
        result = self.result
        return result if result and result.on_disk and result.shape == self.grid.shape else None

    @property
    def ndim(self) -> int:
        """3 if its objects are those of volumes, and otherwise 2."""
        return self.result.model.ndim if self.result and len(self.grid.shape) > 2 else 2

    @property
    def unit(self) -> str:
        """That of its measurements. Volumes of unknown depth are measured in voxels."""
        return NO_UNIT if self.ndim == 3 and self.voxel is None else self.grid.unit

    @property
    def is_stack(self) -> bool:
        """Whether it has enough slices to be taken for a volume."""
        return len(self.grid.shape) > 2 and self.grid.shape[-3] >= FEWEST_SLICES

    @property
    def on_screen(self) -> bool:
        return any(layer.visible for layer in self.channels)

    def read_layers(self) -> None:
        """Take the name and the grids from the layers as they are now."""
        first = self.channels[0]
        if first.rgb or first.ndim < 3 or len(self.channels) > 1:
            self.channel_axis = None
        self.name = first.name if len(self.channels) == 1 else stem(first.name)
        self.layer_grid = Grid.of(first)
        grid = self.layer_grid.coarser(level_data(first, self.level).shape[: first.ndim])
        grid = grid if self.channel_axis is None else grid.without(self.channel_axis)
        self.axes, self.voxel = stack_axes(first, grid), voxel_size(first, grid)
        self.grid = grid

    def pixels_changed(self) -> None:
        self.key, self.problem = new_key(), ""

    def pixels(self) -> Pixels:
        first = self.channels[0]
        arrays = tuple(level_data(layer, self.level) for layer in self.channels)
        axis = -1 if first.rgb else self.channel_axis
        place = (self.grid.calibration, path_of(first), self.axes, self.voxel)
        return Pixels(self.name, arrays, axis, *place)

    def set_edits(self, edits: tuple[Edit, ...], shape: Shape | None = None) -> None:
        self.edits_by_shape = {**self.edits_by_shape, shape or self.grid.shape: edits}

    def keep_brushwork(self) -> None:
        """Turn what napari's own tools or a script did to the segments layer into a correction."""
        layer, before = self.outputs.get(Output.SEGMENTS), self.objects
        if layer is None or before is None or not isinstance(layer.data, np.ndarray):
            return
        if layer.data.shape == before.shape and not np.array_equal(layer.data, before):
            edits = self.edits_by_shape.get(before.shape, ())
            corrections = semicontour.Corrections(edits, ndim=min(self.ndim, before.ndim))
            corrections.record(before, layer.data)
            self.objects = layer.data.copy()
            self.set_edits(corrections.edits, before.shape)


@dataclass(eq=False)
class PaintItem:
    """A Labels or Shapes layer, and the image that it is paint for.

    Attributes
    ----------
    complete : bool
        Every contour is traced.
    guessed : bool
        Another image would fit as well.
    pair_by_name, pair_by_place : bool
        How it may be given an image unasked. The user's own choice rules out both.
    missing_image : str or None
        The key of the image that it waits for, which a project did not find.
    checksum : str or None
        Changes with the paint. It is empty if there is none, and None until the layer is read.
    saved_checksum : str or None
        That of the paint that a file holds. None for paint from a file that is not read yet.
    corrections_checksum : str or None
        The checksum that it had when it was made from corrections.
    read_as_masks, brushed : bool
        Whether the core takes it for filled objects; whether one of our brushes was used on it.
    grid : Grid
        The layer's, as last seen.
    """

    events: ClassVar[SignalGroupDescriptor] = SignalGroupDescriptor(connect_child_events=False)

    layer: PaintLayer
    image: ImageItem | None = None
    complete: bool = False
    guessed: bool = False
    pair_by_name: bool = True
    pair_by_place: bool = True
    missing_image: str | None = None
    checksum: str | None = None
    saved_checksum: str | None = ""
    corrections_checksum: str | None = None
    read_as_masks: bool = False
    brushed: bool = False
    grid: Grid = field(init=False)

    def __post_init__(self) -> None:
        self.grid = Grid.of(self.layer)

    def give_to(self, image: ImageItem | None) -> None:
        """Make this paint for `image`, for certain, or for no image."""
        self.image, self.guessed, self.missing_image = image, False, None
        if image is None:
            self.pair_by_name = self.pair_by_place = False
