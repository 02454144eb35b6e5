"""Measurements and export, and batches."""

from pathlib import Path

import numpy as np
from magicgui.widgets import CheckBox, Container

from napari_semicontour._actions.export import export, export_clashes, run_batch
from napari_semicontour._controller import Controller
from napari_semicontour._layers.styles import Output
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.panel import Panel, Text, folder_edit
from semicontour import InputError


class ExportPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.summary = Text()
        self.table = self.button("Show table", "This image's measurements.", self._show_table)
        tip = "Write a CSV table of all objects, and each image's labels, ImageJ ROIs and GeoJSON."
        self.export = self.button("Export all…", tip, self._export)
        self.row(self.summary)
        self.row(self.table, self.export)

    def refresh(self) -> None:
        image = self.project.current
        layer = image.outputs.get(Output.SEGMENTS) if image else None
        large = bool(image and image.result and image.result.on_disk)
        self.table.setEnabled(layer is not None and not large)
        self.export.setEnabled(not self.working)
        if large:
            self.summary.say("An image this large is measured when you export it.")
        elif image and layer and "area" in layer.features and len(layer.features):
            n, area = layer.features["label"].nunique(), np.median(layer.features["area"])
            unit = f"{layer.units[-1]:~P}".replace("px", "pixel")
            self.summary.say(f"{image.name}: {n} objects, median area {area:.4g} {unit}²")
        elif layer is None or "area" in layer.features:
            self.summary.say("Size, shape, neighbours and intensity, once there are objects.")

    def _show_table(self) -> None:
        self.workspace.view.select(self.project.need_current().outputs[Output.SEGMENTS])
        window = self.workspace.viewer.window
        dock, _ = window.add_plugin_dock_widget("napari", "Features table widget", tabify=True)
        dock.show()
        dock.raise_()

    def _export(self) -> None:
        if folder := dialogs.folder(self, "Export into a folder"):
            clashes = export_clashes(self.project, folder)
            if not clashes or dialogs.may_replace(self, clashes):
                export(self.workspace, folder)


class BatchPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.source = folder_edit(label="Images", tooltip="A folder of images to segment.")
        self.target = folder_edit(label="Results", tooltip="The folder to write into.")
        tip = "Otherwise images that have results are skipped, so a batch resumes."
        self.overwrite = CheckBox(text="Replace earlier results", tooltip=tip)
        self._form = Container(widgets=[self.source, self.target])
        tip = "Write contours, labels and a table for each image, with the present cut."
        self.run = self.button("Segment the folder", tip, self._run)
        self.add_form(self._form)
        self.row(self.overwrite.native, self.run)

    def refresh(self) -> None:
        self.run.setEnabled(not self.working)

    def _run(self) -> None:
        source, target = (str(edit.line_edit.value).strip() for edit in (self.source, self.target))
        if not source or not target:
            raise InputError("Choose a folder of images, and a folder for the results.")
        folders = Path(source).expanduser(), Path(target).expanduser()
        run_batch(self.workspace, *folders, overwrite=self.overwrite.value)
