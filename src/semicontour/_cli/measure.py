"""Measure the objects in label images, and export their outlines.

All objects go into one table. With --images, each label image is paired with its image by name,
and the table has mean intensities too.
"""

from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semicontour._cli.console import note, progress_bar, warn
from semicontour._cli.options import add_overwrite, add_pixel_size, add_voxel_size, check_output
from semicontour._errors import EXPECTED, InputError, describe

if TYPE_CHECKING:
    from semicontour._files import Geometry
    from semicontour._report.measured import Measured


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
    add("--summary", type=Path, metavar="TABLE", help="also write a row for each image, as CSV")
    add("--report", type=Path, metavar="PAGE", help="also write a report, as one HTML file")
    add_pixel_size(parser)
    add(
        "--ndim",
        type=int,
        choices=(2, 3),
        help="2 measures each slice by itself (the default); 3 gives one row for each object of a "
        "stack, as a volume or as a track through a film, by the file's axes",
    )
    add_voxel_size(parser, "the stack is then measured as a volume")
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Write the table. A file that fails is named, and the others are measured all the same."""
    from semicontour._report.measured import Measured
    from semicontour._report.pixel_sizes import assign_sizes
    from semicontour._report.results import write_results

    paths = _outputs(args)
    if args.voxel_size and args.ndim == 2:
        raise InputError("--voxel-size is for volumes. Leave out --ndim 2, or give --pixel-size.")
    jobs, problems = _find_jobs(args.labels, args.images)
    roi_paths = _roi_paths([labels for _, labels in jobs], args.rois, args.overwrite)
    named = dict(args.pixel_size + args.voxel_size)
    for_all = named.pop("", None)
    sizes = assign_sizes([path for job in jobs for path in job if path], None, named)
    results = []
    with progress_bar() as progress:
        for done, (image, labels) in enumerate(jobs):
            progress(labels.name, done / len(jobs))
            size = sizes[labels] or sizes[image or labels] or for_all
            try:
                results.append(_measure(labels, image, size, roi_paths.get(labels), args))
            except EXPECTED as error:
                problems.append(describe(error))
                results.append(Measured(str(labels), warnings=(problems[-1].rstrip("."),)))
    for problem in dict.fromkeys(problems):
        warn(problem, kind="error")
    if measured := [result for result in results if result.count is not None]:
        for result in measured:
            if result.warnings:
                warn(f"Look at {result.name}: {'; '.join(result.warnings)}.")
        for warning in write_results(paths, results, key="file").warnings:
            warn(warning)
        n_rows = sum(result.count or 0 for result in measured)
        print(f"Wrote {args.out}: {n_rows} rows from {len(measured)} file(s).")
    return 1 if problems else 0


def _outputs(args: Namespace) -> dict[str, Path]:
    from semicontour._report.results import WHOLES
    from semicontour._report.settings import REPORT, SUMMARY

    paths = {}
    for kind, path in (WHOLES, args.out), (SUMMARY, args.summary), (REPORT, args.report):
        if path is None:
            continue
        check_output(path, args.overwrite)
        what, suffix = ("web page", ".html") if kind == REPORT else ("table", ".csv")
        if path.suffix.lower() != suffix:
            raise InputError(f"{path} would be a {what}, so end its name in {suffix}.")
        paths[kind] = path
    if args.summary and args.summary.resolve() == args.out.resolve():
        raise InputError(f"--out and --summary would both write {args.out}. Rename one.")
    return paths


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
    path: Path, image_path: Path | None, size: Any, roi_path: Path | None, args: Namespace
) -> "Measured":
    from semicontour._files import open_image, open_objects, write_rois
    from semicontour._inputs.label_images import Kind
    from semicontour._objects.mask_objects import Objects, read_objects
    from semicontour._report.measured import calibration_of, measure_image

    image = open_image(image_path) if image_path else None
    stored = open_objects(path, image)
    labels, kind = read_objects(stored, image)
    if isinstance(stored, Objects):
        note(f"{path} was read as outlines: where two overlap, the smaller has the pixels.")
    elif kind is not Kind.IDS or "EXIF" in stored.name.removeprefix(str(path)):
        note(f"{stored.name} was read as {kind.value}.")
    geometry = calibration_of([image, stored], size)
    if roi_path:
        write_rois(roi_path, labels, geometry)
    # The image knows its axes best: labels are often saved as a plain stack of slices.
    named = (calibration_of([file], None).axes for file in (image, stored))
    geometry = replace(geometry, axes=next(filter(None, named), ""))
    has_depth = size is not None and len(size) == 3
    wholes = args.ndim == 3 or has_depth
    as_film = _is_film(path, geometry, stored.shape, has_depth) if wholes else False
    if as_film and kind is not Kind.IDS:
        raise InputError(f"{path} is a mask, so its objects are not linked. Leave out --ndim 3.")
    if not wholes and args.ndim is None and "Z" in geometry.axes:
        note(f"{path} was measured slice by slice. If its ids are 3-D objects, add --ndim 3.")
    return measure_image(
        str(path),
        stored if wholes else labels,
        image,
        geometry=geometry,
        ndim=3 if wholes and not as_film else 2,
        linked=as_film,
        thumbnail=args.report is not None,
    )


def _is_film(path: Path, geometry: "Geometry", shape: tuple[int, ...], has_depth: bool) -> bool:
    """Tell a film from a volume, and say which it was taken for."""
    from semicontour._report.measured import is_film

    if len(shape) < 3:
        raise InputError(f"{path} is a single plane. Leave out --ndim 3 and --voxel-size.")
    if len(shape) == 3 and not has_depth and is_film(geometry, shape):
        note(f"{path} was taken for a film, by its axes. --voxel-size makes it a volume.")
        return True
    why = "by its axes" if "Z" in geometry.axes else "though its file names no axis of depth"
    note(f"{path} was taken for a {'volume' if len(shape) == 3 else 'film of volumes'}, {why}.")
    return False
