"""A histogram across which the user drags a range."""

import numpy as np
from qtpy.QtCore import QRectF, Qt, Signal
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from qtpy.QtWidgets import QWidget

from napari_semicontour._layers.styles import value_colours
from napari_semicontour._model.distribution import Distribution

HEIGHT = 78
MOST_BARS = 32
CLICK = 4  # pixels that the mouse may move without dragging a range
_KEPT, _DROPPED, _DRAGGED = QColor("#3f8fdc"), QColor(128, 128, 128, 90), QColor(128, 128, 128, 70)


class Histogram(QWidget):
    """The first and the last bar also count the few values that lie beyond them."""

    dragged = Signal(object, object)  # the low and the high end; None at the histogram's own end

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(HEIGHT)
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.counts = self.kept = np.zeros(0, int)  # of each bar
        self._ends = (0.0, 1.0)
        self._colours: list[QColor] = []
        self._drag: tuple[float, float] | None = None

    def show_values(self, spread: Distribution | None, *, coloured: bool) -> None:
        self.counts = self.kept = np.zeros(0, int)
        if spread is not None:
            low, high, values = spread.low, spread.high, spread.values
            n_bars = int(np.clip(2 * np.sqrt(len(values)), 8, MOST_BARS))
            if (values == values.round()).all() and high - low < MOST_BARS:  # a bar for each
                low, high = np.ceil(low) - 0.5, np.floor(high) + 0.5
                n_bars = round(high - low)
            self._ends, values = (low, high), np.clip(values, low, high)
            self.counts, edges = np.histogram(values, n_bars, self._ends)
            self.kept = np.histogram(values[spread.kept], edges)[0]
            shares = ((edges[1:] + edges[:-1]) / 2 - spread.low) / (spread.high - spread.low)
            colours: list[QColor] = [
                QColor.fromRgbF(*map(float, colour)) for colour in value_colours(shares)
            ]
            self._colours = colours if coloured else [_KEPT] * n_bars
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not len(self.counts):
            return
        painter, floor = QPainter(self), self.height() - self.fontMetrics().height()
        step, rise = self.width() / len(self.counts), (floor - 2) / self.counts.max()
        for k, bar in enumerate(zip(self.counts, self.kept, strict=True)):
            for count, colour in zip(bar, (_DROPPED, self._colours[k]), strict=True):
                height = max(count * rise, 1.5 * bool(count))
                painter.fillRect(QRectF(k * step, floor - height, step - 1, height), colour)
        if self._drag is not None:
            painter.fillRect(QRectF(min(self._drag), 0, np.ptp(self._drag), floor), _DRAGGED)
        flags, axis = Qt.AlignmentFlag, QRectF(0, floor, self.width(), self.height() - floor)
        for share, side in ((0, flags.AlignLeft), (0.5, flags.AlignHCenter), (1, flags.AlignRight)):
            painter.drawText(axis, side, f"{self._value_at(share * self.width()):g}")

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and len(self.counts):
            self._drag = (event.position().x(), event.position().x())

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and self._drag is not None:
            self._drag = (self._drag[0], event.position().x())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event is None or self._drag is None:
            return
        (left, right), self._drag = sorted((self._drag[0], event.position().x())), None
        self.update()
        if right - left > CLICK:
            low = None if left <= CLICK else self._value_at(left)
            self.dragged.emit(low, None if right >= self.width() - CLICK else self._value_at(right))

    def _value_at(self, x: float) -> float:
        """Round to what a pixel can tell."""
        low, high = self._ends
        digits = 2 - int(np.floor(np.log10(high - low)))
        return round(float(low + (high - low) * x / self.width()), digits)
