"""The report: one HTML file, without scripts, that needs nothing beside it."""

import base64
from collections.abc import Iterator, Sequence
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from semicontour._files.atomic import atomic_path
from semicontour._model import Model
from semicontour._report.histogram import make_histogram
from semicontour._report.measured import Measured
from semicontour._report.methods import describe_methods, pixel_size_text, program
from semicontour._report.settings import Check
from semicontour._report.wording import TITLES, counted, length_unit, rounded, title_of, unit_of

MEDIANS = ("area", "feret_min", "volume", "sphericity", "mean_area", "path_length")  # by image
MOST_PICTURES = 300  # of some 60 kB each; the images that need a look get theirs first


def write_page(
    path: Path,
    images: Sequence[Measured],
    warnings: Sequence[str],
    model: Model | None,
    check: Check | None,
) -> None:
    """Write the report. All text is escaped, so a name cannot become markup."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(counted=counted, title_of=title_of, base64=_base64)
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    columns = [name for name in MEDIANS if any(name in image.whole for image in images)]
    drawn = sorted((i for i in images if i.thumbnail), key=lambda image: not image.warnings)
    pictured = set(drawn[:MOST_PICTURES])
    rows = [
        {
            "number": number,
            "image": image,
            "pictured": image in pictured,
            "pixel_size": pixel_size_text(image) if image.whole else "",
            "medians": [_median(image, column) for column in columns],
        }
        for number, image in enumerate(images, 1)
    ]
    page = environment.from_string(template).stream(
        folder=path.absolute().parent.name,
        program=program(),
        today=date.today().isoformat(),
        rows=rows,
        columns=columns,
        total=sum(image.count or 0 for image in images),
        most=max((image.count or 0 for image in images), default=0),
        n_on_edge=sum(int(np.sum(image.whole.get("on_edge", 0))) for image in images),
        n_unpictured=len(drawn) - len(pictured),
        warnings=warnings,
        charts=list(_charts(images)),
        methods=describe_methods(images, model, check),
        paint=[(Path(name).name, read) for name, read in model.report.paint] if model else [],
    )
    with (
        atomic_path(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace") as stream,
    ):
        stream.writelines(page)


def _charts(images: Sequence[Measured]) -> Iterator[dict[str, Any]]:
    """Yield a histogram for each main measurement and unit: pixels never pool with µm."""
    for column in TITLES:
        pooled: dict[str, list[Any]] = {}
        for image in images:
            if image.count and column in image.whole:
                unit = unit_of(column, length_unit(image.whole_geometry))
                pooled.setdefault(unit, []).append(image.whole[column])
        for unit, parts in pooled.items():
            histogram = make_histogram(np.concatenate(parts))
            yield {"column": column, "unit": unit, "n_images": len(parts), **histogram._asdict()}


def _median(image: Measured, column: str) -> str:
    if not image.count or column not in image.whole:
        return ""
    unit = unit_of(column, length_unit(image.whole_geometry))
    return f"{rounded(np.median(image.whole[column]))} {unit}".strip()


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")
