"""Print benchmark tables as Markdown. Finished runs are kept, so tables share them and resume."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from benchmarks.markdown import hardware
from benchmarks.methods import PEERS, VARIANTS
from benchmarks.options import Options
from semicontour._errors import InputError

TABLES = {  # name: module, function, help
    "reference": ("reference", "table", "our metrics beside the official BSDS500 benchmark's"),
    "tasks": ("microscopy", "tasks", "the microscopy tasks beside the peers"),
    "unlabeled": ("microscopy", "unlabeled", "the gain from unlabeled data"),
    "others": ("microscopy", "others", "the part of that gain which the unpainted images give"),
    "cut": ("microscopy", "cut", "the default cut against the best one"),
    "estimate": ("microscopy", "estimate", "the estimated quality against the true one"),
    "painting": ("microscopy", "painting", "what each kind of paint teaches, and its length"),
    "quick": ("microscopy", "quick", "the quick preset"),
    "parts": ("microscopy", "parts", "the networks without and with the forest"),
    "guidance": ("guidance", "table", "painting where suggested against painting at random"),
    "bsds": ("photographs", "bsds", "BSDS500 with 3 to 50 labelled images, and its hierarchy"),
    "transfer": ("transfer", "table", "what the label transfer does for the second forest alone"),
    "nyu": ("photographs", "nyu", "NYU Depth v2: RGB against RGB-D"),
    "cross": ("photographs", "cross", "labelled on BSDS500 or NYU, the other unlabeled"),
    "speed": ("speed", "table", "time and memory beside the peers"),
    "large": ("large", "table", "a large image from OME-Zarr to OME-Zarr"),
    "volumes": ("volumes", "table", "the volume tasks beside a 3-D pixel forest"),
    "blocks": ("volumes", "blocks", "a large volume from OME-Zarr to OME-Zarr"),
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="tables:\n" + "\n".join(f"  {k:11}{text}" for k, (*_, text) in TABLES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("tables", nargs="+", choices=[*TABLES, "all"], metavar="TABLE", help="see below, or all")
    add("--data", type=Path, required=True, help="holds a folder for each data set")
    add("--out", type=Path, help=f"where runs are kept (default: {Options.out})")
    add("--fresh", action="store_true", help="run again what has been run before")
    add("--keep-stale", action="store_true", help="reuse runs even if the code has changed since")
    add("--tasks", nargs="+", metavar="NAME", help="microscopy tasks, by the start of their names")
    add("--paint", nargs="+", choices=["easy", "scribbles", "sparse", "traced", "borders"])
    add("--painted", type=int, metavar="N", help="use the paint of a task's first N images only")
    add("--methods", nargs="+", choices=[*VARIANTS, *PEERS])
    add("--seeds", "--draws", nargs="+", type=int, help="they also draw the labelled photographs")
    add("--labelled", nargs="+", type=int, metavar="N", help="numbers of labelled photographs")
    add("--split", choices=["val", "test"], help="the BSDS500 images to score (default: test)")
    add("--limit", type=int, metavar="N", help="score only N images of each set, evenly spread")
    add("--contours-only", action="store_true", help="do not score BSDS500's hierarchy")
    add("--rows", nargs="+", metavar="NAME", help="parts of the speed table; see speed.py")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    settings = vars(build_parser().parse_args(argv))
    names = settings.pop("tables")
    options = Options(**settings)
    print(hardware(), end="\n\n")
    for name in TABLES if "all" in names else names:
        module, function, _ = TABLES[name]
        print(getattr(import_module(f"benchmarks.{module}"), function)(options), flush=True)


if __name__ == "__main__":
    try:
        main()
    except (InputError, FileNotFoundError) as error:
        sys.exit(f"benchmarks: {error}")
