"""Measurements and export, and batches."""

from pathlib import Path

import numpy as np
from magicgui.widgets import CheckBox, Container

from napari_semicontour._state.files import export, export_clashes, run_batch
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.panel import Panel, Text, folder_edit
from napari_semicontour._workbench import Workbench
from semicontour._errors import InputError


class ExportPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.summary = Text()
        self.table = self.button("Show table", "This image's measurements.", self._show_table)
        tip = "Write a CSV table of all objects, and each image's labels (TIFF) and ImageJ ROIs."
        self.export = self.button("Export all…", tip, self._export)
        self.row(self.summary)
        self.row(self.table, self.export)

    def refresh(self) -> None:
        entry = self.state.view.chosen
        layer = entry.outputs.get("segments") if entry else None
        large = bool(entry and entry.result and entry.result.tree is None)
        self.table.setEnabled(layer is not None and not large)
        self.export.setEnabled(not self.state.work.busy)
        if large:
            self.summary.say("An image this large is measured when you export it.")
        elif entry and layer and "area" in layer.features and len(layer.features):
            n, area = layer.features["label"].nunique(), np.median(layer.features["area"])
            unit = f"{layer.units[-1]:~P}".replace("px", "pixel")
            self.summary.say(f"{entry.name}: {n} objects, median area {area:.4g} {unit}²")
        elif layer is None or "area" in layer.features:
            self.summary.say("Size, shape, neighbours and intensity, once there are objects.")

    def _show_table(self) -> None:
        self.state.view.select(self.state.chosen().outputs["segments"])
        window = self.state.viewer.window
        dock, _ = window.add_plugin_dock_widget("napari", "Features table widget", tabify=True)
        dock.show()
        dock.raise_()

    def _export(self) -> None:
        if folder := dialogs.folder(self, "Export into a folder"):
            clashes = export_clashes(self.state, folder)
            if not clashes or dialogs.may_replace(self, clashes):
                export(self.state, folder)


class BatchPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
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
        self.run.setEnabled(not self.state.work.busy)

    def _run(self) -> None:
        source, target = (str(edit.line_edit.value).strip() for edit in (self.source, self.target))
        if not source or not target:
            raise InputError("Choose a folder of images, and a folder for the results.")
        folders = Path(source).expanduser(), Path(target).expanduser()
        run_batch(self.state, *folders, overwrite=self.overwrite.value)
