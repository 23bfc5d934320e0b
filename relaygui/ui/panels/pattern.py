"""The beam pattern, polar or Cartesian."""

import cmath
import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from relaygui.model.analysis.pattern import Pattern
from relaygui.ui.drawing.markers import draw_labels, draw_marker
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.theme import ROLE_COLOURS
from relaygui.ui.drawing.trace import Trace, line_pen
from solvers import Array

_SPAN_DB = 60
_MOST_LABELS = 5


class PatternView(Plot):
    content: Pattern | None
    paper_size = (460, 460)

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.polar = True
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self._top = 0.0
        self._layout: tuple[bool, float, int] | None = None
        self.curves = [Trace(line_pen(ROLE_COLOURS[role], 1.4), dense=True) for role in ("destination", "eavesdropper")]
        for curve in self.curves:
            self.addItem(curve)

    def set_polar(self, polar: bool) -> None:
        self.polar = polar
        self.show_content(self.content, self.message)

    def twin(self) -> Plot:
        twin = super().twin()
        twin.set_polar(self.polar)
        return twin

    def _place(self, bearing_deg: Array, snr_db: Array) -> tuple[Array, Array]:
        """Levels off the scale are drawn at its ends."""
        level = np.clip(snr_db, self._top - _SPAN_DB, self._top)
        if not self.polar:
            return bearing_deg, level
        radius, angle = 1 + (level - self._top) / _SPAN_DB, np.radians(bearing_deg)
        return radius * np.cos(angle), radius * np.sin(angle)

    def _pixel(self, bearing_deg: float, snr_db: float) -> QPointF:
        level = max(snr_db, self._top - _SPAN_DB)
        point = cmath.rect(1 + (level - self._top) / _SPAN_DB, math.radians(bearing_deg))
        return self.to_pixel(point.real, point.imag) if self.polar else self.to_pixel(bearing_deg, level)

    def _captions(self) -> list[tuple[str | None, str]]:
        pattern = self.content
        assert pattern is not None
        rows: list[tuple[str | None, str]] = [
            (cut.role, f"SNR at {cut.range_m:.3g} m, the range of {cut.name}") for cut in pattern.cuts
        ]
        if pattern.mean_power:
            rows.append((None, "Lines: mean power. Markers: this draw."))
        if any(cut.averaged.any() for cut in pattern.cuts):
            rows.append((None, "Averaged where lobes are too fine to draw."))
        return rows

    def redraw(self) -> None:
        pattern = self.content
        if pattern is None:
            return
        # A cut that brushes past a relay has a spike there, which must not set the scale.
        peak = max(*(np.sort(cut.snr_db)[-3] for cut in pattern.cuts), *(m.snr_db for m in pattern.markers))
        if not self._top - 14 < peak <= self._top:
            self._top = 10 * math.ceil(peak / 10)
        for index, curve in enumerate(self.curves):
            curve.setVisible(index < len(pattern.cuts))
        for curve, cut in zip(self.curves, pattern.cuts, strict=False):
            curve.setData(*self._place(cut.bearing_deg, cut.snr_db))
        layout = self.polar, self._top * (not self.polar), len(self._captions())
        if layout != self._layout:
            self._layout = layout
            self._lay_out()

    def _lay_out(self) -> None:
        for side in ("left", "bottom"):
            self.plotItem.showAxis(side, not self.polar)
        self.showGrid(x=not self.polar, y=not self.polar, alpha=0.2)
        self.box.setAspectLocked(self.polar)
        below = len(self._captions()) * self.fontMetrics().height() + 4
        if self.polar:
            self.set_margins(34, 18, 34, below + 18)
            self.box.setRange(xRange=(-1, 1), yRange=(-1, 1), padding=0.01)
        else:
            self.set_margins(2, 10, 14, below)
            self.label_axes("Bearing from the relays' centre (°)", "SNR (dB)")
            self.getAxis("bottom").setTickSpacing(90, 90)
            self.box.setRange(xRange=(-180, 180), yRange=(self._top - _SPAN_DB, self._top), padding=0.06)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        super().drawBackground(painter, exposed)
        if not self.polar or self.content is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(self.theme.grid), 1))
        centre = self.to_pixel(0, 0)
        radius = self.to_pixel(1, 0).x() - centre.x()
        for ring in (1, 2, 3):
            painter.drawEllipse(centre, radius * ring / 3, radius * ring / 3)
        for bearing in range(0, 360, 30):
            painter.drawLine(centre, self._pixel(bearing, self._top))

    def _draw_scale(self, painter: QPainter) -> None:
        painter.setPen(QColor(self.theme.faint))

        def write(at: QPointF, text: str) -> None:
            painter.drawText(QRectF(at.x() - 40, at.y() - 10, 80, 20), Qt.AlignmentFlag.AlignCenter, text)

        for bearing, dx, dy in ((0, 14, 0), (90, 0, -9), (180, -19, 0), (-90, 0, 10)):
            write(self._pixel(bearing, self._top) + QPointF(dx, dy), f"{bearing}°")
        for ring in range(3):
            level = self._top - ring * _SPAN_DB / 3
            write(self._pixel(130, level) + QPointF(-8, -6) * (ring == 0), f"{level:.0f}" + " dB" * (ring == 0))

    def paint_over(self, painter: QPainter) -> None:
        pattern, metrics = self.content, painter.fontMetrics()
        assert pattern is not None
        if self.polar:
            self._draw_scale(painter)
        places = [self._pixel(marker.bearing_deg, marker.snr_db) for marker in pattern.markers]
        for marker, at in zip(pattern.markers, places, strict=True):
            painter.setPen(QPen(QColor(ROLE_COLOURS[marker.role]), 1, Qt.PenStyle.DashLine))
            painter.drawLine(at, self._pixel(marker.bearing_deg, self._top))
            draw_marker(painter, marker.role, at)
        captions = self._captions()
        top = self.height() - len(captions) * metrics.height() - 3
        labels = [
            (at, f"{marker.name} {marker.snr_db:.0f} dB" if marker.snr_db > -150 else f"{marker.name}: null")
            for marker, at in zip(pattern.markers[:_MOST_LABELS], places, strict=False)
        ]
        # A label must not cover the null that leads to its marker.
        rims = [self._pixel(marker.bearing_deg, self._top) for marker in pattern.markers[:_MOST_LABELS]]
        places += [at + (rim - at) * share for at, rim in zip(places, rims, strict=False) for share in (0.2, 0.4, 0.6)]
        places += [self._pixel(0, self._top) + QPointF(14, 0)] * self.polar
        draw_labels(painter, self.theme, labels, places, QRectF(0, 0, self.width(), top))
        for row, (role, text) in enumerate(captions):
            box = QRectF(
                30 if role else 6, top + row * metrics.height(), self.width() - (32 if role else 8), metrics.height()
            )
            if role:
                painter.setPen(QPen(QColor(ROLE_COLOURS[role]), 2))
                painter.drawLine(QPointF(6, box.center().y()), QPointF(24, box.center().y()))
            painter.setPen(QColor(self.theme.text if role else self.theme.faint))
            painter.drawText(box, metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width())))

    def read_out(self, x: float, y: float) -> str:
        assert self.content is not None
        bearing = math.degrees(math.atan2(y, x)) if self.polar else x
        levels = (
            f"{np.interp(bearing, c.bearing_deg, c.snr_db):.1f} dB at {c.range_m:.3g} m" for c in self.content.cuts
        )
        return "\n".join([f"{bearing:.1f}°", *levels])
