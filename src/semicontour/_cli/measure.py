"""Measure the objects in label images, and export their outlines.

All objects go into one table. With --images, each label image is paired with its image by name,
and the table has mean intensities too.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from semicontour._cli.console import note, progress_bar, warn
from semicontour._cli.options import add_overwrite, check_output
from semicontour._errors import EXPECTED, InputError, describe


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "labels",
        nargs="+",
        type=Path,
        metavar="LABELS",
        help="label images or folders of them; with --images, also ROI sets and GeoJSON",
    )
    add("--out", required=True, type=Path, metavar="TABLE", help="the CSV file to write")
    add(
        "--images",
        action="append",
        type=Path,
        metavar="DIR",
        help="a folder of the images, or one file; may be repeated",
    )
    add("--rois", type=Path, metavar="DIR", help="also write <name>_rois.zip here, for ImageJ")
    add(
        "--pixel-size",
        type=pixel_size,
        metavar="SIZE",
        help="in micrometres, in place of the files' own: 0.5, or 0.5x0.25 for height and width",
    )
    add_overwrite(parser)


def pixel_size(text: str) -> list[float]:
    """Parse ``--pixel-size``."""
    try:
        numbers = [float(number) for number in text.split("x")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not all(0 < number < float("inf") for number in numbers):
        raise ArgumentTypeError(f"{text} is not a size such as 0.5 or 0.5x0.25")
    return numbers


def run(args: Namespace) -> int:
    """Write the table. A file that fails is named, and the others are measured all the same."""
    from semicontour._files import join_tables, write_table

    check_output(args.out, args.overwrite)
    if args.out.suffix.lower() != ".csv":
        raise InputError(f"{args.out} would be a table, so end its name in .csv.")
    jobs, problems = _find_jobs(args.labels, args.images)
    roi_paths = _roi_paths([labels for _, labels in jobs], args.rois, args.overwrite)
    tables = []
    with progress_bar() as progress:
        for done, (image, labels) in enumerate(jobs):
            progress(labels.name, done / len(jobs))
            try:
                tables.append(_measure(labels, image, args.pixel_size, roi_paths.get(labels)))
            except EXPECTED as error:
                problems.append(describe(error))
    for problem in dict.fromkeys(problems):
        warn(problem, kind="error")
    if tables:
        table = join_tables(tables)
        write_table(args.out, table)
        print(f"Wrote {args.out}: {len(table['label'])} rows from {len(tables)} file(s).")
    return 1 if problems else 0


def _find_jobs(
    labels: list[Path], images: list[Path] | None
) -> tuple[list[tuple[Path | None, Path]], list[str]]:
    from semicontour._files import find_label_images, find_labelled

    if images is None:
        return [(None, path) for path in find_label_images(labels)], []
    pairing = find_labelled(images, labels, note)
    if not pairing.pairs and not pairing.problems:
        raise InputError(f"{labels[0]} holds only the images. Give their label images.")
    return list(pairing.pairs), pairing.problems


def _roi_paths(labels: list[Path], folder: Path | None, overwrite: bool) -> dict[Path, Path]:
    from semicontour._files import image_name

    if folder is None:
        return {}
    paths = {
        path: folder / f"{image_name(path).removesuffix('_segments')}_rois.zip" for path in labels
    }
    uses = Counter(str(path).casefold() for path in paths.values())
    for source, path in paths.items():
        check_output(path, overwrite)
        if uses[str(path).casefold()] > 1:
            raise InputError(f"{source} and another file would both write {path}. Rename one.")
    return paths


def _measure(
    path: Path, image_path: Path | None, size: list[float] | None, roi_path: Path | None
) -> dict[str, Any]:
    from semicontour._files import choose_geometry, open_image, open_objects, with_unit, write_rois
    from semicontour._inputs.label_images import Kind
    from semicontour._objects import measure
    from semicontour._objects.mask_objects import Objects, read_objects

    image = open_image(image_path) if image_path else None
    stored = open_objects(path, image)
    labels, kind = read_objects(stored, image)
    if isinstance(stored, Objects):
        note(f"{path} was read as outlines: where two overlap, the smaller has the pixels.")
    elif kind is not Kind.IDS or "EXIF" in stored.name.removeprefix(str(path)):
        note(f"{stored.name} was read as {kind.value}.")
    geometry = choose_geometry([image, stored], size, "µm")
    table = with_unit(measure(labels, image, pixel_size=geometry.pixel_size), geometry)
    if roi_path:
        write_rois(roi_path, labels, geometry)
    return {"file": [str(path)] * len(table["label"]), **table}
