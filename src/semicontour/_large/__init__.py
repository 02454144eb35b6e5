"""Images of any size and number, predicted tile by tile on dask."""

from semicontour._large.batch import Batch, predict_files, predict_to_files
from semicontour._large.lazy import lazy_contours, lazy_objects

__all__ = ["Batch", "lazy_contours", "lazy_objects", "predict_files", "predict_to_files"]
