"""Proofreading: edits to a segmentation, kept so that they outlive the cut they were made on."""

from semicontour._editing.corrections import (
    REMOVED,
    Correction,
    apply_corrections,
    corrections_between,
)
from semicontour._editing.operations import delete, merge, split
from semicontour._editing.to_paint import corrections_to_paint

__all__ = [
    "REMOVED",
    "Correction",
    "apply_corrections",
    "corrections_between",
    "corrections_to_paint",
    "delete",
    "merge",
    "split",
]
