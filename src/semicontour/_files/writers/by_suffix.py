"""One public function for every way to save a result."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.formats import TIFF_SUFFIXES
from semicontour._files.geojson import write_geojson
from semicontour._files.geometry import Geometry, symbol, unit_ratio
from semicontour._files.readers.zarr_layout import owner_of_labels
from semicontour._files.rois import write_rois
from semicontour._files.writers.arrays import write_image, write_labels
from semicontour._files.writers.overlay import write_overlay
from semicontour._files.writers.table import with_unit, write_table
from semicontour._inputs.label_images import GreyValuesError
from semicontour._inputs.source import Source, as_source
from semicontour._objects import LabelledImage, check_pixel_size, measure
from semicontour._objects.mask_objects import read_objects


def export(
    path: PathLike,
    result: Any,
    image: Any = None,
    *,
    pixel_size: float | Sequence[float] | None = None,
    unit: str = "µm",
) -> None:
    """Save objects or contours in the form that `path`'s suffix names, replacing any such file.

    Parameters
    ----------
    path : path
        ``.tif`` or ``.zarr`` for the array itself, ``.csv`` for the table of `measure`, ``.zip``
        for an ImageJ ROI set, ``.geojson`` for QuPath, ``.png`` for outlines drawn on `image`.
        ``a.zarr/labels/NAME`` puts labels inside that OME-Zarr image.
    result : (..., Y, X) array
        Integer labels. For ``.tif`` and ``.zarr``, also a float map such as contours. A dask array
        is streamed. For a table or outlines, a mask is split into its objects as by `measure`.
    image : array or ImageFile, optional
        The image that `result` was made from. A file lends its axes and pixel size.
    pixel_size : float or (float, float), optional
        A pixel's height and width, in place of the file's.
    unit : str
        The unit of `pixel_size`, if that is given.
    """
    path = Path(path).expanduser()
    suffix = path.suffix.lower()
    geometry = choose_geometry([image, result], pixel_size, unit)
    result = as_source(result, f"The array for {path}")
    if suffix in {*TIFF_SUFFIXES, ".zarr"} or owner_of_labels(path):
        (write_image if result.data.dtype.kind == "f" else write_labels)(path, result, geometry)
    elif suffix == ".csv":
        write_table(path, measure_table(result, image, geometry))
    elif suffix == ".zip":
        write_rois(path, _objects_of(result, image), geometry)
    elif suffix == ".geojson":
        write_geojson(path, _objects_of(result, image), geometry)
    elif suffix == ".png" and image is not None:
        write_overlay(path, image, result)
    elif suffix == ".png":
        raise InputError(f"{path} would show outlines on their image, so give the image too.")
    else:
        raise InputError(
            f"{path} names no format. End it in .tif, .zarr, .csv, .zip, .geojson or .png."
        )


def _objects_of(result: Source, image: Any) -> Source:
    """Number a mask's objects as its table does."""
    try:
        LabelledImage(result, image)
    except InputError:  # outlines need no pixels, so an image of another shape only calibrates
        image = None
    try:
        return read_objects(result, image)[0]
    except GreyValuesError:  # no mask, so each value is traced as it is
        return result


def measure_table(labels: Any, image: Any, geometry: Geometry | None = None) -> dict[str, Any]:
    """Return the columns of a CSV table of objects. The files lend any missing `geometry`."""
    geometry = geometry or choose_geometry([image, labels], None, "")
    return with_unit(measure(labels, image, pixel_size=geometry.pixel_size), geometry)


def choose_geometry(
    files: Sequence[Any], pixel_size: float | Sequence[float] | None, unit: str
) -> Geometry:
    """Return the geometry of the first calibrated of `files`, with `pixel_size` if it is given."""
    known = [file.geometry for file in files if isinstance(getattr(file, "geometry", 0), Geometry)]
    geometry = next((g for g in known if g.steps), known[0] if known else Geometry())
    geometry = replace(geometry, place=next((g.place for g in known if g.place), {}))
    if pixel_size is None:
        return geometry
    height, width = check_pixel_size(pixel_size)
    steps = {**geometry.steps, "Y": height, "X": width}
    ratio = 1 if geometry.unit == symbol(unit) else unit_ratio(geometry.unit, unit)
    if (depth := steps.pop("Z", None)) and ratio:
        steps["Z"] = float(f"{depth * ratio:.12g}")
    return replace(geometry, steps=steps, unit=symbol(unit), origin={})
