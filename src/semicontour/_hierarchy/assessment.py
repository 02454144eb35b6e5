"""Whether a result can be trusted: sums over an image's objects, and what they tell the user."""

from collections.abc import Iterable
from typing import NamedTuple

LOW_CONFIDENCE = 0.5
BELOW_THE_FOLDER = 0.15  # an image this far below the estimated quality stands out
NO_OBJECTS = "no objects were found"
UNLIKE = "it is unlike the painted images"
OVERRULED = "its file states another voxel size than the one that was given"
UNSURE = "many objects are doubtful"


class Assessment(NamedTuple):
    """Counts that add up over tiles and slices."""

    n_objects: int = 0  # at the default cut
    n_judged: int = 0  # none, for a model without networks
    n_right: float = 0.0  # of those, to be expected
    n_parts: int = 0  # tiles or slices
    n_unlike: int = 0  # of those, the ones of a plane that is unlike the painted images
    n_overruled: int = 0  # and the ones of a volume whose own voxel size was not used

    @property
    def confidence(self) -> float | None:
        """The object F1 to expect."""
        return self.n_right / self.n_judged if self.n_judged else None

    def warning(self, quality: float | None) -> str:
        """Say why the image needs a look, in a folder of the estimated `quality`, if it does."""
        if not self.n_objects:
            return NO_OBJECTS
        if self.n_overruled:
            return OVERRULED
        if 2 * self.n_unlike > self.n_parts:
            return UNLIKE
        least = max(LOW_CONFIDENCE, (quality or 0) - BELOW_THE_FOLDER)
        return UNSURE if self.confidence is not None and self.confidence < least else ""


def add_up(assessments: Iterable[Assessment]) -> Assessment:
    """Return the assessment of all the parts together."""
    return Assessment._make(map(sum, zip(Assessment(), *assessments, strict=True)))
