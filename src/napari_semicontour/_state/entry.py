"""One image in the viewer, with all that belongs to it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from napari.layers import Image, Layer

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.images import Pixels, level_data, stem
from napari_semicontour._layers.marks import path_of
from napari_semicontour._layers.paint import Paint, PaintLayer

if TYPE_CHECKING:
    from semicontour._editing import Correction

Edit = list["Correction"]  # what one Undo takes back


def new_key() -> str:
    return uuid4().hex


@dataclass(eq=False)
class Tie:
    """A paint layer, as paint for one image."""

    layer: PaintLayer
    complete: bool = False  # every contour is traced
    guessed: bool = False  # another image would fit as well
    computed: str = ""  # the fingerprint it had when it was made from corrections


@dataclass(frozen=True, eq=False)
class Result:
    """A model's answer for one image: a hierarchy in memory or, if it is large, objects on disk."""

    key: str  # the entry's at the time
    shape: tuple[int, ...]
    model: Any
    tree: Any = None
    stored: Any = None


@dataclass(eq=False)
class Entry:
    """One row of the image list.

    Attributes
    ----------
    channels : list of Image
        One layer, or one for each channel.
    key : str
        Stands for these pixels, also in a project, and is replaced when they change.
    channel_axis : int or None
        The axis of a single grey layer that holds channels.
    level : int
        The resolution of a multiscale image to work on.
    arranged : bool
        The user or a project has settled the channels, so they are not guessed any more.
    problem : str
        Why the model cannot be applied to the image, or why it was `left_out` unasked.
    labels : ndarray or None
        What the segments layer was last given. Any difference is the user's brushwork.
    waiting : dict
        The data and grid of each output that gets its layer when the image is first shown.
    done : dict
        For each chore, the inputs that it was last started with.
    """

    channels: list[Image]
    key: str = field(default_factory=new_key)
    ties: list[Tie] = field(default_factory=list)
    channel_axis: int | None = None
    level: int = 0
    arranged: bool = False
    left_out: bool = False
    problem: str = ""
    paint_summary: str = ""
    result: Result | None = None
    labels: Any = None
    outputs: dict[str, Layer] = field(default_factory=dict)
    waiting: dict[str, tuple[Any, Grid]] = field(default_factory=dict)
    done: dict[str, object] = field(default_factory=dict)
    edits_by_shape: dict[tuple[int, ...], list[Edit]] = field(default_factory=dict)
    grid: Grid = field(init=False)

    def __post_init__(self) -> None:
        self.update_grid()

    @property
    def name(self) -> str:
        first = self.channels[0].name
        return first if len(self.channels) == 1 else stem(first)

    @property
    def layers(self) -> list[Layer]:
        return [*self.channels, *self.outputs.values(), *(tie.layer for tie in self.ties)]

    @property
    def edits(self) -> list[Edit]:
        """The corrections, oldest first. Each resolution has its own."""
        return self.edits_by_shape.setdefault(self.grid.shape, [])

    @property
    def corrections(self) -> tuple["Correction", ...]:
        return tuple(correction for edit in self.edits for correction in edit)

    @property
    def tree(self) -> Any:
        """The hierarchy, if there is one and it still fits the image."""
        fits = self.result is not None and self.result.shape == self.grid.shape
        return self.result.tree if self.result and fits else None

    def update_grid(self) -> None:
        first = self.channels[0]
        if first.rgb or first.ndim < 3 or len(self.channels) > 1:
            self.channel_axis = None
        grid = Grid.of(first).coarser(level_data(first, self.level).shape[: first.ndim])
        self.grid = grid if self.channel_axis is None else grid.without(self.channel_axis)

    def toggle_left_out(self) -> None:
        self.left_out, self.problem = not self.left_out, ""

    def pixels_changed(self) -> None:
        self.key, self.problem = new_key(), ""
        self.update_grid()

    def inputs(self) -> "Inputs":
        arrays = tuple(level_data(layer, self.level) for layer in self.channels)
        pixels = Pixels(self.name, arrays, -1 if self.channels[0].rgb else self.channel_axis)
        paints = tuple((Paint.of(tie.layer), tie.complete) for tie in self.ties)
        file = path_of(self.channels[0])
        return Inputs(self, self.key, self.grid, self.channel_axis, pixels, paints, file)


@dataclass(frozen=True)
class Inputs:
    """An entry at one moment. A job reads this, whatever then happens to the layers."""

    entry: Entry  # only to say whom a result is for
    key: str
    grid: Grid
    channel_axis: int | None
    pixels: Pixels
    paints: tuple[tuple[Paint, bool], ...]  # each with its `complete`
    file: str | None

    def on_grid(self, paint: Paint) -> Any:
        return paint.on(self.grid, self.pixels.name, self.channel_axis)
