"""Measurements, their table, and export."""

from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices

from napari_semicontour._actions.export import export, export_clashes
from napari_semicontour._controller import Controller
from napari_semicontour._model.distribution import table_of
from napari_semicontour._widgets import dialogs
from napari_semicontour._widgets.measuring import MeasuringPanel
from napari_semicontour._widgets.table import TableView

TABLE_TITLE = "SemiContour measurements"


class ExportPanel(MeasuringPanel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        tip = "This image's measurements. Click a row to go to its object."
        self.table = self.button("Show table", tip, self._show_table)
        tip = "Write a table of all objects, a summary, a report, and each image's labels and ROIs."
        self.export = self.button("Export all…", tip, self._export)
        tip = "Open the report that was written last, in your web browser."
        self.report = self.button("Open report", tip, self._open_report)
        self.row(self.table, self.export, self.report)

    def refresh(self) -> None:
        super().refresh()
        image = self.project.current
        self.table.setEnabled(bool(image and (image.hierarchy or table_of(self.project, image))))
        self.export.setEnabled(not self.working)
        self.report.setEnabled(self.project.report is not None)

    def _show_table(self) -> None:
        window = self.workspace.viewer.window
        if (view := window.dock_widgets.get(TABLE_TITLE)) is None:
            view = TableView(self.controller)
            window.add_dock_widget(view, name=TABLE_TITLE, area="bottom")
        view.parentWidget().show()
        view.parentWidget().raise_()

    def _export(self) -> None:
        if folder := dialogs.folder(self, "Export into a folder"):
            clashes = export_clashes(self.project, folder)
            if not clashes or dialogs.may_replace(self, clashes):
                export(self.workspace, folder)

    def _open_report(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.project.report))):
            self.project.fail(f"No web browser opened. The report is {self.project.report}.")
