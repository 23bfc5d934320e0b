"""The beam pattern, polar or Cartesian. A worker samples it afresh for a zoomed sector or another time slot."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from relaygui.figures.beam import (
    BEARING,
    ENVELOPE,
    SHADE,
    SILENT,
    SPAN_DB,
    WHOLE_CIRCLE,
    Beam,
    BeamLine,
    beam_of,
    is_silent,
    sector_around,
)
from relaygui.figures.colours import NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.ranges import Range, Ranges, padded
from relaygui.model.maps.pattern import Marker, Pattern, beam_pattern
from relaygui.model.scenario.figure import TimeSlot
from relaygui.ui.drawing.markers import draw_labels, draw_marker
from relaygui.ui.drawing.trace import Trace, line_pen
from relaygui.ui.drawing.zooming import ZoomPlot
from relaygui.ui.work.jobs import Job, Lane
from solvers import Array

_ENVELOPE = "Lines join lobe peaks. Scroll to zoom in."
_SNAP_PIXELS = 10
_PATIENCE_S = 0.2
_NARROWEST_DEG = 1e-5


class PatternView(ZoomPlot):
    content: Pattern | None
    zooms_y = False

    def __init__(self, title: str, lane: Lane | None = None) -> None:
        super().__init__(title)
        self.polar = True
        self.slot: TimeSlot = "both"
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.beam: Beam | None = None
        """What is drawn."""
        self._lane = lane
        self._asked: tuple[Pattern, Range | None, TimeSlot] | None = None
        self._resampled: Pattern | None = None
        self._aim: tuple[QPointF, float] | None = None
        self._top = 0.0
        self._levels: Range = (-SPAN_DB, 0.0)
        self._layout: object = None
        self._shades: list[tuple[str, QPolygonF]] = []
        self.curves = [Trace(dense=True) for _ in range(3)]
        for curve in self.curves:
            self.addItem(curve)
        self.curves[-1].setZValue(-1)

    @property
    def round(self) -> bool:
        """Whether it is drawn polar just now."""
        return self.polar and self.held.x is None

    def show_content(self, content: Any, message: str = "") -> None:
        if content and is_silent(content):
            content, message = None, SILENT
        super().show_content(content, message)

    def set_polar(self, polar: bool) -> None:
        self.polar = polar
        self.draw_again()

    def set_slot(self, slot: TimeSlot) -> None:
        self.slot = slot
        self.draw_again()

    def commands(self) -> dict[str, Callable[[], None]]:
        if (pattern := self.content) is None:
            return {}
        return {
            f"Zoom to {cut.name[:40].replace('&', '&&')}": partial(self.hold, Ranges(sector_around(pattern, cut)))
            for cut in pattern.cuts
        }

    def axis_names(self) -> tuple[str, str]:
        return "Bearing (°)", self.beam.y_label if self.beam else ""

    def ranges(self) -> Ranges:
        self.refresh()
        return Ranges(self.held.x or WHOLE_CIRCLE, self._levels)

    def hold(self, ranges: Ranges) -> None:
        if ranges.x:
            left, right = ranges.x
            if right - left < _NARROWEST_DEG:
                left, right = (left + right - _NARROWEST_DEG) / 2, (left + right + _NARROWEST_DEG) / 2
            ranges = ranges._replace(x=(left, right) if right - left < 360 else None)
        super().hold(ranges)

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        """The bearing under the cursor stays under it."""
        area = self.area()
        if about and not self.round and about.x() < area.left():
            super().zoom(factor, about)
            return
        if self.content is None:
            return
        left, right = self.held.x or WHOLE_CIRCLE
        if about:
            bearing = self._aimed_at(about)
            share = min(max((about.x() - area.left()) / area.width(), 0.05), 0.95)
        else:
            bearing, share = (left + right) / 2 if self.held.x else self.content.cuts[-1].through_deg, 0.5
        # Half a circle is the first step that differs enough from the whole to be worth a change of view.
        width = 180 if self.round and factor < 1 else (right - left) * factor
        self.hold(self.held._replace(x=(bearing - share * width, bearing + (1 - share) * width)))

    def _aimed_at(self, pixel: QPointF) -> float:
        """Near a receiver, its bearing. The axes move when a polar plot unrolls, so a resting cursor keeps its aim."""
        if self._aim and self.held.x and (pixel - self._aim[0]).manhattanLength() < _SNAP_PIXELS:
            bearing = self._aim[1]
            if self.held.x[0] <= bearing <= self.held.x[1]:
                return bearing
        near = [marker.bearing_deg for marker in self.beam.markers if self._is_near(marker, pixel)] if self.beam else []
        self._aim = pixel, near[-1] if near else self._bearing_at(*self.to_data(pixel))
        return self._aim[1]

    def pan(self, pixels: QPointF) -> None:
        if not self.round:
            super().pan(pixels)

    def _is_near(self, marker: Marker, pixel: QPointF) -> bool:
        """Whether `pixel` is on the line from the floor to the rim at the marker's bearing."""
        floor, rim = (self._pixel(marker.bearing_deg, level) for level in self._levels)
        along = rim - floor
        share = QPointF.dotProduct(pixel - floor, along) / max(QPointF.dotProduct(along, along), 1)
        return share > -0.1 and (floor + along * share - pixel).manhattanLength() < _SNAP_PIXELS

    def _bearing_at(self, x: float, y: float) -> float:
        return math.degrees(math.atan2(y, x)) if self.round else x

    def _resample(self, pattern: Pattern, sector: Range | None, slot: TimeSlot) -> None:
        if self._lane and not (self._asked and self._asked[0] is pattern and self._asked[1:] == (sector, slot)):
            self._asked = pattern, sector, slot
            job = Job(
                "Sampling the pattern",
                lambda _: [beam_pattern(pattern.result, sector is None, sector, slot)],
                self._accept,
                self._fail,
            )
            self._lane.replace(job, _PATIENCE_S)

    def _accept(self, pattern: Pattern | None) -> None:
        self._resampled = pattern
        self.draw_again()

    def _fail(self, _: str) -> None:
        self._accept(None)

    def _place(self, bearing_deg: Array, level_db: Array) -> tuple[Array, Array]:
        """Levels off the scale are drawn at its ends."""
        low, high = self._levels
        level = np.minimum(np.maximum(level_db, low), high)
        if not self.round:
            return bearing_deg, level
        radius, angle = (level - low) / (high - low), np.radians(bearing_deg)
        return radius * np.cos(angle), radius * np.sin(angle)

    def _pixel(self, bearing_deg: float, level_db: float) -> QPointF:
        low, high = self._levels
        level = min(max(level_db, low), high)
        if not self.round:
            return self.to_pixel(bearing_deg, level)
        radius, angle = (level - low) / (high - low), math.radians(bearing_deg)
        return self.to_pixel(radius * math.cos(angle), radius * math.sin(angle))

    def redraw(self) -> None:
        pattern = self.content
        if pattern is None or (self.held.x is None and pattern.slot in (None, self.slot)):
            self._resampled = self._asked = None
        else:
            self._resample(pattern, self.held.x, self.slot if pattern.slot else "both")
        if pattern is None:
            return
        self.beam = beam = beam_of(self._resampled or pattern)
        # The scale holds still while a drag moves the pattern a little.
        if not self._top - 14 < beam.peak_db <= self._top:
            self._top = beam.levels()[1]
        self._levels = self.held.y or beam.levels(self._top)
        for curve, line in zip(self.curves, beam.lines, strict=False):
            curve.setData(*self._place(line.bearing_deg, line.level_db))
        self._shades = [(line.colour, self._ground_beneath(line)) for line in beam.lines if line.shaded]
        colours = [line.colour for line in beam.lines]
        layout = self.round or (self._levels, self.held, beam.y_label), colours, len(self._notes(beam))
        if layout != self._layout:
            self._layout = layout
            self._lay_out(beam)

    def _ground_beneath(self, line: BeamLine) -> QPolygonF:
        bearings = np.append(line.bearing_deg, line.bearing_deg[[-1, 0]])
        points = np.column_stack(self._place(bearings, np.append(line.level_db, [-np.inf, -np.inf])))
        polygon = pg.functions.create_qpolygonf(len(points))
        pg.functions.ndarray_from_qpolygonf(polygon)[:] = points
        return polygon

    def _notes(self, beam: Beam) -> list[str]:
        return [_ENVELOPE if note == ENVELOPE else note for note in beam.notes]

    def _lay_out(self, beam: Beam) -> None:
        for index, curve in enumerate(self.curves):
            curve.setVisible(index < len(beam.lines))
        for curve, line in zip(self.curves, beam.lines, strict=False):
            curve.line_pen = line_pen(line.colour, 1 if line.colour == NOISE_COLOUR else 1.4)
        for side in ("left", "bottom"):
            self.plotItem.showAxis(side, not self.round)
        self.showGrid(x=not self.round, y=not self.round, alpha=0.2)
        self.box.setAspectLocked(self.round)
        below = (len(beam.lines) + len(self._notes(beam))) * self.fontMetrics().height() + 4
        if self.round:
            self.set_margins(34, 18, 34, below + 18)
            self.box.setRange(xRange=(-1, 1), yRange=(-1, 1), padding=0.01)
            self.forget_ranges()
        else:
            self.set_margins(2, 10, 14, below)
            self.label_axes(BEARING, beam.y_label)
            self.getAxis("bottom").setTickSpacing(*(() if self.held.x else (90, 90)))
            self.show_ranges(padded(WHOLE_CIRCLE, 0.06), padded(self._levels, 0.06))

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        super().drawBackground(painter, exposed)
        if self.content is not None:
            self._draw_shades(painter)
            if self.round:
                self._draw_polar_grid(painter)

    def _draw_shades(self, painter: QPainter) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setClipRect(self.area())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setOpacity(SHADE)
        for colour, ground in self._shades:
            painter.setBrush(QColor(colour))
            painter.drawPolygon(self.box.childGroup.sceneTransform().map(ground))
        painter.restore()

    def _draw_polar_grid(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(self.theme.grid), 1))
        centre = self.to_pixel(0, 0)
        radius = self.to_pixel(1, 0).x() - centre.x()
        for ring in (1, 2, 3):
            painter.drawEllipse(centre, radius * ring / 3, radius * ring / 3)
        for bearing in range(0, 360, 30):
            painter.drawLine(centre, self._pixel(bearing, self._levels[1]))

    def _draw_scale(self, painter: QPainter) -> None:
        painter.setPen(QColor(self.theme.faint))
        low, high = self._levels

        def write(at: QPointF, text: str) -> None:
            painter.drawText(QRectF(at.x() - 40, at.y() - 10, 80, 20), Qt.AlignmentFlag.AlignCenter, text)

        for bearing, dx, dy in ((0, 14, 0), (90, 0, -9), (180, -19, 0), (-90, 0, 10)):
            write(self._pixel(bearing, high) + QPointF(dx, dy), f"{bearing}°")
        for ring in range(3):
            level = high - ring * (high - low) / 3
            write(
                self._pixel(130, level) + QPointF(-8, -6) * (ring == 0), f"{level:.3g}" if ring else f"{level:.3g} dB"
            )

    def paint_over(self, painter: QPainter) -> None:
        beam, top = self.beam, self._levels[1]
        assert beam is not None
        if self.round:
            self._draw_scale(painter)
        left, right = self.held.x or WHOLE_CIRCLE
        places, labels, rims = [], [], []
        for index, marker in enumerate(beam.markers):
            if not left <= marker.bearing_deg <= right:
                continue
            at, rim = self._pixel(marker.bearing_deg, marker.snr_db), self._pixel(marker.bearing_deg, top)
            painter.setPen(QPen(QColor(ROLE_COLOURS[marker.role]), 1, Qt.PenStyle.DashLine))
            painter.drawLine(at, rim)
            draw_marker(painter, marker.role, at)
            places.append(at)
            if index < len(beam.labels):
                labels.append((at, beam.labels[index]))
                # A label must not cover the null that leads to its marker.
                rims += [at + (rim - at) * share for share in (0.2, 0.4, 0.6)]
        places += rims + [self._pixel(0, top) + QPointF(14, 0)] * self.round
        below = self._draw_captions(painter, beam)
        painter.setPen(QColor(self.theme.text))
        corner = QRectF(6, 2, self.width(), below) if self.round else self.area().adjusted(4, 0, 0, 0)
        painter.drawText(corner, beam.slot_title)
        draw_labels(
            painter, self.theme, labels, places, QRectF(0, 0, self.width(), below) if self.round else self.area()
        )
        self.paint_hint(painter, on_top=True)

    def _draw_captions(self, painter: QPainter, beam: Beam) -> float:
        """Returns where they begin."""
        metrics = painter.fontMetrics()
        captions = [(line.colour, line.label) for line in beam.lines] + [("", note) for note in self._notes(beam)]
        top = self.height() - len(captions) * metrics.height() - 3
        for row, (colour, text) in enumerate(captions):
            left = 30 if colour else 6
            box = QRectF(left, top + row * metrics.height(), self.width() - left - 2, metrics.height())
            if colour:
                painter.setPen(QPen(QColor(colour), 2))
                painter.drawLine(QPointF(6, box.center().y()), QPointF(24, box.center().y()))
            painter.setPen(QColor(self.theme.text if colour else self.theme.faint))
            painter.drawText(box, metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width())))
        return top

    def read_out(self, x: float, y: float) -> str:
        pattern, beam, bearing = self._resampled or self.content, self.beam, self._bearing_at(x, y)
        assert pattern is not None and beam is not None
        left, right = self.held.x or WHOLE_CIRCLE
        rows = [f"{bearing:.{max(3 - int(math.log10(right - left)), 1)}f}°"]
        about = "peaks of " if beam.enveloped else ""
        places = [f"at {cut.range_m:.3g} m" for cut in pattern.cuts] + ["of artificial noise"]
        for line, place in zip(beam.lines, places, strict=False):
            rows.append(f"{about}{np.interp(bearing, line.bearing_deg, line.level_db):.1f} dB {place}")
        return "\n".join(rows)
