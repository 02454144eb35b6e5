"""The axes, levels and scales of an OME-Zarr that is to be written."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from semicontour._errors import InputError
from semicontour._files.geometry import Geometry, long_name
from semicontour._files.readers.ome_zarr import axis_letters
from semicontour._files.readers.zarr_layout import inside, ome_attributes
from semicontour._files.stack_order import StackOrder

COARSEST = 1024  # the pyramid ends with the first level that is no longer than this


class Pyramid(NamedTuple):
    """The plan of a multiscale image."""

    version: str
    order: StackOrder
    shapes: list[tuple[int, ...]]  # of each level, as stored
    multiscale: dict[str, Any]


def plan_pyramid(shape: Sequence[int], geometry: Geometry, labels: bool) -> Pyramid:
    """Plan OME-Zarr 0.4, which wants time first, one further axis at most, and space last."""
    named = geometry.name_axes(len(shape))
    letters = named[:-2] if named else "T" + "Q" * (len(shape) - 4) + "Z"
    order = StackOrder(tuple(shape[:-2]), letters, "".join(a for a in "TQZ" if a in letters))
    shapes = [(*order.stored_stack, *shape[-2:])]
    while max(shapes[-1][-2:]) > COARSEST:
        shapes.append((*order.stored_stack, *(-(-n // 2) for n in shapes[-1][-2:])))

    stored, axes, datasets = order.stored_letters + "YX", [], []
    for letter in stored:
        kind = {"T": "time", "Q": "other"}.get(letter, "space")
        unit = long_name(geometry.time_unit if letter == "T" else geometry.unit)
        entry = {"name": letter.lower(), "type": kind, "unit": letter in geometry.steps and unit}
        axes.append({key: value for key, value in entry.items() if value})
    for number in range(len(shapes)):
        scale, shift = [], []
        for letter in stored:
            step, factor = float(geometry.steps.get(letter, 1)), 2**number if letter in "YX" else 1
            scale.append(step * factor)
            # A pooled pixel lies amid those that it pools. A label is that of the first of them.
            shift.append(
                geometry.origin.get(letter, 0) + (0 if labels else step * (factor - 1) / 2)
            )
        steps = [{"type": "scale", "scale": scale}]
        steps += [{"type": "translation", "translation": [*map(float, shift)]}] * any(shift)
        datasets.append({"path": str(number), "coordinateTransformations": steps})
    return Pyramid("0.4", order, shapes, {"axes": axes, "datasets": datasets})


def plan_inner_labels(image: Path, shape: Sequence[int]) -> Pyramid:
    """Plan labels inside the OME-Zarr `image`. They must have its version, axes and levels."""
    import zarr

    notes = ome_attributes(image)
    multiscale = notes["multiscales"][0]
    if not all(isinstance(axis, dict) for axis in multiscale.get("axes") or [None]):
        raise InputError(f"{image} is older than OME-Zarr 0.4. Save the labels beside it.")
    letters = axis_letters(multiscale["axes"])
    levels = [zarr.open_array(inside(image, d["path"]), mode="r") for d in multiscale["datasets"]]
    shapes = [
        tuple(1 if letter == "C" else n for letter, n in zip(letters, level.shape, strict=True))
        for level in levels
    ]
    stack = {letter: n for letter, n in zip(letters[:-2], shapes[0], strict=False) if n > 1}
    if (expected := (*stack.values(), *shapes[0][-2:])) != tuple(shape):
        raise InputError(
            f"Labels of shape {tuple(shape)} do not fit in {image}, whose labels have {expected}. "
            "Save them with their own image."
        )
    datasets = [{**d, "path": str(number)} for number, d in enumerate(multiscale["datasets"])]
    shared = {
        key: multiscale[key] for key in ("axes", "coordinateTransformations") if key in multiscale
    }
    version = str(notes.get("version", "0.5")) if (image / "zarr.json").is_file() else "0.4"
    order = StackOrder(tuple(stack.values()), "".join(stack), letters[:-2])
    return Pyramid(version, order, shapes, {**shared, "datasets": datasets})
