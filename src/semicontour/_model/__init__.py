"""What training learns, and the file that keeps it."""

from semicontour._model.model import MAX_OBJECT_SIZE, MAX_SCALE, Detector, Model
from semicontour._model.report import Report

__all__ = ["MAX_OBJECT_SIZE", "MAX_SCALE", "Detector", "Model", "Report"]
