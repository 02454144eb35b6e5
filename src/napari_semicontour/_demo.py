"""The window that ``semicontour demo`` opens."""

import napari
from qtpy.QtCore import QMargins, QTimer
from qtpy.QtWidgets import QApplication

from napari_semicontour._names import PLUGIN, TRAIN_WIDGET


def open_demo() -> napari.Viewer:
    """Open napari with the junctions sample and the training widget."""
    viewer = napari.Viewer()
    viewer.open_sample(PLUGIN, "junctions")
    viewer.window.add_plugin_dock_widget(PLUGIN, TRAIN_WIDGET)
    return viewer


def run_demo() -> None:
    """Open the demo, nearly filling the screen, and return when its window is closed."""
    viewer = open_demo()
    if (screen := QApplication.primaryScreen()) is not None:
        room = screen.availableGeometry()
        viewer.window.set_geometry(*room.marginsRemoved(QMargins(20, 40, 20, 20)).getRect())
    QTimer.singleShot(500, viewer.reset_view)  # once the canvas has its size
    napari.run()
