"""Make the pictures in docs/images from the bundled sample, in a real window.

xvfb-run -a -s "-screen 0 1366x768x24" python docs/make_pictures.py [PRESET]
"""

import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from PIL import Image
from qtpy.QtCore import QPoint
from qtpy.QtTest import QTest

from napari_semicontour._demo import open_demo
from napari_semicontour._tools.proofreading import Tool

FOLDER = Path(__file__).parent / "images"
TILE = 300


def save(name: str, picture: Image.Image) -> None:
    picture.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        FOLDER / f"{name}.png", optimize=True
    )


def side_by_side(*pictures: Image.Image) -> Image.Image:
    row = Image.new("RGB", ((TILE + 6) * len(pictures) - 6, TILE), "white")
    for k, picture in enumerate(pictures):
        row.paste(picture, (k * (TILE + 6), 0))
    return row


def main() -> None:
    viewer = open_demo()
    viewer.window.resize(1366, 768)
    widget = next(iter(viewer.window.dock_widgets.values()))
    widget.settings.form["preset"].value = sys.argv[1] if sys.argv[1:] else "default"

    def settle() -> None:
        QTest.qWait(300)
        while not widget.controller.idle:
            QTest.qWait(100)

    def click(*buttons) -> None:
        for button in buttons:
            button.click()
            settle()

    def window() -> Image.Image:
        settle()
        return Image.fromarray(viewer.screenshot(canvas_only=False, flash=False))

    def tile() -> Image.Image:
        settle()
        figure = Image.fromarray(viewer.export_figure(flash=False))
        return figure.resize((TILE, TILE), Image.Resampling.LANCZOS)

    def panel(fold: str) -> Image.Image:
        part = widget.folds[fold]
        click(part.toggleButton())
        corner = part.mapTo(widget.window(), QPoint())
        box = (corner.x(), corner.y(), corner.x() + part.width(), corner.y() + part.height())
        return window().crop(box)

    painted = tile()
    click(widget.report.reading)
    viewer.layers["junctions_1 paint"].visible = False
    read = tile()
    viewer.layers["junctions_1 paint"].visible = True
    click(widget.report.reading, widget.painting.preview)
    save("paint", side_by_side(painted, read, tile()))
    click(widget.painting.preview, widget.run.start)
    viewer.reset_view()
    save("window", window())

    widget.images.list.setCurrentItem(widget.images.list.topLevelItem(3))
    cuts = []
    automatic = widget.results.slider.value()
    for share in (0.4, 1, 1.4):
        widget.results.slider.setValue(round(share * automatic))
        cuts.append(tile())
    save("slider", side_by_side(*cuts))
    click(widget.results.reset, widget.proofreading.tools[Tool.SPLIT])
    save("proofread", panel("Proofread"))
    click(widget.proofreading.tools[Tool.SPLIT], widget.export.coloured)
    widget.export.histogram.dragged.emit(1500.0, None)
    save("measure", panel("Measure and export"))
    viewer.close()


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as state,  # so that none of the user's own paint is offered
        patch("platformdirs.user_state_path", return_value=Path(state)),
    ):
        main()
