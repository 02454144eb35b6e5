"""Contour and object maps to nested regions, and those to objects."""

from semicontour._hierarchy.build import build_hierarchy
from semicontour._hierarchy.hierarchy import Hierarchy

__all__ = ["Hierarchy", "build_hierarchy"]
