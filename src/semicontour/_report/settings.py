"""What a caller tells of how objects were made and checked, and what it is told back."""

from typing import NamedTuple

OBJECTS, LINKED, SUMMARY, REPORT = "objects.csv", "linked.csv", "summary.csv", "report.html"
RESULT_FILES = (OBJECTS, LINKED, SUMMARY, REPORT)

# The columns that have a unit, with the power of length in it.
POWERS = {
    **dict.fromkeys(("z", "y", "x", "perimeter", "major_axis", "minor_axis"), 1),
    **dict.fromkeys(("feret_min", "feret_max", "path_length", "displacement"), 1),
    **dict.fromkeys(("area", "mean_area", "surface"), 2),
    "volume": 3,
}


class Filter(NamedTuple):
    """Only objects whose `column` lies from `low` to `high` are kept. None is no limit."""

    column: str
    low: float | None
    high: float | None
    unit: str = ""  # of length, such as "µm" or "pixel"; empty for the image's own


class Settings(NamedTuple):
    """How one image's objects were made. They are described, and never applied, by the report."""

    threshold: float | None = None  # None is the model's own cut
    min_size: float = 0
    drop_edge: bool = False
    link: bool = False
    filters: tuple[Filter, ...] = ()
    n_corrections: int = 0


class Check(NamedTuple):
    """What the user found at random places. The ranges are 95% intervals; None is unknown."""

    n_places: int
    precision: float | None
    precision_range: tuple[float, float] | None
    recall: float | None
    recall_range: tuple[float, float] | None


class Written(NamedTuple):
    """What was written. As text, it is a message for the user."""

    message: str  # the counts, with the names of images that have no objects
    warnings: list[str]  # on units, for the user to see

    def __str__(self) -> str:
        return self.message
