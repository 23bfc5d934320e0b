"""Each relay's power as a bar against its limit."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QResizeEvent

from relaygui.model.analysis.result import Result
from relaygui.model.radio.network import Member, members
from relaygui.model.scenario.units import format_watts
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.theme import ROLE_COLOURS
from relaygui.ui.drawing.trace import Trace, line_pen
from solvers import Array

_UNITS = (("W", 1.0), ("mW", 1e-3), ("µW", 1e-6), ("nW", 1e-9), ("pW", 1e-12))


class PowersView(Plot):
    content: Result | None
    paper_size = (520, 320)
    clicked = Signal(str, bool)
    """A relay's id, or "" for none, and whether to add it to the selection."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.selection: frozenset[str] = frozenset()
        self.bars, self.highlight = (
            pg.BarGraphItem(x=[], height=[], width=width, brush=colour, pen=pg.mkPen(None))
            for width, colour in ((0.7, ROLE_COLOURS["relay"]), (1, ROLE_COLOURS["source"] + "70"))
        )
        self.limits = Trace()
        for item in (self.highlight, self.bars, self.limits):
            self.addItem(item)
        self._top = 0.0
        self._frame: object = None
        self.set_margins(2, self.fontMetrics().height() + 6, 8, 2)

    def set_selection(self, ids: frozenset[str]) -> None:
        self.selection = ids
        self.show_content(self.content, self.message)

    def redraw(self) -> None:
        result = self.content
        if result is None:
            return
        relays, powers = members(result.scenario, "relay"), result.solution.powers
        limits = np.full(len(powers), np.inf) if result.limits.per_relay is None else result.limits.per_relay
        limited = np.flatnonzero(np.isfinite(limits))
        peak = max(powers.max(), limits[limited].max(initial=0)) or 1e-3
        # The scale holds still while a drag moves the bars a little.
        if not 0.55 * self._top < peak <= self._top:
            self._top = peak * (1.08 if len(limited) else 1.25)
        unit, scale = next((pair for pair in _UNITS if self._top >= 0.1 * pair[1]), _UNITS[-1])
        frame = relays, limits.tolist(), self._top, self.selection, self.theme, self.width()
        if frame != self._frame:
            self._frame = frame
            self.bars.setOpts(x=np.arange(len(powers)), height=powers / scale)
            self._draw_frame(relays, limits / scale, self._top / scale, unit)
        elif np.abs(powers / scale - self.bars.opts["height"]).max() > 1e-9 * self._top / scale:
            self.bars.setOpts(height=powers / scale)

    def _draw_frame(self, relays: list[Member], limits: Array, top: float, unit: str) -> None:
        """All but the bars, which is all that a drag leaves alone."""
        limited = np.flatnonzero(np.isfinite(limits))
        ends = (limited[:, None] + [-0.45, 0.45]).ravel()
        self.limits.line_pen = line_pen(self.theme.text, 2)
        self.limits.setData(ends, np.repeat(limits[limited], 2), connect="pairs")
        chosen = [n for n, relay in enumerate(relays) if relay.id in self.selection]
        self.highlight.setOpts(x=chosen, height=[top] * len(chosen))
        self.label_axes("", f"Power ({unit})")
        self.box.setRange(xRange=(-0.6, len(relays) - 0.4), yRange=(0, top), padding=0)
        self._label_relays([relay.name for relay in relays])

    def _label_relays(self, names: list[str]) -> None:
        metrics = self.fontMetrics()
        room = max(self.width() - 70, 50) / len(names)
        names = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(max(room - 4, 50))) for name in names]
        every = int((max(map(metrics.horizontalAdvance, names)) + (3 if len(names) < 12 else 12)) // room) + 1
        self.getAxis("bottom").setTicks([list(enumerate(names))[::every]])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if vars(self).get("content"):
            self.show_content(self.content)

    def paint_over(self, painter: QPainter) -> None:
        result = self.content
        assert result is not None
        text = f"Total {format_watts(float(result.solution.powers.sum()))}"
        if result.limits.total is not None:
            text += f" of {format_watts(float(result.limits.total))}"
        if result.limits.per_relay is not None:
            text += "; lines are limits"
        painter.setPen(QColor(self.theme.text))
        painter.drawText(QRectF(0, 0, self.width(), self.area().top()), Qt.AlignmentFlag.AlignCenter, text)

    def _relay_at(self, x: float) -> int | None:
        return round(x) if self.content and 0 <= round(x) < self.content.channels.relays else None

    def read_out(self, x: float, y: float) -> str:
        index = self._relay_at(x)
        if self.content is None or index is None:
            return ""
        solution, name = self.content.solution, members(self.content.scenario, "relay")[index].name
        return f"{name}: {format_watts(solution.powers[index]) if solution.active[index] else 'idle'}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.content and event.button() == Qt.MouseButton.LeftButton:
            index = self._relay_at(self.to_data(event.position())[0])
            relay = "" if index is None else members(self.content.scenario, "relay")[index].id
            self.clicked.emit(relay, event.modifiers() != Qt.KeyboardModifier.NoModifier)
