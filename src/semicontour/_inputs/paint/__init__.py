"""Read paint: values -> labels -> a style -> strokes or masks -> a reading."""

from semicontour._inputs.paint.read import PAINT_STYLES, read_paint
from semicontour._inputs.paint.reading import Counts, Reading

__all__ = ["PAINT_STYLES", "Counts", "Reading", "read_paint"]
