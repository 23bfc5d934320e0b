"""A line chart with a legend beside it and a hover read-out."""

import math
from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QResizeEvent

from relaygui.figures.chart import MBIT_AXIS, MOST_DOTS, NO_ANSWER, OPERATING_POINT, Chart, Line, headed
from relaygui.figures.ranges import Ranges
from relaygui.model.solving.throughput import mbit_text
from relaygui.ui.drawing.trace import Trace, line_pen
from relaygui.ui.drawing.zooming import ZoomPlot
from solvers import Array

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
_SAMPLE = 26
_CROSS_ROW = 12
_HEADING = "heading"


class ChartView(ZoomPlot):
    content: Chart | None

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.curves: list[Trace] = []
        self._axes: object = None
        self.showGrid(x=True, y=True, alpha=0.2)

    def _pen(self, line: Line) -> QPen:
        colours = self.theme.series
        if line.colour is None:
            return line_pen(self.theme.faint, 1.3, _DASHES[line.dash % 4])
        return line_pen(colours[line.colour % len(colours)], 2, _DASHES[line.dash % 4])

    def _legend(self) -> list[tuple[str, Line | str]]:
        chart = self.content
        assert chart is not None
        heading, names = headed([line.label for line in chart.lines])
        entries: list[tuple[str, Line | str]] = [(heading, _HEADING)] if heading else []
        entries += zip(names, chart.lines, strict=True)
        if chart.operating_point:
            entries.append((OPERATING_POINT, "point"))
        if any(line.failed for line in chart.lines):
            entries.append((NO_ANSWER, "failed"))
        return entries

    def redraw(self) -> None:
        chart = self.content
        lines = chart.lines if chart else []
        while len(self.curves) < len(lines):
            self.curves.append(Trace())
            self.addItem(self.curves[-1])
        while len(self.curves) > len(lines):
            self.removeItem(self.curves.pop())
        if chart is None:
            return
        for curve, line in zip(self.curves, lines, strict=True):
            curve.line_pen = self._pen(line)
            y = np.where(chart.shows(line), line.y, np.nan)
            curve.setData(
                np.log10(line.x) if chart.log_x else line.x, np.log10(y) if chart.log_y else y, connect="finite"
            )
            curve.setZValue(line.colour is not None)
        widest = max((self.fontMetrics().horizontalAdvance(text) for text, _ in self._legend()), default=0)
        footnote = " ".join(chart.remarks())
        below = self.text_box(footnote, self.width()).height() + 6 if footnote else 2
        self.set_margins(2, 8, min(widest + _SAMPLE + 22, 340), int(below))
        self.label_axes(chart.x_label, chart.y_label)
        self._show_mbit_axis("top", chart.mbit_x)
        self._show_mbit_axis("right", None if chart.log_y else chart.mbit_y)
        axes = chart.x_label, chart.y_label, chart.log_x, chart.log_y
        if axes != self._axes:
            # A zoom means nothing on other axes.
            self._axes, self.held, self.log_x, self.log_y = axes, Ranges(), chart.log_x, chart.log_y
            self.getAxis("bottom").set_decades(chart.log_x)
            self.getAxis("left").set_decades(chart.log_y)
        rows = max((row + 1 for row, _ in chart.failure_rows()), default=0)
        if self.getAxis("bottom").style["tickTextOffset"][1] != 2 + rows * _CROSS_ROW:
            self.getAxis("bottom").setStyle(tickTextOffset=2 + rows * _CROSS_ROW)
        left, right = self.show_ranges(*chart.ranges())[0]
        step = max(round((right - left) / 11), 1)
        self.getAxis("bottom").setTickSpacing(*((step, step) if chart.whole_x else ()))

    def _show_mbit_axis(self, side: str, mbit_per_bit: float | None) -> None:
        axis = self.getAxis(side)
        if mbit_per_bit:
            axis.enableAutoSIPrefix(False)
            axis.setGrid(False)
            axis.setStyle(maxTickLevel=1)
            axis.setPen(line_pen(self.theme.faint, 1))
            axis.setTextPen(self.theme.text)
            axis.setLabel(MBIT_AXIS)
            axis.setScale(mbit_per_bit)
        if axis.isVisible() != bool(mbit_per_bit):
            self.plotItem.showAxis(side, bool(mbit_per_bit))

    def _pixel(self, x: float, y: float) -> QPointF:
        """On a log axis, zero lies just below the view."""
        if self.log_y:
            y = math.log10(y) if y > 0 else self.box.viewRange()[1][0] - 1
        return self.to_pixel(math.log10(x) if self.log_x else x, y)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if vars(self).get("content"):
            self.draw_again()

    def paint_over(self, painter: QPainter) -> None:
        chart, area = self.content, self.area()
        assert chart is not None
        painter.setClipRect(area)
        for line in chart.lines:
            colour = self._pen(line).color()
            known = np.flatnonzero(chart.shows(line))
            if line.interval is not None:
                self._draw_intervals(painter, line.x[known], line.interval[:, known], colour)
            if line.dots and len(line.x) <= MOST_DOTS:
                self._draw_dots(painter, line, [self._pixel(line.x[n], line.y[n]) for n in known])
        if chart.operating_point:
            self._draw_operating_point(painter, self._pixel(*chart.operating_point))
        self.paint_hint(painter)
        painter.setClipRect(self.rect())
        # Outside the frame, a cross cannot be read as a value.
        for row, line in chart.failure_rows():
            for x in (self._pixel(x, 1).x() for x in line.failed):
                if area.left() <= x <= area.right():
                    _draw_cross(painter, QPointF(x, area.bottom() + (row + 0.7) * _CROSS_ROW), self._pen(line).color())
        self._draw_legend(painter, area)
        if footnote := " ".join(chart.remarks()):
            box = self.text_box(footnote, self.width())
            box.moveBottomLeft(QPointF(2, self.height() - 1))
            painter.setPen(QColor(self.theme.faint))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, footnote)

    def _draw_intervals(self, painter: QPainter, places: Array, intervals: Array, colour: QColor) -> None:
        painter.setPen(QPen(colour, 1))
        for x, bottom, top in zip(places, *intervals, strict=True):
            if np.isfinite(top):
                low, high, cap = self._pixel(x, bottom), self._pixel(x, top), QPointF(3, 0)
                painter.drawLines([low, high, low - cap, low + cap, high - cap, high + cap])

    def _draw_dots(self, painter: QPainter, line: Line, places: list[QPointF]) -> None:
        painter.setPen(QPen(self._pen(line).color(), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for at in places:
            painter.drawPolygon(_dot(line.colour or 0).translated(at))

    def _draw_operating_point(self, painter: QPainter, at: QPointF) -> None:
        painter.setPen(QPen(QColor(self.theme.background), 1.5))
        painter.setBrush(QColor(self.theme.text))
        painter.drawEllipse(at, 5, 5)

    def _draw_legend(self, painter: QPainter, area: QRectF) -> None:
        entries, metrics = self._legend(), painter.fontMetrics()
        step, left = metrics.height() + 2, area.right() + self.getAxis("right").width() + 10
        room = max(int((self.height() - area.top()) // step), 2)
        if len(entries) > room:
            entries = [*entries[: room - 1], (f"and {len(entries) - room + 1} more", "")]
        for row, (text, sample) in enumerate(entries):
            middle = QPointF(left + _SAMPLE / 2, area.top() + (row + 0.5) * step)
            if isinstance(sample, Line):
                painter.setPen(self._pen(sample))
                painter.drawLine(middle - QPointF(_SAMPLE / 2, 0), middle + QPointF(_SAMPLE / 2, 0))
                if sample.dots:
                    self._draw_dots(painter, sample, [middle])
            elif sample == "point":
                self._draw_operating_point(painter, middle)
            elif sample == "failed":
                _draw_cross(painter, middle, QColor(self.theme.text))
            start = left if sample is _HEADING else left + _SAMPLE + 5
            box = QRectF(start, middle.y() - step / 2, self.width() - start, step)
            painter.setPen(QColor(self.theme.text))
            painter.drawText(
                box,
                Qt.AlignmentFlag.AlignVCenter,
                metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width())),
            )

    def read_out(self, x: float, y: float) -> str:
        """Each line's computed point nearest to `x`; values are never interpolated."""
        chart = self.content
        assert chart is not None
        rows, heading = [], None
        for line in chart.lines[:10]:
            index = int(np.abs((np.log10(line.x) if chart.log_x else line.x) - x).argmin()) if len(line.x) else None
            if index is None or (np.isnan(line.y[index]) and line.x[index] not in line.failed):
                continue
            if heading != (heading := f"{chart.x_label}: {line.x[index]:.4g}"):
                rows.append(heading)
            low, high = (np.nan, np.nan) if line.interval is None else line.interval[:, index]
            form = ".3g" if chart.log_y else ".3f"
            value = NO_ANSWER if np.isnan(line.y[index]) else f"{line.y[index]:{form}}"
            interval = "" if np.isnan(low) else f" (95%: {low:{form}} to {high:{form}})"
            mbit = f", {mbit_text(line.y[index] * chart.mbit_y)}" if chart.mbit_y and value != NO_ANSWER else ""
            rows.append(f"{line.label}: {value}{interval}{mbit}")
        return "\n".join(rows)


@cache
def _dot(number: int) -> QPolygonF:
    """Open shapes that differ from line to line, so that curves which coincide both show, in print too."""
    corners, turn, radius = [(12, 0, 3), (4, 0.5, 5.5), (3, 0.25, 5), (4, 0, 4.5), (3, 0.75, 5)][number % 5]
    points = radius * np.exp(2j * np.pi * (np.arange(corners) + turn) / corners)
    return QPolygonF([QPointF(point.real, point.imag) for point in points])


def _draw_cross(painter: QPainter, at: QPointF, colour: QColor) -> None:
    painter.setPen(QPen(colour, 2))
    painter.drawLines([at + QPointF(dx, dy) for dx, dy in ((-4, -4), (4, 4), (-4, 4), (4, -4))])
