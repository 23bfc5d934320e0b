"""Each relay's power as a bar against its limit, with any artificial noise stacked on the signal.

The source and the destination have gauges of their own above the bars, since their powers can be far from the relays'.
"""

import math
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QResizeEvent

from relaygui.figures.bars import BAR_WIDTH, LIMIT, LIMIT_WIDTH, Bars, Gauge, power_bars, power_unit
from relaygui.figures.colours import COVER_COLOUR, NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.ranges import Range, Ranges
from relaygui.files.tables import TableMaker
from relaygui.model.maps.slots import offered_slot
from relaygui.model.radio.network import members
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.units import format_watts
from relaygui.model.solving.result import Result
from relaygui.ui.drawing.trace import Trace, line_pen
from relaygui.ui.drawing.zooming import ZoomPlot
from solvers import Array

_KEY = 12
_UNSEEN = 1e-5
"""A share of the axis that neither a pixel nor a read-out shows."""


def _words(bars: Bars) -> object:
    return bars.names, bars.total, [series.name for series in bars.drawn], [gauge.reading for gauge in bars.gauges]


def _has_keys(bars: Bars) -> bool:
    """With two slots the row of keys is always there, so that the bars stay put when the slot changes."""
    return bars.slot is not None or len(bars.drawn) > 1


class PowersView(ZoomPlot):
    content: Result | None
    zooms_y = False
    clicked = Signal(str, bool)
    """A relay's id, or "" for none, and whether to add it to the selection."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.selection: frozenset[str] = frozenset()
        self.slot: TimeSlot = "both"
        self.highlight, self.cover, self.bars, self.noise = (
            pg.BarGraphItem(x=[], height=[], width=width, brush=colour, pen=pg.mkPen(None))
            for width, colour in (
                (1, ROLE_COLOURS["source"] + "70"),
                (BAR_WIDTH, COVER_COLOUR),
                (BAR_WIDTH, ROLE_COLOURS["relay"]),
                (BAR_WIDTH, NOISE_COLOUR),
            )
        )
        self.limits = Trace()
        for item in (self.highlight, self.cover, self.bars, self.noise, self.limits):
            self.addItem(item)
        self._bars: Bars | None = None
        self._top = 0.0
        self._unit = power_unit(1)
        self._frame: object = None

    def set_selection(self, ids: frozenset[str]) -> None:
        self.selection = ids
        self.draw_again()

    def set_slot(self, slot: TimeSlot) -> None:
        self.slot = slot
        self.draw_again()

    def slot_table(self, result: Result | None) -> TableMaker | None:
        """The numbers behind the bars, if one time slot is on show."""
        return partial(Bars.table, self._bars_of(result)) if result and self.slot != "both" else None

    def _bars_of(self, result: Result) -> Bars:
        return power_bars(result, offered_slot(result, self.slot))

    def axis_names(self) -> tuple[str, str]:
        return "Relay number", super().axis_names()[1]

    def show_content(self, content: Any, message: str = "") -> None:
        """Relays that stay at their limits through a drag cost no repaint."""
        if (
            content
            and self.content
            and content is not self.content
            and not (self._dirty or self.missing)
            and self._looks_the_same(content)
        ):
            self.content = content
        else:
            super().show_content(content, message)

    def _looks_the_same(self, result: Result) -> bool:
        old, new = self._bars, self._bars_of(result)
        if old is None or self.underMouse() or _words(old) != _words(new):
            return False
        moved = np.abs(old.powers - new.powers) + np.abs(old.noise - new.noise) + np.abs(old.cover - new.cover)
        return bool(not self.held.y and (old.limits == new.limits).all() and moved.max() <= _UNSEEN * self._top)

    def redraw(self) -> None:
        if self.content is None:
            return
        self._bars = bars = self._bars_of(self.content)
        # The scale holds still while a drag moves the bars a little.
        if not 0.55 * self._top < bars.peak <= self._top:
            self._top = bars.peak * (1.08 if len(bars.limited) else 1.25)
        if not self.held.y:
            self._unit = power_unit(bars.peak)
        scale = self._unit[1]
        frame: tuple[object, ...] = bars.names, bars.limits.tolist(), [series.name for series in bars.drawn], scale
        frame += bars.slot, len(bars.gauges), self.content.scenario.placed, self._top
        frame += self.held, self.selection, self.theme, self.width()
        if reframed := frame != self._frame:
            self._frame = frame
            self._draw_frame(self.content, bars)
        for item, series in zip((self.cover, self.bars, self.noise), bars.series, strict=True):
            # The signal's bar runs on behind the noise, so that no gap shows between them.
            bottom, top = series.bottom / scale, (bars.powers if item is self.bars else series.top) / scale
            if reframed or (item.isVisible() and self._has_moved(item, bottom, top - bottom)):
                item.setOpts(x=series.x, width=series.width, y0=bottom, height=top - bottom)

    def _has_moved(self, item: pg.BarGraphItem, bottom: Array, height: Array) -> bool:
        moved = np.abs(bottom - item.opts["y0"]) + np.abs(height - item.opts["height"])
        return bool(moved.max() > 1e-9 * self._top / self._unit[1])

    def _draw_frame(self, result: Result, bars: Bars) -> None:
        """All but the bars, which is all that a drag leaves alone."""
        unit, scale = self._unit
        ends = (bars.limited[:, None] + 1 + np.array([-0.5, 0.5]) * LIMIT_WIDTH).ravel()
        self.limits.line_pen = line_pen(self.theme.text, 2)
        self.limits.setData(ends, np.repeat(bars.limits[bars.limited] / scale, 2), connect="pairs")
        self.cover.setVisible(bool(bars.cover.any()))
        self.noise.setVisible(bool(bars.noise.any()))
        row, rows = self.fontMetrics().height(), len(bars.gauges) + (2 if _has_keys(bars) else 1)
        # Without a canvas, the buttons for the time slot stand below the bars.
        self.set_margins(2, rows * row + 6, 8, row + 10 if bars.slot and not result.scenario.placed else 2)
        self.label_axes("", f"Power per relay ({unit})")
        x_range, y_range = self.show_ranges(bars.x_range, (0, self._top / scale))
        chosen = [n for n, relay in enumerate(members(result.scenario, "relay"), 1) if relay.id in self.selection]
        self.highlight.setOpts(x=chosen, height=[y_range[1]] * len(chosen))
        self._label_relays(bars.names, x_range)

    def _label_relays(self, names: list[str], shown: Range) -> None:
        metrics = self.fontMetrics()
        room = max(self.width() - 70, 50) / (shown[1] - shown[0] - 0.2)
        numbers = range(max(math.ceil(shown[0]), 1), min(math.floor(shown[1]), len(names)) + 1)
        ticks = [
            (n, metrics.elidedText(names[n - 1], Qt.TextElideMode.ElideRight, int(max(room - 4, 50)))) for n in numbers
        ]
        widest = max((metrics.horizontalAdvance(name) for _, name in ticks), default=0)
        every = int((widest + (3 if len(ticks) < 12 else 12)) // room) + 1
        self.getAxis("bottom").setTicks([ticks[::every]])

    def hold(self, ranges: Ranges) -> None:
        """The view stays on the bars, and shows at least one."""
        if ranges.x and self._bars:
            first, last = self._bars.x_range
            width = max(ranges.x[1] - ranges.x[0], 1.2)
            left = min(max((sum(ranges.x) - width) / 2, first), last - width)
            ranges = ranges._replace(x=(left, left + width) if width < last - first - 1e-9 else None)
        super().hold(ranges)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if vars(self).get("content"):
            self.draw_again()

    def paint_over(self, painter: QPainter) -> None:
        bars, height = self._bars, painter.fontMetrics().height()
        assert bars is not None
        painter.setPen(QColor(self.theme.text))
        self._draw_gauges(painter, bars.gauges)
        top = 3 + len(bars.gauges) * height
        text = f"{bars.total}; lines are limits" if len(bars.limited) and not _has_keys(bars) else bars.total
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width())
        painter.drawText(QRectF(0, top, self.width(), height), Qt.AlignmentFlag.AlignCenter, text)
        if _has_keys(bars):
            keys = [(series.name, series.colour, 10) for series in bars.drawn]
            if len(bars.limited):
                keys.append((LIMIT, self.theme.text, 2))
            self._draw_keys(painter, keys, top + 1.5 * height)
        self.paint_hint(painter)

    def _draw_gauges(self, painter: QPainter, gauges: list[Gauge]) -> None:
        """A row each: the name, a bar that ends at the limit, and the reading. One without a limit has no bar."""
        metrics, middle = painter.fontMetrics(), Qt.AlignmentFlag.AlignVCenter
        left = 14 + max((metrics.horizontalAdvance(gauge.name) for gauge in gauges), default=0)
        right = self.width() - metrics.horizontalAdvance("0.00 mW of 0.00 mW") - 10
        for number, gauge in enumerate(gauges):
            row = QRectF(6, 3 + number * metrics.height(), self.width() - 12, metrics.height())
            painter.drawText(row, middle, gauge.name)
            if not gauge.limit or right < left + _KEY:
                painter.drawText(row.adjusted(left - 6, 0, 0, 0), middle, gauge.reading)
                continue
            painter.drawText(row, middle | Qt.AlignmentFlag.AlignRight, gauge.reading)
            track = QRectF(left, row.center().y() - 4, right - left, 8)
            painter.fillRect(track, QColor(self.theme.grid))
            if gauge.power:
                length = max(min(gauge.power / gauge.limit, 1) * track.width(), 2)
                painter.fillRect(QRectF(left, track.top(), length, 8), QColor(gauge.colour))
            painter.fillRect(QRectF(right, track.top() - 2, 2, 12), QColor(self.theme.text))

    def _draw_keys(self, painter: QPainter, keys: list[tuple[str, str, int]], middle: float) -> None:
        """A centred row of names, each after a swatch of its colour and height. The last ones may have no room."""
        widths = [painter.fontMetrics().horizontalAdvance(name) + _KEY + 10 for name, _, _ in keys]
        while len(widths) > 1 and sum(widths) > self.width():
            widths.pop()
        left = max((self.width() - sum(widths)) / 2, 0) + 3
        for (name, colour, height), width in zip(keys, widths, strict=False):
            painter.fillRect(QRectF(left, middle - height / 2, _KEY, height), QColor(colour))
            painter.drawText(QRectF(left + _KEY + 3, middle - 20, width, 40), Qt.AlignmentFlag.AlignVCenter, name)
            left += width

    def _relay_at(self, x: float) -> int | None:
        return round(x) - 1 if self.content and 1 <= round(x) <= self.content.channels.relays else None

    def _id_at(self, pixel: QPointF) -> str:
        inside = self.area().left() <= pixel.x() <= self.area().right()
        index = self._relay_at(self.to_data(pixel)[0]) if inside else None
        return "" if self.content is None or index is None else members(self.content.scenario, "relay")[index].id

    def read_out(self, x: float, y: float) -> str:
        index, bars = self._relay_at(x), self._bars
        if self.content is None or bars is None or index is None:
            return ""
        first, power = f"{format_watts(bars.cover[index])} of artificial noise", format_watts(bars.powers[index])
        if bars.slot == "first":
            return f"{bars.names[index]}: {first if bars.cover[index] else 'sends nothing'}"
        if bars.noise[index]:
            power += f", of which {format_watts(bars.noise[index])} is artificial noise"
        elif not (self.content.solution.active[index] or bars.cover[index]):
            power = "not used"
        return f"{bars.names[index]}: {f'{first}; then ' if bars.cover[index] else ''}{power}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        if self.content and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(self._id_at(event.position()), event.modifiers() != Qt.KeyboardModifier.NoModifier)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """The menu acts on the selection, so the bar that was clicked is selected first."""
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            relay = self._id_at(QPointF(event.pos()))
            if relay not in self.selection:
                self.clicked.emit(relay, False)
        super().contextMenuEvent(event)
