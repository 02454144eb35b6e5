"""The current image's measurements. A click on a row goes to its object."""

from typing import cast

import numpy as np
from qtpy.QtCore import QAbstractTableModel, QModelIndex, Qt, Slot
from qtpy.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from napari_semicontour._controller import Controller
from napari_semicontour._layers.styles import Output
from napari_semicontour._layers.tables import Table
from napari_semicontour._layers.units import symbol
from napari_semicontour._model.distribution import table_of
from napari_semicontour._model.items import ImageItem
from semicontour._bridge.files import power_of_length

_TOP = QModelIndex()


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table({"label": np.zeros(0, int)}, "")
        self.order = np.zeros(0, int)  # the table's row for each one shown
        self._sorting = (0, Qt.SortOrder.AscendingOrder)

    def show(self, table: Table | None) -> None:
        self.table = table or Table({"label": np.zeros(0, int)}, self.table.unit)
        self.sort(*self._sorting)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sorting, columns = (column, order), list(self.table.columns.values())
        rising = np.argsort(columns[column if column < len(columns) else 0], kind="stable")
        self.order = rising if order == Qt.SortOrder.AscendingOrder else rising[::-1]
        self.endResetModel()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self.table.columns)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        value = list(self.table.columns.values())[index.column()][self.order[index.row()]]
        return f"{value:.5g}" if isinstance(value, np.floating) else str(value)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        name = list(self.table.columns)[section]
        return (
            f"{name} ({unit})" if (unit := symbol(self.table.unit, power_of_length(name))) else name
        )


class TableView(QTableView):
    """napari's own table of features takes a row's number for its label."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self._rows = controller, _Rows()
        self._shown: tuple[object, ...] = ()
        self.setModel(self._rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        rows = cast(QHeaderView, self.verticalHeader())
        rows.hide()
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.clicked.connect(self._go_to)
        controller.updated.connect(self.refresh)
        self.refresh()

    @Slot()
    def refresh(self) -> None:
        project = self._controller.project
        table = table_of(project, project.current) if project.current else None
        if self._shown != (table, project.filters):
            self._shown = (table, project.filters)
            self._rows.show(table and table.filtered(project.filters))
            self.resizeColumnsToContents()

    def currentChanged(self, current: QModelIndex, previous: QModelIndex) -> None:
        """The arrow keys go from object to object too."""
        super().currentChanged(current, previous)
        if previous.isValid() and current.row() != previous.row():
            self._go_to(current)

    def _go_to(self, index: QModelIndex) -> None:
        if index.isValid() and (image := self._controller.project.current) is not None:
            self._controller.do(self._show_object, image, int(self._rows.order[index.row()]))

    def _show_object(self, image: ImageItem, row: int) -> None:
        table = self._rows.table
        values = {name: column[row] for name, column in table.columns.items()}
        size = (image.voxel or (1, 1, 1)) if table.ndim == 3 else image.grid.pixel_size
        label, centre = values["label"], [values[axis] for axis in "zyx"[-table.ndim :]]
        length = np.cbrt(2 * values["volume"]) if table.ndim == 3 else values["major_axis"]
        part = image.part if image.large_result else None
        plane = part.window.plane if part else tuple(table.planes[row].tolist())
        pixel = np.rint(np.divide(centre, size)).astype(int)
        if image.objects is not None and image.objects[*plane, *pixel] != label:  # as in a ring
            own = np.argwhere(image.objects[plane] == label)
            pixel = own[np.square(own - pixel).sum(axis=1).argmin()] if len(own) else pixel
        if layer := image.outputs.get(Output.PART if part else Output.SEGMENTS):
            layer.selected_label = int(label)
        width = max(
            length / min(size[-2:]), image.result.model.report_.object_size if image.result else 1
        )
        self._controller.workspace.view.point_at(image, (*plane, *pixel.tolist()), width)
