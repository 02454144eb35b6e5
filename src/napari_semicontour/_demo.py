"""The window that ``semicontour demo`` opens."""

import napari
from qtpy.QtWidgets import QApplication

from napari_semicontour._layers.marks import PLUGIN, TRAIN_WIDGET


def open_demo() -> napari.Viewer:
    """Open napari with the junctions sample and the training widget."""
    viewer = napari.Viewer()
    viewer.open_sample(PLUGIN, "junctions")
    viewer.window.add_plugin_dock_widget(PLUGIN, TRAIN_WIDGET)
    QApplication.processEvents()  # the dock narrows the canvas only now
    viewer.reset_view()
    return viewer


def run_demo() -> None:
    """Open the demo and return when its window is closed."""
    open_demo()
    napari.run()
