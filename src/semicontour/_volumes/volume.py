"""The volumes of an image, and the size of their voxels."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files.geometry import Geometry
from semicontour._inputs import Layout, Plane, Source, split_planes
from semicontour._inputs.source import as_source, shape_without
from semicontour._model.model import MAX_ANISOTROPY
from semicontour._survey.calibration import stated_magnification

Box = tuple[slice, ...]  # along z, y and x, each with a start and a stop
Sides = tuple[float, ...]  # one value each for z, y and x
FEWEST_SLICES = 3


@dataclass(frozen=True, eq=False)
class Volume:
    """A stack of slices in space; of a film of volumes, one frame."""

    planes: list[Plane]
    voxel: Sides  # in the x pixels that the model's scale is meant for

    @property
    def name(self) -> str:
        frame, name = ", ".join(map(str, self.index)), self.source.name
        return f"{name}, frame {frame}" if frame else name

    @property
    def source(self) -> Source:
        return self.planes[0].source

    @property
    def channel_axis(self) -> int | None:
        return self.planes[0].channel_axis

    @property
    def index(self) -> tuple[int, ...]:
        """The volume's place in a film; empty if it is alone."""
        return self.planes[0].index[:-1]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.planes), *self.planes[0].shape

    def plane(self, z: int) -> Plane:
        """Return one slice, whose values compare with those of all the others."""
        middle = self.planes[len(self.planes) // 2]
        return middle.moved_to(middle.source, middle.channel_axis, self.planes[z].index)

    def slices(self, box: Box) -> list[Plane]:
        """Return the slices of `box`. It is read at once, since a file's chunks may be deep."""
        middle = self.planes[len(self.planes) // 2]
        source, axis, key = middle.source, middle.channel_axis, [*self.index, *box]
        if axis is not None:
            axis %= len(source.shape)
            key.insert(axis, slice(None))
            axis = max(0, axis - len(self.index))
        block = source.data[tuple(key)]
        block = block if isinstance(block, np.ndarray) else np.asarray(block)
        part, n = Source(block, source.name), shape_without(block.shape, axis)[0]
        return [middle.moved_to(part, axis, (z,)) for z in range(n)]


def whole(shape: tuple[int, ...]) -> Box:
    """Return the box that holds everything."""
    return tuple(slice(0, n) for n in shape)


def split_volumes(
    image: Any, layout: Layout, given: Sides | None, usual: Sides | None, pixel_size: float | None
) -> tuple[list[Volume], tuple[int, ...]]:
    """Split an image, (..., Z, Y, X) and perhaps channels, into volumes and the shape of its film.

    The voxel size is the `given` one, or else the file's, or else the `usual` one. A file's pixel
    size is compared with the `pixel_size` in µm that the model was trained on.
    """
    source = as_source(image, "The volume")
    planes, stack = split_planes(source, layout)
    require_volume(source, (*stack, *planes[0].shape))
    voxel = given or stated_voxel(source) or usual
    if voxel is None:
        raise missing_voxel(source)
    magnification = 1.0 if given else stated_magnification(planes[0], pixel_size) or 1.0
    voxel = tuple(side / voxel[2] / magnification for side in voxel)
    depth = stack[-1]
    return [Volume(planes[i : i + depth], voxel) for i in range(0, len(planes), depth)], stack[:-1]


def require_volume(source: Source, shape: tuple[int, ...]) -> None:
    """Refuse an image whose `shape`, less its channels, is not that of volumes."""
    if len(shape) < 3 or min(shape[-3:]) < FEWEST_SLICES:
        raise InputError(
            f"{source.name}, of shape {source.shape}, is no volume: it needs at least "
            f"{FEWEST_SLICES} slices. Segment single planes with a 2-D model (ndim=2)."
        )
    if _geometry(source).axes == "ZT":
        raise InputError(f"{source.name} has its slices before its frames. Save it as TZYX.")


def stated_voxel(source: Source, *, check: bool = True) -> Sides | None:
    """Return the z, y and x of a voxel, if the image's file states all three."""
    steps = _geometry(source).steps
    if not set("ZYX") <= set(steps):
        return None
    sides = tuple(steps[axis] for axis in "ZYX")
    return check_voxel_size(sides, f"The voxel size of {source.name}") if check else sides


def missing_voxel(source: Source) -> InputError:
    """Return the error for a volume whose slices may lie any distance apart."""
    return InputError(
        f"{source.name} does not say how far apart its slices are. Give the voxel size as z, y "
        "and x, such as 2, 0.5, 0.5; or 1, 1, 1 if the voxels are cubes."
    )


def check_voxel_size(value: Any, name: str = "voxel_size") -> Sides:
    """Return a voxel's three sides, or say what is wrong with them."""
    sides = list(value) if isinstance(value, list | tuple | np.ndarray) and np.ndim(value) else []
    if len(sides) != 3 or not all(isinstance(s, Real) and 0 < float(s) < math.inf for s in sides):
        raise InputError(f"{name} is {value!r}. Give three positive numbers, for z, y and x.")
    if max(sides) > MAX_ANISOTROPY * min(sides):
        raise InputError(
            f"{name} is {value!r}, so one side is over {MAX_ANISOTROPY} times another. "
            "Give the voxel size with z, y and x in the same unit."
        )
    return tuple(map(float, sides))


def _geometry(source: Source) -> Geometry:
    return getattr(source, "geometry", None) or Geometry()
