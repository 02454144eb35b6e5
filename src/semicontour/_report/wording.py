"""Numbers, units and columns in the words of a report."""

from semicontour._files.geometry import Geometry, symbol
from semicontour._report.settings import POWERS, Filter

TITLES = {
    "area": "Area",
    "feret_min": "Minimum Feret diameter",
    "feret_max": "Maximum Feret diameter",
    "circularity": "Circularity",
    "volume": "Volume",
    "surface": "Surface",
    "sphericity": "Sphericity",
    "mean_area": "Mean area",
    "path_length": "Path length",
    "n_frames": "Frames",
}
PIXELS, NO_UNIT = "pixels", "unnamed units"


def counted(n: int, noun: str) -> str:
    """Return "1 image" or "1,200 images"."""
    return f"{n:,} {noun}{'s' * (n != 1)}"


def rounded(value: float) -> str:
    """Return three digits of a small number, and all the whole ones of a large number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def length_unit(geometry: Geometry) -> str:
    """Return the unit that an image's lengths are in."""
    return (symbol(geometry.unit) or NO_UNIT) if geometry.pixel_size else PIXELS


def unit_of(column: str, length: str) -> str:
    """Return a column's unit, such as "µm²", or nothing for a pure number."""
    if column not in POWERS:
        return ""
    if length == PIXELS and column in ("area", "mean_area", "volume"):
        return "voxels" if column == "volume" else PIXELS
    return length + ("", "²", "³")[POWERS[column] - 1]


def title_of(column: str) -> str:
    """Return a column's name in words."""
    return TITLES.get(column, column.replace("_", " ").capitalize())


def describe_filter(kept: Filter, geometry: Geometry) -> str:
    """Return "area of 10 to 200 µm²" or "circularity of at least 0.5"."""
    column, low, high, length = kept
    ends = [f"{end:.6g}" for end in (low, high) if end is not None]
    span = " to ".join(ends) if ends else "any value"
    if len(ends) == 1:
        span = f"at {'most' if low is None else 'least'} {span}"
    unit = unit_of(column, (symbol(length) or PIXELS) if length else length_unit(geometry))
    return f"{title_of(column)[0].lower()}{title_of(column)[1:]} of {span} {unit}".strip()
