"""Score results against labelled truth.

Reads the NAME_contours and NAME_segments files that predict writes, pairs them with the truth by
name, and prints boundary, object and region scores.
"""

import argparse
from pathlib import Path

from .._errors import InputError
from .console import warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("results", nargs="+", type=Path, metavar="RESULTS", help="files or folders")
    add(
        "--truth",
        nargs="+",
        action="extend",
        type=Path,
        required=True,
        help="label images, masks or ROI sets; one folder for each annotator",
    )
    add(
        "--tolerance",
        type=float,
        metavar="PIXELS",
        help="how far a contour may lie from the true one (default: 0.75%% of the diagonal)",
    )
    add("--min-size", type=int, default=0, metavar="PIXELS", help="leave out smaller objects")
    add("--plot", type=Path, metavar="FILE", help="draw the curves, as PNG, SVG or PDF")
    add("--overwrite", action="store_true", help="replace the plot if it exists")


def run(args: argparse.Namespace) -> int:
    """Print the scores and draw the plot."""
    from .._metrics.evaluation import evaluate
    from .._metrics.plot import FORMATS, write_plot
    from .._metrics.result_files import read_cases

    if args.plot and args.plot.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot draw {args.plot}. End its name in {' or '.join(FORMATS)}.")
    if args.plot and args.plot.exists() and not args.overwrite:
        raise InputError(f"{args.plot} exists. Choose another name, or add --overwrite.")
    cases = read_cases(args.results, args.truth, warn)
    evaluation = evaluate(cases["contours"], cases["segments"], args.tolerance, args.min_size)
    print(evaluation)
    if args.plot:
        write_plot(args.plot, evaluation)
    return 0
