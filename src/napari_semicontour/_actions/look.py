"""How the objects on the screen are drawn: as outlines, filled, or coloured by a measurement."""

import numpy as np
from numpy.typing import NDArray

from napari_semicontour._jobs.runner import Job
from napari_semicontour._layers.styles import OBJECTS, Output, show_objects, value_colours
from napari_semicontour._layers.tables import Table
from napari_semicontour._model.distribution import Distribution, distribution
from napari_semicontour._model.outdated import Derived
from napari_semicontour._model.project import Project
from napari_semicontour._updater import Update
from napari_semicontour._workspace import Workspace

MOST_COLOURED = 2**16 - 2  # the highest label; napari has no larger colormap


class Look:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        workspace.viewer.dims.events.ndisplay.connect(self._restyle, position="first")

    def updates(self) -> list[Update[Project]]:
        return [Update(Derived.LOOK, self._update)]

    async def _update(self, project: Project, job: Job) -> None:
        self._restyle()

    def _restyle(self) -> None:
        project = self._workspace.project
        solid = self._workspace.viewer.dims.ndisplay == 3  # where napari draws no outlines
        spread = distribution(project) if project.coloured else None
        for image in (image for image in project.images if image.outputs):
            for kind in OBJECTS:
                if (layer := image.outputs.get(kind)) is None:
                    continue
                table = image.part_table if kind is Output.PART else project.table(image)
                colours = _colours(table, spread) if table and spread and image.on_screen else None
                show_objects(layer, filled=project.filled or solid, colours=colours)


def _colours(table: Table, spread: Distribution) -> NDArray[np.floating] | None:
    """An object that is linked through a stack gets the colour of its slices' mean."""
    labels, values = table.columns["label"], table.values(spread.measurement, spread.unit)
    if values is None or not 0 < labels.max(initial=0) <= MOST_COLOURED:
        return None
    means = np.bincount(labels, values)[1:] / np.maximum(np.bincount(labels)[1:], 1)
    return value_colours((means - spread.low) / (spread.high - spread.low))
