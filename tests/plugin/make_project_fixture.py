"""Write a project in today's format, for `test_old_projects` to keep opening.

    python -m tests.plugin.make_project_fixture

Run it once for each new format version. It never replaces a project that exists.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import tifffile
from napari.components import ViewerModel
from qtpy.QtWidgets import QApplication

from napari_semicontour._actions.files import open_images
from napari_semicontour._actions.training import train
from napari_semicontour._controller import Controller
from napari_semicontour._project_file.records import VERSION
from napari_semicontour._settings import Cut, Training
from napari_semicontour._tools.proofreading import Tool
from semicontour._forest.grow import Growth
from semicontour._training.recipe import PRESETS, Stage
from tests.conftest import synthetic_cells

FOLDER = Path(__file__).parent / f"project-format-{VERSION}"
SMALL = replace(PRESETS["quick"], stages=(Stage(3, 3000, 2),) * 2, growth=Growth(min_leaf=24))


def main():
    FOLDER.mkdir()
    first, second = (synthetic_cells((96, 96), seed=seed) for seed in (0, 1))
    images = [np.clip(200 * cells.image + 20, 0, 255).astype(np.uint8) for cells in (first, second)]
    tifffile.imwrite(FOLDER / "a.tif", images[0], compression="zlib")
    tifffile.imwrite(FOLDER / "b-truth.tif", second.truth.astype(np.uint8), compression="zlib")
    viewer = ViewerModel()
    app = QApplication([])
    controller = Controller(viewer)
    workspace, project = controller.workspace, controller.project

    def do(action, *args, **options):
        controller.do(action, *args, **options)
        while not controller.idle:
            time.sleep(0.01)
            app.processEvents()
        assert not project.message.failed, project.message.text

    project.training, project.cut = Training(preset="quick"), Cut(min_size=10)
    do(open_images, workspace, [FOLDER / "a.tif"])
    do(viewer.add_labels, first.paint, name="strokes")
    do(viewer.add_image, images[1], name="b", scale=(0.5, 0.25), units="um")
    do(viewer.add_shapes, [[(1, 1), (1, 5), (5, 5)]], shape_type="path", name="loose")
    do(project.paint[-1].give_to, None)
    in_this_process = patch("napari_semicontour._jobs.worker.MAX_SENT", -1)
    with patch.dict(PRESETS, quick=SMALL), in_this_process:
        do(train, workspace)
    do(controller.choose, project.images[1])
    do(controller.proofreader.pick, Tool.MERGE)
    do(controller.proofreader.gesture, [(36, 36), (36, 60)])
    do(controller.proofreader.pick, Tool.DELETE)
    do(controller.proofreader.gesture, [(60, 60)])
    do(controller.recovery.save_project, FOLDER / "cells.semicontour-project")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as state,
        patch("platformdirs.user_state_path", return_value=Path(state)),
    ):
        main()
