"""A plotted line whose width is right on any screen."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen


def line_pen(colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


class Trace(pg.PlotCurveItem):
    """pyqtgraph's own pens count device pixels, which is too thin at high resolution.

    A `dense` line has many points and changes with every frame.
    """

    def __init__(self, pen: QPen | None = None, dense: bool = False) -> None:
        super().__init__()
        self.line_pen, self._dense = pen or QPen(), dense
        self.setSegmentedLineMode("on")

    def boundingRect(self) -> QRectF:
        """The whole view, which saves measuring the data at each change."""
        box = self.getViewBox()
        return box.viewRect() if isinstance(box, pg.ViewBox) else QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, option: Any, widget: Any) -> None:
        if self._dense:
            # Qt strokes one long, wide, antialiased path far more slowly than its segments.
            self.opts["pen"] = pg.mkPen(
                self.line_pen.color(), width=self.line_pen.widthF() * widget.devicePixelRatioF()
            )
            super().paint(painter, option, widget)
            return
        to_pixels = self.sceneTransform()
        painter.setTransform(to_pixels.inverted()[0], True)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(to_pixels.map(self.getPath()), self.line_pen)
