"""Every method in a table. Ticked ones are solved, and drawn beside the chosen one's curve."""

from functools import partial

from PySide6.QtGui import QShowEvent

from relaygui.files.result_tables import comparison_table
from relaygui.model.analysis.curves import RateCurve
from relaygui.model.radio.network import why_not
from relaygui.model.scenario.units import format_watts
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.state.document import Document
from relaygui.ui.work.comparing import Comparing
from solvers import METHODS

_HEADINGS = ["Tick to compare", "Rate (bit/symbol)", "Gap (bit)", "Power used", "Time", "Note"]


class ComparisonTable(TextGrid):
    def __init__(self, document: Document, comparing: Comparing) -> None:
        super().__init__("Method comparison")
        self._document, self._comparing = document, comparing
        self.cells.on_tick = self._tick
        self.table = lambda: partial(
            comparison_table, [c for c in comparing.curves() if comparing.is_current(c.method)]
        )
        for signal in (comparing.updated, document.changed_at_rest):
            signal.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        scenario = self._document.scenario
        curves = {curve.method: curve for curve in self._comparing.curves()}
        rows, ticks = [], []
        for name, method in METHODS.items():
            reason = why_not(scenario, name)
            rows.append(
                [name, *(self._cells(curves[name]) if name in curves else [""] * 4 + [reason or method.description])]
            )
            ticks.append(name in curves if name in curves or not reason else None)
        self.show_rows(_HEADINGS, rows, ticks)

    def _cells(self, curve: RateCurve) -> list[str]:
        if not (self._comparing.is_current(curve.method) or self._document.dragging) and curve.result:
            return [""] * 4 + [self._comparing.overdue() or ""]
        if curve.result is None:
            return [""] * 4 + [curve.problem or ""]
        solution, seconds = curve.result.solution, curve.result.seconds
        notes = [*solution.notes] + [f"{curve.failed} points of its curve failed."] * bool(curve.failed)
        if METHODS[curve.method].errors:
            notes.append(f"Guaranteed; nominal rate {solution.nominal_rate:.3f}.")
        return [
            f"{solution.end_to_end_rate:.4f}",
            "no bound" if solution.gap is None else f"{solution.gap:.2g}",
            format_watts(float(solution.powers.sum())),
            f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.1f} ms",
            " ".join(notes) or METHODS[curve.method].description,
        ]

    def _tick(self, row: int, ticked: bool) -> None:
        name, design = list(METHODS)[row], self._document.scenario.design
        if name != design.method:
            others = [method for method in design.compare if method != name]
            self._document.set_value("design.compare", others + [name] * ticked, "compared methods")
