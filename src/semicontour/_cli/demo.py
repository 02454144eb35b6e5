"""Run the main job on the bundled sample.

It opens napari with the sample and the widget. With --out, or where napari cannot open, it trains
on the sample and writes the results to files.
"""

import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from semicontour._cli.console import progress_bar, warn
from semicontour._cli.options import add_overwrite, check_output

MODEL = "junctions.semicontour"
_OPEN_A_WINDOW = "from qtpy.QtWidgets import QApplication; QApplication([])"


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--out", type=Path, metavar="DIR", help="write to this folder; no napari")
    add_overwrite(parser)


def run(args: Namespace) -> int:
    """Open napari if that is wanted and possible, or else write the results."""
    out = args.out
    if out is None:
        obstacle = _obstacle_to_napari()
        if obstacle is None:
            from napari_semicontour._demo import run_demo

            run_demo()
            return 0
        names = (Path("semicontour-demo" + (f"-{n}" if n > 1 else "")) for n in count(1))
        out = next(name for name in names if args.overwrite or not name.exists())
        warn(f"{obstacle}, so the results go to the folder {out}.", kind="note")
    return _run_to_files(out, args.overwrite)


def _obstacle_to_napari() -> str | None:
    screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    hidden = os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal")
    if hidden or not (screen or sys.platform in ("win32", "darwin")):
        return "There is no display"
    if find_spec("napari") is None:
        return 'napari is not installed (pip install "napari-semicontour[all]")'
    # Qt aborts the process if it lacks a library or cannot reach the display, so another tries.
    if subprocess.run([sys.executable, "-c", _OPEN_A_WINDOW], capture_output=True).returncode:
        return "Qt is missing or cannot open a window"
    return None


def _run_to_files(out: Path, overwrite: bool) -> int:
    from semicontour._estimator import SemiContour
    from semicontour._inputs import Source
    from semicontour._large import predict_files
    from semicontour._sample import load_sample, sample_folder

    sample = sample_folder("junctions")
    check_output(out / MODEL, overwrite=True)
    if (out / MODEL).exists() and not overwrite:
        print(f"Keeping {out / MODEL} from an earlier run; --overwrite starts afresh.")
        model = SemiContour.load(out / MODEL)
    else:
        names, images, paint = load_sample("junctions")
        model = SemiContour(random_state=0)
        with progress_bar() as progress:
            model.fit([*map(Source, images, names)], paint, progress=progress)
        model.save(out / MODEL)
        print(model.report_)
    with progress_bar() as progress:
        batch = predict_files(
            model.model_,
            [sample / "images"],
            out,
            overlay=True,
            table=True,
            overwrite=overwrite,
            progress=progress,
        )
    for path, why in batch.doubtful:
        warn(f"Look at {path}: {why}.")
    for _, reason in batch.failed:
        warn(reason, kind="error")
    print(f"{batch}\nLook at the _overlay.png files in {out}. The sample is in {sample}.")
    return 1 if batch.failed else 0
