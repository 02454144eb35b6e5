"""Apply a model to images, of any size and number.

Each image gives <name>_contours.tif and <name>_segments.tif, or the same as OME-Zarr if it is one.
Outputs that exist are kept, so running an interrupted command again resumes it.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from semicontour._cli.console import note, progress_bar, warn
from semicontour._cli.options import add_channel_axis, add_overwrite, add_pixel_size, add_voxel_size
from semicontour._errors import InputError

_SWITCHES = {
    "drop_edge": "leave out objects that touch the image's edge",
    "link": "give an object one id through the slices of a stack",
    "overlay": "also write <name>_overlay.png, the outlines on the image",
    "table": "also write <name>_objects.csv, each object's measurements, and for all images "
    "objects.csv and summary.csv",
    "rois": "also write <name>_rois.zip, the outlines for ImageJ",
    "geojson": "also write <name>_outlines.geojson, the objects for QuPath",
    "report": "also write report.html, objects.csv and summary.csv for all images",
}


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a .semicontour file")
    add("images", nargs="+", type=Path, metavar="IMAGES", help="images, or folders of them")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add(
        "--threshold",
        type=float,
        metavar="T",
        help="from 0 to 1; higher gives fewer, larger objects (default: the model's)",
    )
    add("--min-size", type=int, default=0, metavar="PIXELS", help="leave out smaller objects")
    for name, text in _SWITCHES.items():
        add(f"--{name.replace('_', '-')}", action="store_true", help=text)
    add_pixel_size(parser)
    add_voxel_size(parser, "for a model of volumes")
    add_channel_axis(parser)
    add("--jobs", type=int, metavar="N", help="the number of threads (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="predict on this dask.distributed cluster")
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Write the outputs. A file that fails is named, and the others are written all the same."""
    from semicontour._estimator import SemiContour
    from semicontour._files.listing import name_some
    from semicontour._large import predict_files

    model = SemiContour.load(args.model).model_
    sizes = dict(args.pixel_size + args.voxel_size)
    if model.voxel_shape:
        note("This model is for volumes, so each stack is taken for one.")
    elif args.voxel_size:
        raise InputError(
            f"--voxel-size is for volumes, but {args.model} segments slice by slice. Train a model "
            "with --ndim 3, or give --pixel-size."
        )
    with _connect(args.scheduler) as client, progress_bar() as progress:
        batch = predict_files(
            model,
            args.images,
            args.out,
            threshold=args.threshold,
            min_size=args.min_size,
            pixel_size=sizes.pop("", None),
            pixel_sizes=sizes,
            overwrite=args.overwrite,
            channel_axis=args.channel_axis,
            n_jobs=args.jobs,
            client=client,
            progress=progress,
            **{name: getattr(args, name) for name in _SWITCHES},
        )
    for what, paths in (
        (
            "Left out, as paint, results or by-products (give one alone to predict it)",
            batch.companions,
        ),
        ("Outputs exist and were kept (--overwrite replaces them)", batch.skipped),
    ):
        if paths:
            note(f"{what}: {name_some(paths)}.")
    for remark in batch.notes:
        note(remark)
    for warning in batch.warnings:
        warn(warning)
    for path, why in batch.doubtful:
        warn(f"Look at {path}: {why}.")
    for _, reason in batch.failed:
        warn(reason, kind="error")
    print(f"{args.out}: {batch}")
    return 1 if batch.failed else 0


@contextmanager
def _connect(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs the package distributed. Install it with: pip install distributed"
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Give the address that it printed."
        ) from error
    with client:
        if not client.nthreads():
            warn(f"The cluster at {address} has no workers yet; waiting for one.", kind="note")
        yield client
