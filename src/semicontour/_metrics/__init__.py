"""Scores of contours, regions and objects against labelled truth."""

from semicontour._metrics.boundaries import boundary_scores
from semicontour._metrics.objects import object_scores
from semicontour._metrics.regions import region_scores

__all__ = ["boundary_scores", "object_scores", "region_scores"]
