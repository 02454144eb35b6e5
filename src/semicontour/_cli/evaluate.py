"""Score results against labelled truth.

Reads the NAME_contours and NAME_segments files that predict writes, pairs them with the truth by
name, and prints boundary, object and region scores.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from semicontour._cli.console import note, warn
from semicontour._cli.options import add_overwrite, check_output
from semicontour._errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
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
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Print the scores and draw the plot."""
    from semicontour._metrics.evaluation import evaluate
    from semicontour._metrics.plot import FORMATS, write_plot
    from semicontour._metrics.result_files import read_cases

    if args.plot and args.plot.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot draw {args.plot}. End its name in {' or '.join(FORMATS)}.")
    if args.plot:
        check_output(args.plot, args.overwrite)
    cases = read_cases(args.results, args.truth, warn, note)
    evaluation = evaluate(cases["contours"], cases["segments"], args.tolerance, args.min_size)
    print(evaluation)
    if args.plot:
        write_plot(args.plot, evaluation)
    return 0
