"""What is done with label images: measuring, linking, and going to and from outlines."""

from semicontour._objects.figures import Figure, draw_paint
from semicontour._objects.labelled_image import LabelledImage
from semicontour._objects.link import link_slices
from semicontour._objects.measurements import check_pixel_size, measure
from semicontour._objects.outlines import trace_objects, trace_polygons

__all__ = [
    "Figure",
    "LabelledImage",
    "check_pixel_size",
    "draw_paint",
    "link_slices",
    "measure",
    "trace_objects",
    "trace_polygons",
]
