"""A table of text, in which some columns may be edited."""

import cmath
import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication
from PySide6.QtWidgets import QAbstractItemView, QTableView

from relaygui.files.tables import TableMaker, guarded
from relaygui.ui.forms.fields import plain_tip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DIGITS_ALIKE = str.maketrans("123456789", "0" * 9)


def complex_text(value: complex) -> str:
    """Both parts share one power of ten, which keeps path gains short."""
    size = max(abs(value.real), abs(value.imag))
    exponent = math.floor(math.log10(size)) if 1e-300 < size < 0.1 or size >= 1e4 else 0
    value /= 10.0**exponent
    text = f"{round(value.real, 3):g}{round(value.imag, 3):+g}j"
    return f"({text})e{exponent}" if exponent else text


def decibel_text(value: complex) -> str:
    """The magnitude, as 20 log10 |value|."""
    return f"{round(20 * math.log10(abs(value)), 2) + 0.0:.2f} dB" if value else "0"


def polar_text(value: complex) -> str:
    return f"{decibel_text(value)} ∠ {round(math.degrees(cmath.phase(value)), 1) + 0.0:.1f}°" if value else "0"


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headings: list[str] = []
        self.rows: list[list[str]] = []
        self.ticked: list[bool | None] = []
        self.on_tick: Callable[[int, bool], None] = lambda row, ticked: None
        self.bold_rows: set[int] = set()
        self._bold = parent.font()
        self._bold.setBold(True)
        self.tips: dict[str, str] = {}
        """By heading: what a column's heading and cells explain."""
        self.editable: set[int] = set()
        self.on_edit: Callable[[int, int, str], None] = lambda row, column, text: None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.ToolTipRole and orientation == Qt.Orientation.Horizontal:
            return plain_tip(self.tips.get(self.headings[section], "")) or None
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if wanted else None

    def _tick(self, index: Index) -> bool | None:
        return self.ticked[index.row()] if self.ticked and index.column() == 0 else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(self.tips.get(self.headings[index.column()]) or self.rows[index.row()][index.column()])
        if role == Qt.ItemDataRole.FontRole and index.row() in self.bold_rows:
            return self._bold
        if role == Qt.ItemDataRole.CheckStateRole and (tick := self._tick(index)) is not None:
            return Qt.CheckState.Checked if tick else Qt.CheckState.Unchecked
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.column() in self.editable:
            flags |= Qt.ItemFlag.ItemIsEditable
        return flags if self._tick(index) is None else flags | Qt.ItemFlag.ItemIsUserCheckable

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if role == Qt.ItemDataRole.CheckStateRole:
            self.on_tick(index.row(), Qt.CheckState(value) == Qt.CheckState.Checked)
        elif value != self.rows[index.row()][index.column()]:
            self.on_edit(index.row(), index.column(), value)
        return True


class TextGrid(QTableView):
    menu_requested = Signal(object)

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.table: Callable[[], TableMaker | None] = lambda: None
        self.cells = _Model(self)
        self.setModel(self.cells)
        self.setAccessibleName(title)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def show_rows(self, headings: list[str], rows: list[list[str]], ticked: list[bool | None] | None = None) -> None:
        """A row whose entry in `ticked` is not None has a check box."""
        model = self.cells
        reshaped = headings != model.headings or len(rows) != len(model.rows)
        if reshaped:
            model.beginResetModel()
        model.headings, model.rows, model.ticked = headings, rows, ticked or []
        if reshaped:
            model.endResetModel()
        self.viewport().update()
        for column in range(len(headings)):
            # Digits are equally wide, so a thousand numbers have only a few shapes to measure.
            shapes = {row[column].translate(_DIGITS_ALIKE) for row in rows}
            lines = (line for shape in shapes for line in shape.split("\n"))
            widest = max(map(self.fontMetrics().horizontalAdvance, lines), default=0)
            width = min(widest + (40 if ticked and column == 0 else 14), 480)
            width = max(width, self.horizontalHeader().sectionSizeHint(column) + 6)
            self.setColumnWidth(column, width if reshaped else max(width, self.columnWidth(column)))

    def copy_rows(self) -> None:
        """Put the selected rows, or all, on the clipboard."""
        rows = [self.cells.rows[index.row()] for index in self.selectionModel().selectedRows()] or self.cells.rows
        lines = ("\t".join([guarded(row[0]), *row[1:]]).replace("\n", " ") for row in (self.cells.headings, *rows))
        QGuiApplication.clipboard().setText("\n".join(lines))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_requested.emit(event.globalPos())
