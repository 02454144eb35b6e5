"""Proofreading: edits to a segmentation, kept so that they outlive the cut they were made on."""

from semicontour._editing.corrections import Corrections

__all__ = ["Corrections"]
