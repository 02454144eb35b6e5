"""Writing the results of a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from semicontour._files import write_table
from semicontour._files.listing import name_some
from semicontour._model import Model
from semicontour._report.measured import Measured
from semicontour._report.page import write_page
from semicontour._report.settings import LINKED, OBJECTS, REPORT, SUMMARY, Check, Written
from semicontour._report.tables import table_of_images, table_of_objects, table_of_wholes
from semicontour._report.units import in_one_unit
from semicontour._report.wording import counted

WHOLES = "wholes"  # a table like OBJECTS, but with the rows of LINKED for what is linked


def write_results(
    paths: Mapping[str, Path],
    images: Sequence[Measured],
    *,
    model: Model | None = None,
    check: Check | None = None,
    key: str = "image",
) -> Written:
    """Write tables and the report, replacing any such files.

    Parameters
    ----------
    paths : mapping
        Where to write each of `OBJECTS`, `LINKED`, `WHOLES`, `SUMMARY` and `REPORT` that is wanted.
        `LINKED` is written only if an image is linked.
    model, check
        What the report's methods tell of, if they are known.
    key : str
        The name of the column that names the images.
    """
    images, warnings = in_one_unit([_with_its_cut(image, model) for image in images])
    linked = [image for image in images if image.linked is not None]
    if guessed := [i.name for i in linked if "volume" in i.whole and not i.geometry.axes]:
        warnings.append(
            f"The linked slices of {name_some(guessed)} were taken for a volume, as the file names "
            "no axes. If it is a film, save it with an axis of time."
        )
    for kind, make, rows in (
        (OBJECTS, table_of_objects, images),
        (LINKED, table_of_wholes, linked),
        (WHOLES, table_of_wholes, images),
        (SUMMARY, table_of_images, images),
    ):
        if kind in paths and rows:
            write_table(paths[kind], make(rows, key) or {key: [], "label": []})
    if REPORT in paths:
        write_page(paths[REPORT], images, warnings, model, check)
    return Written(describe_counts(images), warnings)


def describe_counts(images: Sequence[Measured]) -> str:
    """Say how many objects there are, and name the images that have none."""
    done = [image for image in images if image.count is not None]
    empty = [image.name for image in done if not image.count]
    total = sum(image.count or 0 for image in done)
    if not total:
        return f"No objects were found in {name_some(empty) or 'any image'}."
    found = f"{counted(total, 'object')} in {counted(len(done) - len(empty), 'image')}."
    return f"{found} No objects were found in {name_some(empty)}." if empty else found


def _with_its_cut(image: Measured, model: Model | None) -> Measured:
    if model is None or image.settings is None or image.settings.threshold is not None:
        return image
    return replace(image, settings=image.settings._replace(threshold=model.threshold))
