"""Every method in a table. Ticked ones are solved, and drawn beside the chosen one's curve."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from relaygui.files.result_tables import comparison_table
from relaygui.model.radio.methods import why_not
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.units import format_watts
from relaygui.model.solving.applicability import in_labels
from relaygui.model.solving.certainty import promise
from relaygui.model.solving.curves import RateCurve
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.throughput import mbit_text, rate_mbit_s
from relaygui.ui.forms.fields import Heading
from relaygui.ui.forms.grid import Index, TextGrid
from relaygui.ui.forms.method_list import description, listed_methods, under_headings
from relaygui.ui.state.document import Document
from relaygui.ui.work.comparing import Comparing
from relaygui.ui.work.solving import Solving
from solvers import SCHEMES

_HEADINGS = ["Tick to compare", "Secrecy rate\n(bit/symbol)", "Gap to\nbound (bit)", "Power", "Time", "Note"]
_NOTE = len(_HEADINGS) - 1
_LEAST_NOTE_PX = 160
_PADDING_PX = 8


def _cells(curve: RateCurve, lacks: str) -> list[str]:
    if curve.result is None:
        return [""] * 4 + [in_labels(curve.problem or "")]
    solution, seconds = curve.result.solution, curve.result.seconds
    notes = [f"It chose “{curve.result.method.label}”."] if curve.method == AUTO else []
    if curve.result.left_out:
        notes.append(f"Its design leaves out {', '.join(curve.result.left_out)}.")
    notes += solution.notes
    if lacks:
        notes.append(f"Its curve {lacks}")
    if assurance := promise(curve.result):
        notes.append(f"{assurance.capitalize()}.")
    if (error_free := error_free_rate(curve.result)) is not None:
        notes.append(f"Without errors its weights give {error_free:.3f}.")
    elif curve.result.method.errors:
        notes.append(f"Without channel errors the second hop gives {solution.nominal_rate:.3f}.")
    if curve.result.zone and not curve.result.zone.resolved:
        notes.append("The area is too large to search fully, so its worst point may be worse.")
    mbit_s = rate_mbit_s(curve.result)
    return [
        # A column of its own would push the notes off a small screen.
        f"{solution.end_to_end_rate:.4f}" + ("" if mbit_s is None else f"\n({mbit_text(mbit_s)})"),
        "no bound" if solution.end_to_end_gap is None else f"{solution.end_to_end_gap:.2g}",
        format_watts(float(solution.powers.sum())),
        f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.1f} ms",
        " ".join(notes) or curve.result.method.description,
    ]


class _NoteInstead(QStyledItemDelegate):
    """Shows the note in place of a rate that is missing."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index if index.data() else index.sibling(index.row(), _NOTE))


class ComparisonTable(TextGrid):
    def __init__(self, document: Document, comparing: Comparing, solving: Solving) -> None:
        super().__init__("Method comparison")
        self._document, self._comparing, self._solving = document, comparing, solving
        self._names: list[str | Heading] = []
        self.setWordWrap(True)
        self.setItemDelegateForColumn(1, _NoteInstead(self))
        self.cells.on_tick = self._tick
        self.table = lambda: partial(comparison_table, comparing.rows())
        for signal in (comparing.updated, document.changed_at_rest):
            signal.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.cells.rows and event.size().width() != event.oldSize().width():
            self._fit_notes()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        scenario = self._document.scenario
        found = {row.method: row for row in self._comparing.rows()}
        lacks = {curve.method: curve.lacks() for curve in self._comparing.finished() or ()}
        rows, ticks = [], list[bool | None]()
        self._names = under_headings(listed_methods(scenario))
        self.cells.bold_rows = {row for row, name in enumerate(self._names) if isinstance(name, Heading)}
        for name in self._names:
            if isinstance(name, Heading):
                rows.append([name.text] + [""] * _NOTE)
                ticks.append(None)
                continue
            reason = why_not(scenario, name)
            unticked = [""] * 4 + [in_labels(reason or description(name, SCHEMES[scenario.design.relaying]))]
            cells = _cells(found[name], lacks.get(name, "")) if name in found else unticked
            if self._solving.problem and cells[-1] == in_labels(self._solving.problem):
                cells[-1] = "No result"  # The summary says why.
            rows.append([method_title(name), *cells])
            ticks.append(name in found if name in found or not reason else None)
        self.show_rows(_HEADINGS, rows, ticks)
        self._fit_notes()

    def _fit_notes(self) -> None:
        """A note takes the width that the numbers leave, and as many lines as it needs."""
        taken = sum(self.columnWidth(column) for column in range(_NOTE))
        self.setColumnWidth(_NOTE, max(self.viewport().width() - taken, _LEAST_NOTE_PX))
        self.clearSpans()
        for row, cells in enumerate(self.cells.rows):
            first = _NOTE if cells[1] else 1
            if first != _NOTE:
                self.setSpan(row, first, 1, _NOTE)
            width = sum(self.columnWidth(column) for column in range(first, _NOTE + 1)) - 2 * _PADDING_PX
            box = self.fontMetrics().boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, cells[_NOTE])
            least = self.fontMetrics().height() * (1 + cells[1].count("\n"))
            self.setRowHeight(row, max(box.height(), least) + _PADDING_PX)

    def _tick(self, row: int, ticked: bool) -> None:
        name, design = self._names[row], self._document.scenario.design
        if name != design.method:
            others = [method for method in design.compare if method != name]
            self._document.set_value("design.compare", [*others, name] if ticked else others, "compared methods")
