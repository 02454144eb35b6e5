"""Learn a model from painted images.

Paint is paired with its image by name: a.tif with a.png, a_labels.tif, a.zip or a.geojson.
Images without paint are the unlabeled data.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from semicontour._cli.console import note, progress_bar, warn
from semicontour._cli.options import add_channel_axis, add_overwrite, check_output, seed
from semicontour._errors import InputError
from semicontour._paint_terms import PAINT_STYLES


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
    add_channel_axis(parser)
    add("--seed", default=0, type=seed, metavar="N", help="another seed gives another model")
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Train, save the model, and print what was learned from what."""
    from semicontour._estimator import SemiContour
    from semicontour._files import open_all_paint, open_image

    check_output(args.out, args.overwrite)
    painted, unpainted = _pair(args.images, args.paint)
    images, paint = [], []
    for path, paint_paths in painted.items():
        image = open_image(path, channel_axis=args.channel_axis)
        for sheet in open_all_paint(paint_paths, image):
            images.append(image)
            paint.append(sheet)
    unlabeled = []
    for path in unpainted:
        try:
            unlabeled.append(open_image(path, channel_axis=args.channel_axis))
        except InputError as error:
            warn(f"Left out: {error}")

    model = SemiContour(preset=args.preset, random_state=args.seed)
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
