"""The pixel size, a histogram of any measurement, and colours and filters by it."""

import numpy as np
from qtpy.QtWidgets import QComboBox, QLabel

from napari_semicontour._actions.pixel_size import set_pixel_size
from napari_semicontour._controller import Controller
from napari_semicontour._layers.units import MICROMETRE, conversion, symbol
from napari_semicontour._model.distribution import Distribution, distribution, table_of
from napari_semicontour._settings import Range
from napari_semicontour._widgets.histogram import Histogram
from napari_semicontour._widgets.panel import NumberEdit, Panel, Text, plain_tip, silently
from napari_semicontour._wording import counted
from semicontour import InputError
from semicontour._bridge.files import power_of_length

UNITS = (MICROMETRE, "nanometer", "millimeter")


class MeasuringPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.pixel_size = NumberEdit("unknown", "The width of one pixel. Empty measures in pixels.")
        self.unit = QComboBox()
        self.unit.addItems([symbol(unit) for unit in UNITS])
        self.for_one = self.button("This image", "Give it this pixel size.", self._set_size)
        tip = "Give every image this pixel size, in the place of any that its file states."
        self.for_all = self.button("All", tip, lambda: self._set_size(everywhere=True))
        self.pixel_size.returnPressed.connect(lambda: self.do(self._set_size_by_default))
        size_row = (self.pixel_size, self.unit, self.for_one, self.for_all)
        self.row(QLabel("Pixel"), *size_row, grow=self.pixel_size)

        self.measurement = QComboBox()
        self.measurement.setToolTip(plain_tip("feret_min is the usual size of a muscle fibre."))
        self.measurement.textActivated.connect(lambda name: self.do(self._choose, name))
        tip = "Colour the objects by this measurement, as the bars are."
        self.coloured = self.checkbox("Colour by it", tip, self._colour)
        self.row(self.measurement, self.coloured, grow=self.measurement)
        self.histogram = Histogram()
        self.histogram.setToolTip(plain_tip("All images' objects. Drag across it to keep a range."))
        self.histogram.dragged.connect(lambda low, high: self.do(self._keep, low, high))
        self.row(self.histogram)
        tip = "Objects beyond this are left out of every image, count and file."
        self.low, self.high = NumberEdit("lowest", tip), NumberEdit("highest", tip)
        for end in (self.low, self.high):
            end.editingFinished.connect(lambda: self.do(self._keep_typed))
        self.keep_all = self.button("Keep all", "Take every filter away.", self._keep_all)
        self.row(QLabel("Keep"), self.low, QLabel("to"), self.high, self.keep_all)
        self.summary = Text(lines=2)
        self.row(self.summary)

    def refresh(self) -> None:
        project, image = self.project, self.project.current
        self._show_pixel_size()
        table = image and table_of(project, image)
        names = table.measurements if table else [project.measurement]
        with silently(self.measurement, self.coloured):
            listed = [self.measurement.itemText(k) for k in range(self.measurement.count())]
            if names != listed and (table or not listed):
                self.measurement.clear()
                self.measurement.addItems(names)
            self.measurement.setCurrentText(project.measurement)
            self.coloured.setChecked(project.coloured)
        for edit, end in zip((self.low, self.high), self._range(), strict=True):
            edit.show_number(end, (project.measurement, self._unit()))
        self.keep_all.setEnabled(bool(project.filters))
        spread = distribution(project)
        self.histogram.show_values(spread, coloured=project.coloured)
        self.summary.say(self._describe(spread))

    def _show_pixel_size(self) -> None:
        image, size, unit = self.project.current, None, MICROMETRE
        if image is not None and (factor := conversion(image.grid.unit, MICROMETRE)):
            unit = image.grid.unit if image.grid.unit in UNITS else MICROMETRE
            size = image.grid.pixel_size[1] * (factor if unit == MICROMETRE else 1)
        if self.pixel_size.show_number(size, (image, unit)):
            self.unit.setCurrentIndex(UNITS.index(unit))

    def _set_size(self, *, everywhere: bool = False) -> None:
        size, unit = self.pixel_size.number(), UNITS[self.unit.currentIndex()]
        set_pixel_size(self.workspace, size, unit, everywhere=everywhere)
        self.pixel_size.clearFocus()

    def _set_size_by_default(self) -> None:
        """Return sets it for all images, unless that would replace a size that one of them has."""
        others = [image for image in self.project.images if image is not self.project.current]
        self._set_size(everywhere=not any(x.grid.calibration.pixel_size_in_metres for x in others))

    def _choose(self, measurement: str) -> None:
        self.project.measurement = measurement

    def _colour(self, on: bool) -> None:
        self.project.coloured = self.project.filled = on

    def _unit(self) -> str:
        image = self.project.current
        return image.unit if image and power_of_length(self.project.measurement) else ""

    def _range(self) -> tuple[float | None, float | None]:
        """Return the ends of the filter on the chosen measurement, in the current image's unit."""
        for one in self.project.filters:
            ratio = conversion(one.unit, self._unit())
            if one.measurement == self.project.measurement and ratio:
                factor = ratio ** power_of_length(one.measurement)
                return one.low and one.low * factor, one.high and one.high * factor
        return None, None

    def _keep_typed(self) -> None:
        if self.low.isModified() or self.high.isModified():
            self.low.setModified(False)
            self.high.setModified(False)
            self._keep(self.low.number(), self.high.number())

    def _keep(self, low: float | None, high: float | None) -> None:
        if low is not None and high is not None and low > high:
            raise InputError(f"Nothing lies from {low:g} to {high:g}. Put the lower number first.")
        name = self.project.measurement
        self.project.change_filter(
            name, Range(measurement=name, low=low, high=high, unit=self._unit())
        )

    def _keep_all(self) -> None:
        self.project.filters = ()

    def _describe(self, spread: Distribution | None) -> str:
        if spread is None:
            large = self.project.current and self.project.current.large_result
            if large:
                return "An image this large is measured when you export it."
            return "Size, shape, neighbours and intensity, once there are objects."
        kept = spread.values[spread.kept]
        share = f"{len(kept):,} of " * (len(kept) < len(spread.values))
        text = (
            f"{share}{counted(len(spread.values), 'object')} in {counted(spread.n_images, 'image')}"
        )
        if len(kept):
            unit = symbol(spread.unit, power_of_length(spread.measurement))
            text += f", median {float(f'{np.median(kept):.4g}'):g} {unit}".rstrip()
        if spread.n_other_units:
            text += f"; not the {counted(spread.n_other_units, 'image')} in another unit"
        return f"{text}."
