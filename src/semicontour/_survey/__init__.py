"""A first look at a plane, which all its windows then share: its levels and its magnification."""

from semicontour._survey.survey import Survey, survey_plane

__all__ = ["Survey", "survey_plane"]
