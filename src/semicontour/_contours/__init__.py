"""A model and an image to contour and object maps."""

from semicontour._contours.maps import Maps
from semicontour._contours.suppression import suppress
from semicontour._contours.window import predict_window

__all__ = ["Maps", "predict_window", "suppress"]
