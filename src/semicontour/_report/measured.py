"""One image's share of the results: its objects' measurements, and what else is told of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from semicontour._files import Geometry, choose_geometry
from semicontour._hierarchy.assessment import NO_OBJECTS
from semicontour._objects import LabelledImage, measure
from semicontour._objects.measurements import Table
from semicontour._objects.tracks import follow_objects
from semicontour._objects.volumes import check_voxel_size
from semicontour._report.settings import Settings
from semicontour._report.thumbnail import Thumbnail, draw_thumbnail

NO_DEPTH = "the distance between its slices is unknown, so its 3-D objects are measured in voxels"
UNLINKED = "no object seems to reach a second slice, so its slices may not be linked"
FEWEST_FLAT = 8  # fewer objects may well be centred on slices by chance


@dataclass(frozen=True, eq=False)
class Measured:
    """All that tables and the report need of an image. It holds no pixels but a thumbnail's."""

    name: str
    table: Table | None = None  # as from `measure`; None for an image that failed
    geometry: Geometry = field(default_factory=Geometry)  # that `table` was measured with
    linked: Table | None = None  # of a linked stack or film, with a row for each whole object
    whole_geometry: Geometry = field(default_factory=Geometry)  # that `whole` was measured with
    n_slices: int = 1
    settings: Settings | None = None  # None if it is not known how the objects were made
    confidence: float | None = None
    warnings: tuple[str, ...] = ()  # why it needs a look
    thumbnail: Thumbnail | None = None

    @property
    def whole(self) -> Table:
        """The table of what is counted: the linked objects if there are any."""
        return self.linked or self.table or {}

    @property
    def count(self) -> int | None:
        """The number of objects, or None for an image that failed."""
        return len(self.whole["label"]) if self.whole else None


def measure_image(
    name: str,
    objects: Any,
    image: Any = None,
    settings: Settings | None = None,
    *,
    confidence: float | None = None,
    warnings: Sequence[str] = (),
    geometry: Geometry | None = None,
    ndim: int = 2,
    linked: bool = False,
    thumbnail: bool = True,
) -> Measured:
    """Measure one image's objects, a tile at a time.

    Parameters
    ----------
    objects, image
        As for `measure`.
    confidence, warnings
        What the model says of the image. Whether it has no objects is decided here.
    geometry : Geometry, optional
        The calibration and axes, by default those of `image` or `objects`.
    ndim : {2, 3}
        With 3, the objects are those of volumes.
    linked : bool
        Whether an id is one object through a stack, which `settings` may also say. Such objects
        are measured as wholes too: as tracks if the axes tell of a film, or else as volumes.
    """
    geometry = geometry or choose_geometry([image, objects], None, "")
    data = LabelledImage(objects, image)
    stack, whole_geometry, wholes = data.shape[:-2], geometry, None
    linked = ndim == 2 and bool(stack) and (linked or bool(settings and settings.link))
    warnings = [warning for warning in warnings if warning and warning != NO_OBJECTS]
    if ndim == 3 or (linked and not is_film(geometry, data.shape)):
        if geometry.pixel_size and "Z" not in geometry.steps:
            whole_geometry = replace(geometry, steps={}, unit=None)
            warnings.append(NO_DEPTH)
        size = [whole_geometry.steps[a] for a in "ZYX"] if whole_geometry.pixel_size else 1
        wholes = measure(objects, image, ndim=3, voxel_size=size)
    if ndim == 3 and wholes is not None:
        table, geometry, wholes = wholes, whole_geometry, None
    else:
        table = measure(objects, image, pixel_size=geometry.pixel_size or 1)
    if linked and wholes is None:
        wholes = follow_objects(table, "slice" if len(stack) == 1 else f"slice_{len(stack) - 1}")
    if (ndim == 3 or linked) and _is_unlinked(wholes or table, whole_geometry):
        warnings.append(UNLINKED)
    if not len(table["label"]):
        warnings.insert(0, NO_OBJECTS)
    picture = draw_thumbnail(data, table, geometry) if thumbnail else None
    facts = math.prod(stack), settings, confidence, tuple(warnings), picture
    return Measured(name, table, geometry, wholes, whole_geometry, *facts)


def _is_unlinked(wholes: Table, geometry: Geometry) -> bool:
    """Tell whether every object lies in one slice. Its centroid is then exactly on that slice."""
    if "n_frames" in wholes:
        return len(wholes["label"]) > 1 and bool(np.all(wholes["n_frames"] == 1))
    z = wholes["z"] / (geometry.steps["Z"] if geometry.pixel_size else 1)
    return len(z) >= FEWEST_FLAT and bool(np.allclose(z, z.round(), rtol=0, atol=1e-9))


def is_film(geometry: Geometry, shape: tuple[int, ...]) -> bool:
    """Tell whether the axis before Y and X, along which objects are linked, is time."""
    return (geometry.name_axes(len(shape)) or "").endswith("TYX")


def calibration_of(
    files: Sequence[Any], size: float | Sequence[float] | None, unit: str = "µm"
) -> Geometry:
    """Like `choose_geometry`, but `size` may also be a voxel's depth, height and width."""
    if not isinstance(size, Sequence) or len(size) != 3:
        return choose_geometry(files, size, unit)
    depth, *plane = check_voxel_size(size)
    geometry = choose_geometry(files, plane, unit)
    return replace(geometry, steps={**geometry.steps, "Z": depth})
