"""The "What if" tab: for each assumption that could fail, its size, two bars, and a button that adopts the redesign."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QHideEvent, QPainter, QPen, QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QSizePolicy, QToolButton, QToolTip, QWidget

from relaygui.figures.ranges import Range, Ranges
from relaygui.figures.what_if import KEPT, RATE_AXIS, REDESIGNED, rate_range, rate_text, star_notes
from relaygui.files.tables import TableMaker
from relaygui.files.what_if_table import what_if_table
from relaygui.model.scenario.parameters import method_title
from relaygui.model.solving.applicability import in_labels
from relaygui.model.solving.assumptions import ASSUMPTIONS
from relaygui.model.solving.throughput import mbit_text
from relaygui.model.solving.what_if import Row, WhatIf, blank_rows
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.fields import NumberField, complain, described, plain_label, plain_tip, refusal
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving
from relaygui.ui.work.what_if import WhatIfWork

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_GAP_PX = 6


def _in_words(row: Row) -> str:
    rates = [] if row.kept is None else [f"the present weights keep {rate_text(row, row.kept)}"]
    if row.redesigned is not None and row.method:
        rates.append(f"a redesign with “{method_title(row.method)}” gets {rate_text(row, row.redesigned)}")
    sentence = f"If {row.condition}, {' and '.join(rates)} bit/symbol. " if rates else ""
    return sentence + in_labels(row.note)


class WhatIfBars(Plot):
    """Two columns of bars to one scale. The headings and each row take an equal share of the height."""

    def __init__(self) -> None:
        super().__init__("What if")
        self.waiting = "…"
        """What stands in place of a bar that is still to come."""
        self.held: Range | None = None
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def redraw(self) -> None:
        self.setAccessibleDescription(" ".join(map(_in_words, self.content.rows)) if self.content else "")

    def axis_names(self) -> tuple[str, str]:
        return RATE_AXIS, ""

    def ranges(self) -> Ranges:
        return Ranges(self.held or rate_range(self.content))

    def set_ranges(self, ranges: Ranges) -> None:
        self.held = ranges.x or self.held
        self.draw_again()

    def reset_view(self) -> None:
        self.held = None
        self.draw_again()

    def _row_height(self) -> float:
        return float(self.viewport().height() / (len(self.content.rows) + 1))

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and self.content and not self.overdue):
            return bool(super().viewportEvent(event))
        place = int(event.y() / self._row_height())
        words = _in_words(self.content.rows[place - 1]) if 1 <= place <= len(self.content.rows) else ""
        QToolTip.showText(event.globalPos(), plain_tip(words), self)
        return True

    def paint_over(self, painter: QPainter) -> None:
        height, half = self._row_height(), self.viewport().width() / 2
        for column, heading in enumerate((KEPT, REDESIGNED)):
            self._write(painter, QRectF(column * half, 0, half, height), heading, self.theme.text)
        for place, row in enumerate(self.content.rows, 1):
            top = place * height
            painter.setPen(QColor(self.theme.grid))
            painter.drawLine(QLineF(0, round(top) + 0.5, 2 * half, round(top) + 0.5))
            for column, rate in enumerate((row.kept, row.redesigned)):
                if rate is None:
                    text = in_labels(row.note) if row.finished else self.waiting
                    self._write(painter, QRectF(column * half, top, (2 - column) * half, height), text)
                    break
                mark = "‡" if column and row.note else ""
                cell, colour = QRectF(column * half, top, half, height), self.theme.series[1 - column]
                self._paint_bar(painter, cell, rate, rate_text(row, rate) + mark, colour)

    def _write(self, painter: QPainter, cell: QRectF, text: str, colour: str = "") -> None:
        cell = cell.adjusted(_GAP_PX, 0, 0, 0)
        painter.setPen(QColor(colour or self.theme.faint))
        painter.drawText(
            cell, _LEFT, self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(cell.width()))
        )

    def _paint_bar(self, painter: QPainter, cell: QRectF, rate: float, text: str, colour: str) -> None:
        (low, high), metrics = self.held or rate_range(self.content), self.fontMetrics()
        # The numbers line up by their decimal points, and their marks follow.
        digits = text.rstrip("*‡")
        number = QRectF(cell.left(), cell.top(), _GAP_PX + metrics.horizontalAdvance("00.00"), cell.height())
        painter.setPen(QColor(self.theme.text))
        painter.drawText(number, _RIGHT, digits)
        painter.drawText(cell.translated(number.width(), 0), _LEFT, text.removeprefix(digits))
        left = number.right() + metrics.horizontalAdvance("*‡")
        per_bit = (cell.right() - _GAP_PX - left) / (high - low)
        thickness = min(0.6 * cell.height(), 1.2 * metrics.height())
        length = max((min(rate, high) - low) * per_bit, 1)
        painter.fillRect(QRectF(left, cell.center().y() - thickness / 2, length, thickness), QColor(colour))
        if low <= self.content.rate <= high:
            present = left + (self.content.rate - low) * per_bit
            painter.setPen(QPen(QColor(self.theme.text), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(present, cell.top(), present, cell.bottom()))


class _Controls(NamedTuple):
    label: QLabel
    size: NumberField | None
    adopt: QToolButton


class WhatIfPanel(QScrollArea):
    def __init__(self, document: Document, solving: Solving, work: WhatIfWork) -> None:
        super().__init__(widgetResizable=True)
        self._document, self._solving, self._work = document, solving, work
        self.setAccessibleName("What if")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.bars = WhatIfBars()
        self.bars.table = self._table
        self.rows = {key: self._controls(key) for key in ASSUMPTIONS}
        self.caption = plain_label("What the bars mean")
        self.export = described(QToolButton(), "Export", "Save these rows as a figure or as CSV.")
        self.export.setText("Export")
        self.export.clicked.connect(
            lambda: self.bars.menu_requested.emit(self.export.mapToGlobal(self.export.rect().bottomLeft()))
        )
        self.setWidget(body := QWidget())
        self._heading, self._grid = QLabel("What if…"), QGridLayout(body)
        self._grid.setContentsMargins(_GAP_PX, 2, _GAP_PX, 2)
        self._grid.setHorizontalSpacing(_GAP_PX)
        self._grid.setVerticalSpacing(0)
        self._grid.setColumnStretch(2, 1)
        self._keys: tuple[str, ...] = ()
        self._lay_out(tuple(ASSUMPTIONS))
        work.updated.connect(self.refresh)
        solving.overdue_changed.connect(self.refresh)

    def _controls(self, key: str) -> _Controls:
        assumption, size = ASSUMPTIONS[key], None
        label = plain_label(assumption.title, assumption.explanation, wrap=False)
        label.setText(assumption.title)
        if assumption.size_field:
            unit, whole = assumption.unit, not assumption.unit
            size = NumberField(
                f"The size of “{assumption.title}”", assumption.explanation, unit, whole=whole, scale=assumption.scale
            )
            size.setFixedWidth(self.fontMetrics().horizontalAdvance("00.00 dB") + 12)
            size.chosen.connect(partial(self._resize, size, f"what_if.{assumption.size_field}"))
            size.unreadable.connect(self._document.said)
        tip = f"{assumption.action}: the redesign becomes the scenario. Undo takes it back."
        adopt = described(QToolButton(), assumption.action, tip)
        adopt.setText("Adopt")
        adopt.clicked.connect(lambda: self._adopt(key))
        return _Controls(label, size, adopt)

    def _lay_out(self, keys: tuple[str, ...]) -> None:
        """With only these rows, each as high as the next, so that they stand level with their bars."""
        if keys == self._keys:
            return
        self._keys, grid = keys, self._grid
        for controls in self.rows.values():
            for control in filter(None, controls):
                grid.removeWidget(control)
                control.hide()
        for place, widgets in enumerate([(self._heading, None, self.export), *(self.rows[key] for key in keys)]):
            for column, widget in zip((0, 1, 3), widgets, strict=True):
                if widget:
                    widget.setFixedHeight(self.fontMetrics().height() + 7)
                    grid.addWidget(widget, place, column, Qt.AlignmentFlag.AlignVCenter)
                    widget.show()
        for place in range(len(self.rows) + 2):
            grid.setRowStretch(place, int(place <= len(keys)))
        grid.addWidget(self.bars, 0, 2, len(keys) + 1, 1)
        grid.addWidget(self.caption, len(keys) + 1, 0, 1, 4)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._work.watch(True)

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._work.watch(False)

    def finished(self) -> WhatIf | None:
        """The rows, if they are complete and belong to the scenario as it stands."""
        found = self._work.found
        return found if found and found.finished else None

    def refresh(self) -> None:
        scenario, found, solving = self._document.scenario, self._work.found, self._solving
        rows = found.rows if found else blank_rows(scenario)
        self._lay_out(tuple(row.key for row in rows))
        for row in rows:
            _, size, adopt = self.rows[row.key]
            if size:
                size.set_value(row.size)
            adopt.setEnabled(row.redesigned is not None)
        self.bars.waiting = "Cancelled: press Resume" if self._work.cancelled else "…"
        # The last bars stay under a veil while the scenario is solved, if they are for the same rows.
        stale = not (found or solving.problem) and self.bars.content and len(self.bars.content.rows) == len(rows)
        if not stale:
            self.bars.show_content(found, "No result" if solving.problem else solving.overdue or "Solving…")
            self.caption.setText(" ".join(self._explanations(found)) if found else " ")
        self.bars.set_overdue((solving.overdue or "Updating…") if stale else None)

    def _explanations(self, found: WhatIf) -> list[str]:
        notes = {f"‡ {in_labels(row.note)}": None for row in found.rows if row.note and row.redesigned is not None}
        each = f", of {mbit_text(mbit)} each" if (mbit := found.shared_mbit_per_bit) else ""
        return [f"In bit/symbol{each}. The dashed line is the present {found.rate:.2f}.", *star_notes(found), *notes]

    def _table(self) -> TableMaker | None:
        return partial(what_if_table, found) if (found := self.finished()) else None

    def _resize(self, field: NumberField, path: str, size: float) -> None:
        if not self._document.edit(
            "Change a size in “What if”", lambda s: s.with_value(path, size), partial(refusal, field)
        ):
            complain(field, self._document.refusal)
            self.refresh()

    def _adopt(self, key: str) -> None:
        # A button takes no focus, so a size that is half typed has not been committed yet.
        if size := self.rows[key].size:
            size.commit()
        for row in found.rows if (found := self._work.found) else ():
            if row.key == key and row.fix and row.redesigned is not None:
                self._document.edit(row.fix.label, row.fix.applied)
