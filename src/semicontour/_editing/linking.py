"""Corrections of a stack whose objects are linked from slice to slice."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from semicontour._editing.boxes import Labels
from semicontour._editing.corrections import Corrections, Edit
from semicontour._editing.laying import lay_pins
from semicontour._editing.pins import REMOVED, Correction, pinned_frames
from semicontour._objects import link_slices


def link_corrected(objects: Labels, edits: Sequence[Edit], min_size: int) -> NDArray[np.int32]:
    """Correct a stack slice by slice and link it, keeping whole what was corrected as a whole."""
    linked = link_slices(Corrections(edits, ndim=2).apply(objects, min_size=min_size))
    parts = [[Correction(*part) for part in edit] for edit in edits]
    # An edit on one slice does not say how its objects go on, so those keep the links found.
    frames = [
        (frame, [pin for pin in pins if pin.id != REMOVED and pin.mask.any(axis=(1, 2)).sum() > 1])
        for frame, pins in pinned_frames(parts, linked.shape, 3)
    ]
    return lay_pins(linked, frames, (1.0, 1.0, 1.0)) if any(pins for _, pins in frames) else linked
