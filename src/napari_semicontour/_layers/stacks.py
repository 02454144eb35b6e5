"""Whether the slices of a stack lie in depth or in time, and how far apart."""

from functools import lru_cache

from napari.layers import Image

from napari_semicontour._layers.grid import Grid
from napari_semicontour._layers.metadata import axes_of, path_of
from napari_semicontour._layers.pixels import Voxel
from napari_semicontour._layers.units import MICROMETRE, NO_UNIT, conversion
from semicontour import InputError
from semicontour._bridge.files import open_file

FEWEST_SLICES = 3  # of a volume
_BY_LABEL = {"z": "Z", "depth": "Z", "t": "T", "time": "T"}


def stack_axes(layer: Image, grid: Grid) -> str:
    """Return a letter for each axis of `grid` before the plane: Z, T, or Q if nothing tells.

    A unit comes first, as the user may have set it; then the file, and then the layer's labels.
    """
    units = grid.units[:-2]
    named = axes_of(layer)
    if named is None and units and (path := path_of(layer)):
        named = _axes_in_file(path)
    if named is None or len(named) != len(units):
        labels = layer.axis_labels[-len(grid.shape) : -2]
        named = "".join(_BY_LABEL.get(label.casefold(), "Q") for label in labels)
    return "".join(
        "Z" if conversion(unit, MICROMETRE) else "T" if conversion(unit, "second") else axis
        for unit, axis in zip(units, named, strict=True)
    )


def voxel_size(layer: Image, grid: Grid) -> Voxel | None:
    """Return a voxel's z, y and x in the grid's unit, or None if its depth is not known."""
    if len(grid.shape) < 3 or (ratio := conversion(grid.units[-3], grid.unit)) is None:
        return None
    voxel = (grid.steps[-3] * ratio, *grid.pixel_size)
    # A step of one in no unit is what a layer gets when nothing is known.
    unset = voxel[0] == 1 and (voxel == (1, 1, 1) or path_of(layer))
    return None if grid.unit == NO_UNIT and unset else voxel


@lru_cache(maxsize=4096)
def _axes_in_file(path: str) -> str | None:
    try:
        return open_file(path).geometry.axes
    except (InputError, OSError):
        return None
