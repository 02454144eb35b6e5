"""Learn a model from painted images.

Paint is paired with its image by name: a.tif with a.png, a_labels.tif, a.zip or a.geojson.
Images without paint are the unlabeled data.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from semicontour._cli.console import note, progress_bar, warn
from semicontour._cli.options import (
    add_channel_axis,
    add_overwrite,
    add_voxel_size,
    check_output,
    seed,
)
from semicontour._errors import InputError
from semicontour._paint_terms import PAINT_STYLES

if TYPE_CHECKING:
    from semicontour._files import ImageFile


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("images", nargs="+", type=Path, metavar="IMAGES", help="files or folders, painted or not")
    add(
        "--paint",
        required=True,
        action="append",
        type=Path,
        metavar="DIR",
        help="a folder of paint, or one file; may be repeated",
    )
    add("--out", required=True, type=Path, metavar="MODEL", help="the model file to write")
    add("--complete", action="store_true", help="every contour in the painted images is traced")
    add(
        "--paint-style",
        default="auto",
        choices=PAINT_STYLES,
        help="how to read the paint, if the report shows that it was misread",
    )
    add(
        "--preset",
        default="default",
        choices=("default", "quick", "paper"),
        help="quick trades accuracy for speed; paper is the method as published",
    )
    add(
        "--ndim",
        choices=("auto", "2", "3"),
        help="2 segments stacks slice by slice (the default), 3 as volumes; auto goes by the "
        "files' axes",
    )
    add_voxel_size(parser, "stacks are then volumes")
    add_channel_axis(parser)
    add("--seed", default=0, type=seed, metavar="N", help="another seed gives another model")
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Train, save the model, and print what was learned from what."""
    from semicontour._estimator import SemiContour
    from semicontour._files import open_all_paint, open_image
    from semicontour._report.measured import calibration_of
    from semicontour._report.pixel_sizes import assign_sizes

    check_output(args.out, args.overwrite)
    painted, unpainted = _pair(args.images, args.paint)
    sizes = dict(args.voxel_size)
    for_all = sizes.pop("", None)
    size_of = assign_sizes([*painted, *unpainted], for_all, sizes)

    def open_sized(path: Path) -> "ImageFile":
        image = open_image(path, channel_axis=args.channel_axis)
        size = size_of[path]
        return image if size is None else replace(image, geometry=calibration_of([image], size))

    images, paint = [], []
    for path, paint_paths in painted.items():
        image = open_sized(path)
        for sheet in open_all_paint(paint_paths, image):
            images.append(image)
            paint.append(sheet)
    unlabeled = []
    for path in unpainted:
        try:
            unlabeled.append(open_sized(path))
        except InputError as error:
            warn(f"Left out: {error}")

    model = SemiContour(preset=args.preset, ndim=_choose_ndim(images, args), random_state=args.seed)
    with progress_bar() as progress:
        model.fit(
            images,
            paint,
            unlabeled,
            complete=args.complete,
            paint_style=args.paint_style,
            progress=progress,
        )
    model.save(args.out)
    print(f"{model.report_}\nSaved {args.out}")
    return 0


def _choose_ndim(images: list["ImageFile"], args: Namespace) -> int:
    """Take the painted images for volumes or not, and say which if they are stacks."""
    if args.voxel_size and args.ndim == "2":
        raise InputError("--voxel-size is for volumes. Leave out --ndim 2.")
    axes = {image.geometry.axes for image in images}
    deep = all("Z" in own for own in axes)
    kind = "volumes" if deep else "films" if axes == {"T"} else ""
    why = f"The stacks are {kind} by their axes" if kind else "The stacks name no axis of depth"
    if args.voxel_size or args.ndim == "3" or (args.ndim == "auto" and deep):
        note(f"{why}, {'and' if deep else 'but'} are segmented as volumes. --ndim 2 changes that.")
        return 3
    if any(axes) or (args.ndim == "auto" and any(len(image.shape) > 2 for image in images)):
        joint = "but" if deep else "and"
        note(f"{why}, {joint} are segmented slice by slice. --ndim 3 finds 3-D objects.")
    return 2


def _pair(images: list[Path], paint: list[Path]) -> tuple[dict[Path, list[Path]], list[Path]]:
    """Return each painted image with its paint files, and the other images."""
    from semicontour._files import find_pairs

    pairing = find_pairs(images, paint, note)
    for problem in pairing.problems:
        warn(f"Left out: {problem}")
    if not pairing.pairs:
        raise InputError(
            f"No paint in {', '.join(map(str, paint))} is paired with an image. "
            "Name the paint of a.tif a_labels.tif or a.png."
        )
    painted: dict[Path, list[Path]] = {}
    for image, path in pairing.pairs:
        painted.setdefault(image, []).append(path)
    return painted, pairing.unpainted
