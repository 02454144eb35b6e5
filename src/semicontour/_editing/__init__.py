"""Proofreading: edits to a segmentation, kept so that they outlive the cut they were made on."""

from .corrections import REMOVED, Correction, apply_corrections, corrections_between
from .operations import delete, merge, split
from .to_paint import corrections_to_paint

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
