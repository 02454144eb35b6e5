"""The ``semicontour`` command.

Each command is a module whose docstring is its help, with ``add_arguments(parser)`` and
``run(args) -> exit status``. It imports the rest of the package inside `run`, so help is quick.
"""

import argparse
import io
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from semicontour._cli.console import warn
from semicontour._errors import EXPECTED, describe

COMMANDS = ("demo", "train", "predict", "measure", "evaluate")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = argparse.ArgumentParser(
        prog="semicontour",
        description="Learn contours and objects from a little paint and many unlabeled images.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        text = module.__doc__ or ""
        # An abbreviation that works today would break with the next flag added.
        command = commands.add_parser(
            name, help=text.partition("\n")[0], description=text, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv` (the process's arguments by default) and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a file name
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    for library in "tifffile", "roifile":  # we say ourselves what is wrong with a file, once
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        return int(args.run(args))
    except EXPECTED as error:
        warn(describe(error), kind="error")
        return 1
    except KeyboardInterrupt:
        warn("Interrupted. Files that were finished are whole.", kind="error")
        return 130
