"""Arguments and checks that several commands share."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from semicontour._errors import InputError


def add_overwrite(parser: ArgumentParser) -> None:
    """Declare ``--overwrite``."""
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that exist")


def add_channel_axis(parser: ArgumentParser) -> None:
    """Declare ``--channel-axis``, whose value is what `open_image` takes."""
    parser.add_argument(
        "--channel-axis",
        default="auto",
        type=channel_axis,
        metavar="N",
        help="the axis of channels, or 'none', if the files' metadata is wrong",
    )


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse now, not after the work, a file that may not or cannot be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or add --overwrite.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path} cannot be written: {folder} is no folder that you may write to.")


def seed(text: str) -> int:
    """Parse ``--seed``."""
    if not 0 <= int(text) < 2**32:
        raise ArgumentTypeError(f"{text} is not from 0 to {2**32 - 1}")
    return int(text)


def channel_axis(text: str) -> int | str | None:
    """Parse ``--channel-axis``."""
    return {"auto": "auto", "none": None}[text] if text in ("auto", "none") else int(text)
