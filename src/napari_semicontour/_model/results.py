"""What is computed for an image. None of it changes once it is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from napari_semicontour._jobs.objects import Segmentation
from napari_semicontour._jobs.windows import Window
from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.pixels import Array, Voxel
from napari_semicontour._layers.styles import Output
from napari_semicontour._layers.tables import Table
from napari_semicontour._settings import Cut

if TYPE_CHECKING:
    from semicontour import Hierarchy, SemiContour
    from semicontour._guidance import Sample


@dataclass(frozen=True, eq=False)
class Result:
    """A model's answer for one image: a hierarchy in memory or, if it is large, files."""

    model: "SemiContour"
    key: str  # these three are the image's at the time
    shape: tuple[int, ...]
    pixel_size: tuple[float, ...] | None  # in metres
    confidence: float | None
    warning: str
    hierarchy: "Hierarchy | None" = None
    first: bool = False  # from the quick model that Train shows while it fits the real one
    on_disk: Mapping[Output, list[Array]] = field(default_factory=dict)  # finest level first
    cut: Cut | None = None  # of the objects on disk
    count: int = 0  # of those, whose ids go from 1 to this
    voxel: Voxel | None = None  # the image's at the time


@dataclass(frozen=True, eq=False)
class Part:
    """The hierarchy of a window of a large image, for the slider and for proofreading."""

    result: Result
    window: Window
    hierarchy: "Hierarchy"


@dataclass(frozen=True, eq=False)
class Measured:
    """The table of an image's objects before any filter, and what it was made from."""

    segmentation: Segmentation
    key: str
    grid: Grid
    table: Table


@dataclass(frozen=True, eq=False)
class Checked:
    """A sample of places, with the user's answers."""

    sample: "Sample"
    images: tuple[str, ...]  # the keys of those that it was drawn from
    of: str  # `Project.results_digest` at the time

    @cached_property
    def summary(self) -> str:
        """The figures take too long to work out for every refresh."""
        return self.sample.summary
