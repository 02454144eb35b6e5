"""Layers as sources, and files: listing them, matching layers to them, and tables of objects."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Literal, NamedTuple

from semicontour import _files
from semicontour._errors import InputError
from semicontour._files.addresses import channels_of, part_address, split_part
from semicontour._files.atomic import atomic_path
from semicontour._files.damage import BOUNDED_PACKINGS, DAMAGE, require
from semicontour._files.geometry import Geometry, calibrate, unit_ratio
from semicontour._files.names import image_name
from semicontour._report.settings import POWERS, RESULT_FILES, Check, Filter, Settings, Written

if TYPE_CHECKING:
    from semicontour._estimator import SemiContour
    from semicontour._files import ImageFile as ImageFile
    from semicontour._inputs import Source as Source
    from semicontour._report.measured import Measured as Measured

# Passed on as they are. The first four make project files as safe to read and write as models.
__all__ = ["BOUNDED_PACKINGS", "DAMAGE", "atomic_path", "channels_of", "image_name", "require"]
__all__ += ["RESULT_FILES", "Check", "Filter", "Settings", "Written"]

# How files are read: as by the first release, whose projects rely on that, or as today.
Reading = Literal[1, 2]
FIRST_READING: Final = 1
READING: Final = 2


class Calibration(NamedTuple):
    """Where a layer lies, with one value for each axis but the channels'."""

    steps: tuple[float, ...]
    units: tuple[str, ...]
    origin: tuple[float, ...]

    @property
    def pixel_size_in_metres(self) -> tuple[float, ...] | None:
        """A pixel's height and width, or None unless both have a unit of length."""
        ratios = [unit_ratio(unit, "m") or 0 for unit in self.units[-2:]]
        sizes = (step * ratio for step, ratio in zip(self.steps[-2:], ratios, strict=True))
        return tuple(float(f"{size:.9g}") for size in sizes) if all(ratios) else None

    def geometry(self, stack_axes: str = "") -> Geometry:
        """Without `stack_axes`, the units tell time from depth."""
        if len(stack_axes) != len(self.steps) - 2:
            stack_axes = "".join("T" if unit_ratio(unit, "s") else "Z" for unit in self.units[:-2])
            if len(stack_axes) > 1 and stack_axes != "ZT":
                stack_axes = "TZ"
        axes = f"{stack_axes}YX"
        by_axis = (dict(zip(axes[::-1], values[::-1], strict=False)) for values in self)
        return replace(calibrate(*by_axis), axes=stack_axes)


class Listing(NamedTuple):
    images: list[Path]  # the addresses that `open_image` takes
    notes: list[str]  # sentences about what was passed over


def make_source(
    data: Any, name: str, channel_axis: int | None, calibration: Calibration | None = None
) -> "Source":
    """Name an array for messages, and state its channel axis and any calibration."""
    from semicontour._bridge.sources import CalibratedSource
    from semicontour._inputs import Source

    if calibration is None:
        return Source(data, name, channel_axis)
    return CalibratedSource(data, name, channel_axis, geometry=calibration.geometry())


def with_voxels(source: "Source", voxel: Sequence[float] | None, axes: str) -> "Source":
    """Return `source` as volumes with the stack `axes`. The `voxel` is in the unit that it has."""
    from semicontour._bridge.sources import CalibratedSource

    geometry = getattr(source, "geometry", Geometry())
    steps = {axis: step for axis, step in geometry.steps.items() if axis in f"{axes}YX"}
    steps.pop("Z", None)
    steps |= dict(zip("ZYX", voxel or (), strict=False))
    geometry = replace(geometry, axes=axes, steps=steps)
    if isinstance(source, _files.ImageFile):
        return replace(source, geometry=geometry)
    return CalibratedSource(source.data, source.name, source.channel_axis, geometry=geometry)


def as_objects(labels: Any) -> "Source":
    """Mark our own result as objects, so that a single large one does not pass for a mask."""
    from semicontour._objects.mask_objects import Objects

    return Objects(labels, "The objects", None)


def open_file(address: str, reading: Reading = READING) -> "ImageFile":
    """Open an image as one `Reading` has it. Unlike `open_image`, never fall back on another."""
    from semicontour._files.images import image_file
    from semicontour._files.readers import open_stored
    from semicontour._files.readers.first_release import open_stored_as_first_released

    path = Path(address).expanduser()
    read = open_stored_as_first_released if reading == FIRST_READING else open_stored
    return image_file(path, read(path))


def as_its_file(source: "Source", calibration: Calibration, path: str | None) -> "Source":
    """Return the file at `path`, calibrated as the layer is, if `source` has its planes.

    Only the file knows the order of its axes and channels, by which ImageJ numbers its slices.
    """
    from semicontour._inputs.source import shape_without

    try:
        file = open_file(path) if path else None
    except (InputError, OSError):
        file = None
    if file is None:
        return source
    stated = file.channel_axis if isinstance(file.channel_axis, int) else None
    if "Q" in file.axes or shape_without(file.shape, stated) != plane_shape(source):
        return source
    geometry = calibration.geometry(file.geometry.axes)
    return replace(file, geometry=replace(geometry, place=file.geometry.place))


def plane_shape(source: "Source") -> tuple[int, ...]:
    """Return a source's shape without its channel axis."""
    from semicontour._inputs.source import shape_without

    axis = source.channel_axis
    return shape_without(source.shape, axis if isinstance(axis, int) else None)


def list_images(paths: Iterable[Path]) -> Listing:
    """List the images in files and folders, without the paint and results that lie beside them."""
    notes: list[str] = []
    images, others = _files.split_companions(_files.find_images(paths, notes.append))
    if others:
        notes.append(f"Passed over {len(others)} like {others[0].name}: paint or results.")
    return Listing([image.absolute() for image in images], notes)


def channel_files(addresses: Sequence[str]) -> list[list[str]]:
    """Return each set of files whose names differ only in a word for the channel."""
    from semicontour._files.channel_files import channel_sets

    given = {Path(address): address for address in addresses}
    return [[given[file] for file in files] for files in channel_sets([*given]).values()]


def join_channel_files(images: Sequence[Path]) -> list[Path]:
    """Put one joint address in the place of each set of `channel_files`."""
    return _files.join_channels(images)


def modified(address: str) -> tuple[int, ...] | None:
    """Return when an image's files were last written, or None if one is gone."""
    try:
        return tuple(os.stat(file).st_mtime_ns for file in _files.files_of(address))
    except OSError:
        return None


def relocate(address: str, looked_for: str, found: Path) -> str:
    """Return an image's new address, given that the image `looked_for` is in the file `found`.

    The other positions of that file have moved with it, and other files lie beside it.
    """
    file, part = split_part(Path(address))
    if file != split_part(Path(looked_for))[0] or channels_of(Path(address)):
        return str(found.parent / Path(address).name)
    return str(found if part is None else part_address(found, part))


def power_of_length(column: str) -> int:
    """Return 2 for an area, 1 for a length, and 0 for a measurement that has no unit."""
    return POWERS.get(column, 0)


def with_pixel_size(source: "Source", size: float | Sequence[float], unit: str = "µm") -> "Source":
    """Return `source` with a pixel's size, of one or two numbers, or a voxel's, of three."""
    from semicontour._bridge.sources import CalibratedSource
    from semicontour._report.measured import calibration_of

    geometry = calibration_of([source], size, unit)
    if isinstance(source, _files.ImageFile):
        return replace(source, geometry=geometry)
    return CalibratedSource(source.data, source.name, source.channel_axis, geometry=geometry)


def measure_image(
    name: str,
    objects: Any,
    source: "Source",
    settings: Settings,
    *,
    confidence: float | None = None,
    warning: str = "",
    ndim: int = 2,
) -> "Measured":
    """Boil one image down for `write_results`, so that its pixels need not be kept.

    Parameters
    ----------
    objects : (..., Y, X) array of int
        The final objects, after corrections and filters. They may be lazy.
    source : Source
        Their image, whose calibration is used.
    settings : Settings
        How the objects were made. With `link`, each linked object is measured as a whole too.
    confidence, warning
        The hierarchy's. Whether the image has no objects is decided here.
    ndim : {2, 3}
        With 3, the objects are those of volumes.
    """
    from semicontour._report import measured

    known: dict[str, Any] = {"confidence": confidence, "warnings": [warning], "ndim": ndim}
    return measured.measure_image(name, as_objects(objects), source, settings, **known)


def write_results(
    folder: Path,
    images: Iterable["Measured"],
    *,
    model: "SemiContour | None" = None,
    check: Check | None = None,
) -> Written:
    """Write `RESULT_FILES` to `folder`, as a batch does, replacing any that are there.

    They are a table of all objects, one of linked objects if there are any, a summary row for each
    image, and the HTML report, whose methods tell of the `model` and the `check`. Show the user the
    result's text and its `warnings`.
    """
    from semicontour._report import results

    paths = {name: folder / name for name in RESULT_FILES}
    return results.write_results(
        paths, [*images], model=model.model_ if model else None, check=check
    )
