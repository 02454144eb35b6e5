"""Write a project in today's format, for `test_old_projects` to keep opening.

    python -m tests.plugin.make_project_fixture

Run it once for each new format version. It never replaces a project that exists.
"cells" has what every project has, and "measured" adds the optional fields.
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
from napari_semicontour._actions.opening import open_project
from napari_semicontour._actions.pixel_size import set_pixel_size
from napari_semicontour._actions.segmenting import apply_model
from napari_semicontour._actions.training import train
from napari_semicontour._controller import Controller
from napari_semicontour._project_file.records import VERSION
from napari_semicontour._settings import Cut, Range, Training
from napari_semicontour._tools.proofreading import Tool
from semicontour._forest.grow import Growth
from semicontour._training.recipe import PRESETS, Stage
from tests.conftest import synthetic_cells

FOLDER = Path(__file__).parent / f"project-format-{VERSION}"
SMALL = replace(PRESETS["quick"], stages=(Stage(3, 3000, 2),), growth=Growth(min_leaf=24))


def start():
    """Return a controller, and a function that acts through it and waits."""
    controller = Controller(ViewerModel())
    project = controller.project

    def do(action, *args, **options):
        controller.do(action, *args, **options)
        while not controller.idle:
            time.sleep(0.01)
            QApplication.processEvents()
        assert not project.message.failed, project.message.text

    return controller, do


def write_cells():
    FOLDER.mkdir()
    first, second = (synthetic_cells((96, 96), seed=seed) for seed in (0, 1))
    images = [np.clip(200 * cells.image + 20, 0, 255).astype(np.uint8) for cells in (first, second)]
    tifffile.imwrite(FOLDER / "a.tif", images[0], compression="zlib")
    tifffile.imwrite(FOLDER / "b-truth.tif", second.truth.astype(np.uint8), compression="zlib")
    controller, do = start()
    workspace, project, viewer = (
        controller.workspace,
        controller.project,
        controller.workspace.viewer,
    )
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


def write_measured():
    controller, do = start()
    workspace, project, checker = controller.workspace, controller.project, controller.checker
    do(open_project, workspace, FOLDER / "cells.semicontour-project")
    third = np.clip(200 * synthetic_cells((96, 96), seed=2).image + 20, 0, 255).astype(np.uint8)
    do(workspace.viewer.add_image, third, name="c")  # neither painted nor corrected, to be checked
    do(apply_model, workspace)
    do(set_pixel_size, workspace, 0.5, "micrometer", everywhere=True)
    do(setattr, project.images[1], "threshold", 0.125)
    do(project.change_filter, "area", Range(measurement="area", low=60, unit="micrometer"))
    do(checker.start)
    for answer in ("right", "right", "wrong"):
        do(checker.answer, answer)
    do(checker.finish)
    do(controller.recovery.save_project, FOLDER / "measured.semicontour-project")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as state,
        patch("napari_semicontour._controller.warm_up"),
        patch("platformdirs.user_state_path", return_value=Path(state)),
    ):
        app = QApplication([])
        for name, write in {"cells": write_cells, "measured": write_measured}.items():
            if not (FOLDER / f"{name}.semicontour-project").exists():
                write()
