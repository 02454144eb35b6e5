"""What training learns, and the file that keeps it."""

from semicontour._model.model import Model
from semicontour._model.report import Report

__all__ = ["Model", "Report"]
