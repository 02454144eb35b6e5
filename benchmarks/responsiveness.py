"""How long the napari window stalls during work, and how soon Cancel answers.

    xvfb-run -a -s "-screen 0 1366x768x24" python -m benchmarks.responsiveness

It walks through the widget with the junctions sample in a real window. A timer asks to run
every 5 ms, and a stall is the longest wait between two runs. "Own" counts only the CPU time of
the window's thread in such a wait, so other programs on the machine hardly change it.
Run it also with ``NUMBA_THREADING_LAYER=workqueue``, and with an empty ``NUMBA_CACHE_DIR`` for a
first run's compilation.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import napari
import numpy as np
from napari.layers import Image
from qtpy.QtCore import QEventLoop, QTimer

from napari_semicontour._layers.styles import Output
from napari_semicontour._names import PLUGIN, TRAIN_WIDGET
from napari_semicontour._tools.proofreading import Tool
from semicontour._sample import sample_folder


class Watch:
    """Runs Qt's event loop, and prints a row of the table for each thing that it times."""

    def __init__(self) -> None:
        self._beats: list[tuple[float, float]] = []
        self._timer = QTimer()
        self._timer.timeout.connect(self._beat)
        self._timer.start(5)

    def _beat(self) -> None:
        self._beats.append((time.perf_counter(), time.thread_time()))

    def until(self, done: Callable[[], object]) -> None:
        loop, timer = QEventLoop(), QTimer()
        timer.timeout.connect(lambda: loop.quit() if done() else None)
        timer.start(10)
        loop.exec()

    def pause(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        self.until(lambda: time.perf_counter() > end)

    @contextmanager
    def timing(self, what: str) -> Iterator[None]:
        self._beats.clear()
        self._beat()
        yield
        self._beat()
        stall, own = np.diff(self._beats, axis=0).max(axis=0)
        seconds = self._beats[-1][0] - self._beats[0][0]
        print(f"| {what} | {seconds:.2f} | {stall:.2f} | {own:.2f} |", flush=True)


def walk(scratch: Path, preset: str, n_more: int) -> None:
    viewer, watch = napari.Viewer(), Watch()
    viewer.window.resize(1366, 768)
    viewer.open_sample(PLUGIN, "junctions")
    tile = next(layer for layer in viewer.layers if isinstance(layer, Image))
    for i in range(n_more):
        viewer.add_image(np.roll(tile.data, 17 * (i + 1), axis=0), name=f"more {i}", visible=False)
    watch.pause(1)
    with watch.timing("Opening the widget"):
        widget = viewer.window.add_plugin_dock_widget(PLUGIN, TRAIN_WIDGET)[1]
    controller, project = widget.controller, widget.controller.project
    widget.settings.form["preset"].value = preset

    @contextmanager
    def work(what: str) -> Iterator[None]:
        with watch.timing(what):
            yield
            watch.until(lambda: controller.idle)
        if project.message.failed:
            raise SystemExit(project.message.text)

    with work("Reading the paint"):
        pass
    with work("Five seconds for painting"):
        watch.pause(5)
    for when in ("the first time", "again"):
        with watch.timing(f"Train {when}, until a result is drawn"):
            drawn = project.current.objects
            widget.run.start.click()
            watch.until(lambda: project.current.objects is not drawn or controller.idle)  # noqa: B023
        with work("... until it has ended"):
            pass
    for share in (0.1, 0.5, 0.85):
        widget.run.start.click()
        watch.until(lambda: not (job := controller.jobs.foreground) or job.fraction >= share)  # noqa: B023
        with watch.timing(f"Cancel at {share:.0%}, until Train is back"):
            widget.run.cancel.click()
            watch.until(widget.run.start.isEnabled)
        watch.until(lambda: controller.idle)
    with work("Twenty steps of the slider"):
        for step in range(60, 100, 2):
            widget.results.slider.setValue(step)
            watch.pause(0.05)
    with work("Choosing another image"):
        widget.images.list.setCurrentItem(widget.images.list.topLevelItem(1))
    with work("Taking the split tool"):
        widget.proofreading.tools[Tool.SPLIT].click()
    with work("Splitting an object"):
        controller.proofreader.gesture([(256, 256)])
    with work("Where next?"):
        widget.painting.where.click()
    with work("Switching live preview on"):
        widget.painting.preview.click()
    preview = project.current.outputs[Output.PREVIEW]
    for place in (200, 256, 300):
        with watch.timing("Live preview, from a stroke until it is drawn"):
            drawn = preview.data
            viewer.layers.selection.active.paint((place, place), 1)
            watch.until(lambda: preview.data is not drawn or project.message.failed)  # noqa: B023
        watch.until(lambda: controller.idle)
    widget.painting.preview.click()
    with work("Saving the project"):
        controller.recovery.save_project(scratch / "cells.semicontour-project")
    with work("Export"), patch("napari_semicontour._widgets.dialogs.folder", return_value=scratch):
        widget.export.export.click()
    widget.batch.source.value = sample_folder() / "images"
    widget.batch.target.value = scratch / "batch"
    with work("Batch"):
        widget.batch.run.click()
    viewer.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="default", choices=["default", "quick", "paper"])
    parser.add_argument("--more", type=int, default=0, help="unlabeled images to add to the sample")
    arguments = parser.parse_args()
    print(f"NUMBA_THREADING_LAYER={os.environ.get('NUMBA_THREADING_LAYER', 'default')}\n")
    print("| What | Seconds | Longest stall | Own |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = "platformdirs.user_state_path"  # keeps our strokes out of the user's recovery menu
        with patch(folder, return_value=Path(scratch)):
            walk(Path(scratch), arguments.preset, arguments.more)


if __name__ == "__main__":
    main()
