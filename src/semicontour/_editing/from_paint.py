"""What the user outlined is an object, exactly, whatever the model says."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from semicontour._editing import arguments
from semicontour._editing.adding import as_section
from semicontour._editing.boxes import Labels
from semicontour._editing.corrections import Corrections, Edit
from semicontour._editing.outlines import lay_sections
from semicontour._editing.pins import (
    Correction,
    Pin,
    as_corrections,
    pins_by_frame,
    pins_of,
)
from semicontour._inputs.paint.slices import Slice, SlicePaint, split_paint

if TYPE_CHECKING:
    from semicontour._hierarchy import Hierarchy


def outlines_in(
    paint: NDArray[Any], read: Callable[[NDArray[Any]], NDArray[np.int32]], ndim: int
) -> tuple[Edit, ...]:
    """Return an edit for each slice of `paint` in which `read` finds whole objects."""
    edits, n_before = [], 0
    for frame in np.ndindex(paint.shape[:-ndim]):
        slices = split_paint(paint, frame) if ndim == 3 else [SlicePaint(Slice(0, 0), paint[frame])]
        for (axis, index), plane in slices:
            if plane.any() and (objects := read(plane)).any():
                pins = [pin._replace(id=pin.id + n_before) for pin in pins_of(objects, (0, 0))]
                n_before = pins[-1].id
                if ndim == 3:
                    pins = [as_section(pin, axis, index) for pin in pins]
                edits.append(tuple(as_corrections(pins, frame)))
    return tuple(edits)


def lay_outlines(
    objects: Labels,
    outlines: Sequence[Edit],
    ndim: int,
    voxel_size: Sequence[float] | None,
    hierarchy: "Hierarchy | None",
    min_size: int,
) -> NDArray[np.int32]:
    """Return `objects` with the `outlines` of `outlines_in` laid over them."""
    if ndim == 2:
        return Corrections(outlines, ndim=2).apply(objects, min_size=min_size)
    result = arguments.as_labels(objects).astype(np.int32)
    sections: dict[tuple[int, ...], list[Pin]] = defaultdict(list)
    for edit in outlines:
        parts = [Correction(*part) for part in edit]
        arguments.check_inside(parts, result.shape)
        for frame, pins in pins_by_frame(parts, 3).items():
            sections[frame] += pins
    last_id, spacing = int(result.max()), arguments.as_spacing(voxel_size, 3)
    for frame, pins in sections.items():
        solid = hierarchy is not None and arguments.ndim_of(hierarchy) == 3
        regions = arguments.regions_of(hierarchy, frame) if hierarchy and solid else None
        last_id = lay_sections(result[frame], pins, spacing, regions, last_id)
    return result
