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


def add_pixel_size(parser: ArgumentParser) -> None:
    """Declare ``--pixel-size``, whose value is a list of names and sizes; see `named_size`."""
    parser.add_argument(
        "--pixel-size",
        action="append",
        default=[],
        type=named_size,
        metavar="SIZE",
        help="in micrometres, in place of the files' own: 0.5, or 0.5x0.25 for height and width; "
        "NAME=0.5 for one image; may be repeated",
    )


def add_voxel_size(parser: ArgumentParser, effect: str) -> None:
    """Declare ``--voxel-size``, whose value is a list of names and sizes; see `voxel_size`."""
    parser.add_argument(
        "--voxel-size",
        action="append",
        default=[],
        type=voxel_size,
        metavar="SIZE",
        help="in micrometres, in place of the files' own: 2x0.5x0.5 for depth, height and width; "
        f"NAME=2x0.5x0.5 for one image; {effect}",
    )


def named_size(text: str, lengths: tuple[int, ...] = (1, 2)) -> tuple[str, list[float]]:
    """Parse ``SIZE`` or ``NAME=SIZE``. The name is empty for all images."""
    name, _, size = text.rpartition("=")
    try:
        numbers = [float(number) for number in size.split("x")]
    except ValueError:
        numbers = []
    if len(numbers) not in lengths or not all(0 < number < float("inf") for number in numbers):
        example = "2x0.5x0.5" if 3 in lengths else "0.5x0.25"
        raise ArgumentTypeError(f"{text} is not a size such as 0.5 or {example}")
    return name, numbers


def voxel_size(text: str) -> tuple[str, list[float]]:
    """Parse ``--voxel-size`` like `named_size`, to three numbers."""
    name, numbers = named_size(text, (1, 3))
    return name, numbers * (3 // len(numbers))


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
