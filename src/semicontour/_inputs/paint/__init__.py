"""Read paint: values -> labels -> a style -> strokes or masks -> a reading."""

from semicontour._inputs.paint.read import ALONE, Context, read_paint
from semicontour._inputs.paint.reading import Counts, Reading

__all__ = ["ALONE", "Context", "Counts", "Reading", "read_paint"]
