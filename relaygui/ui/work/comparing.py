"""Keeps the rows and rate curves of the chosen and compared methods in step with the scenario.

Every job solves its rows first and draws curves afterwards. An edit replaces the jobs, and the new ones do only what
is missing, so a row never waits behind a curve.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.radio.methods import method_of, why_not
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving import tasks
from relaygui.model.solving.curves import RateCurve, compared_methods
from relaygui.model.solving.solve import has_draft
from relaygui.model.workers.pool import Arrivals, run_here
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Workers
from relaygui.ui.work.solving import REST_MS, Solving
from solvers import Progress, portion

_TRAIL_MS = 400
_ROWS_SHARE = 0.1


class _Found(NamedTuple):
    scenario: Scenario
    curve: RateCurve
    complete: bool = True


Findings = tuple[dict[str, _Found], dict[str, _Found]]
"""Rows and curves, by method."""


def _compare(
    run: Callable[..., Arrivals],
    scenario: Scenario,
    known: dict[str, RateCurve | None],
    stepwise: bool,
    progress: Progress,
) -> Iterator[Findings]:
    """`known` has each method whose curve is wanted, with its row if that is solved already."""
    rows = {method: _Found(scenario, row) for method, row in known.items() if row}
    curves: dict[str, _Found] = {}
    missing = [method for method in known if method not in rows]
    share = _ROWS_SHARE * len(missing) / len(known)
    report = portion(progress, 0, 1, share)
    for method, row in run(partial(tasks.row, scenario), missing, report, len(missing)):
        rows[method] = _Found(scenario, row)
        if stepwise:
            yield dict(rows), {}
    starts = [rows[method].curve for method in known]
    report = portion(progress, share, 1, 1 - share)
    for start, (curve, complete) in run(partial(tasks.curve, scenario), starts, report, len(starts)):
        curves[start.method] = _Found(scenario, curve, complete)
        if stepwise:
            yield rows, dict(curves)
    yield rows, curves


class Comparing(QObject):
    updated = Signal()

    def __init__(self, parent: QObject, document: Document, workers: Workers, solving: Solving) -> None:
        super().__init__(parent)
        self._document, self._workers, self._solving = document, workers, solving
        self._rows: dict[str, _Found] = {}
        self._curves: dict[str, _Found] = {}
        self._failure: str | None = None
        self.cancelled = False
        self._trail = QTimer(self, singleShot=True)
        self._trail.timeout.connect(self._start_fast)
        self._rest = QTimer(self, singleShot=True, interval=2 * REST_MS)
        self._rest.timeout.connect(self._start_slow)
        document.changed.connect(self._on_edit)
        document.changed_at_rest.connect(self._on_rest)
        solving.updated.connect(self._schedule)
        workers.resumable.append(self)
        for lane in (workers.curves, workers.slow_curves):
            lane.idle.connect(self.updated)

    @property
    def settled(self) -> bool:
        return not (self._trail.isActive() or self._rest.isActive())

    def rows(self) -> list[RateCurve]:
        """Each method's answer at the operating point, or why there is none. A fast one may trail a drag."""
        scenario, found = self._document.scenario, []
        for method in compared_methods(scenario):
            row = self._row(method)
            if row is None and self._document.dragging and method in self._rows and not self._is_slow(method):
                row = self._rows[method].curve
            found.append(row or RateCurve(method, problem=self._waiting()))
        return found

    def curves(self) -> list[RateCurve]:
        """One for each method, the scenario's own first. Unless `overdue` is None, some are behind or incomplete."""
        found = []
        for method in compared_methods(self._document.scenario):
            shown = method in self._curves and (self._holds(self._curves, method) or not self._is_slow(method))
            found.append(self._curves[method].curve if shown else RateCurve(method, problem=self._waiting()))
        return found

    def overdue(self) -> str | None:
        """A word for the panels unless every curve is complete and belongs to the scenario as it stands."""
        if not self._unfinished():
            return None
        return "Incomplete: press Resume" if self.cancelled else "Updating…"

    def finished(self) -> list[RateCurve] | None:
        return None if self._unfinished() else self.curves()

    def cancel(self) -> None:
        self.cancelled = bool(self._unfinished())
        self._trail.stop()
        self._rest.stop()
        for lane in (self._workers.curves, self._workers.slow_curves):
            lane.cancel()
        self.updated.emit()

    def resume(self) -> None:
        self._schedule()
        self.updated.emit()

    def forget(self) -> None:
        """A method has changed, so no row or curve holds any more."""
        self._rows, self._curves = {}, {}
        self._workers.curves.cancel()

    def _waiting(self) -> str:
        return (self._failure or "Cancelled.") if self.cancelled else "Waiting for the solver…"

    def _is_slow(self, method: str) -> bool:
        """Its curve is a dozen solves. If they are costly it must not hold up quicker curves, nor share a drag."""
        scenario = self._document.scenario
        if method != scenario.design.method:
            scenario = scenario.with_value("design.method", method)
        return method_of(scenario).slow or (has_draft(scenario) and not why_not(scenario, method))

    def _holds(self, findings: dict[str, _Found], method: str) -> bool:
        return method in findings and findings[method].scenario.same_problem(self._document.scenario)

    def _row(self, method: str) -> RateCurve | None:
        solving = self._solving
        if method == self._document.scenario.design.method and solving.final:
            return RateCurve(method, solving.result, solving.problem)
        return self._rows[method].curve if self._holds(self._rows, method) else None

    def _unfinished(self) -> list[str]:
        methods = compared_methods(self._document.scenario)
        return [name for name in methods if not (self._holds(self._curves, name) and self._curves[name].complete)]

    def _on_edit(self) -> None:
        self._workers.slow_curves.cancel()
        self._schedule()

    def _on_rest(self) -> None:
        self._workers.curves.cancel()
        self._trail.stop()
        self._schedule()

    def _schedule(self) -> None:
        self.cancelled, self._failure = False, None
        self._rest.start()
        if not self._trail.isActive():
            self._trail.start(_TRAIL_MS if self._document.dragging else 0)
        if not self._document.dragging:
            self._adopt_the_solution()

    def _adopt_the_solution(self) -> None:
        """The solution can improve after its curve is drawn, as when the AF bound arrives."""
        method, result = self._document.scenario.design.method, self._solving.result
        if result and self._holds(self._curves, method) and self._curves[method].curve.result is not result:
            found = self._curves[method]
            self._curves[method] = found._replace(curve=replace(found.curve, result=result))
            self.updated.emit()

    def _start_fast(self) -> None:
        if job := self._job(False, run_here):
            self._workers.curves.replace(job, 3.0 if self._document.dragging else 0)

    def _start_slow(self) -> None:
        lane = self._workers.slow_curves
        if job := self._job(True, lane.pool.run):
            lane.replace(job)

    def _job(self, slow: bool, run: Callable[..., Arrivals]) -> Job | None:
        scenario, trailing = self._document.scenario, self._document.dragging and not slow
        known = {method: self._row(method) for method in self._unfinished() if self._is_slow(method) == slow}
        if not (self._solving.final or trailing):
            # Its row is being solved for the headline.
            known.pop(scenario.design.method, None)
        if not known:
            return None
        work = partial(_compare, run, scenario, known, not trailing)
        return Job("Computing rate curves", work, self._accept, self._fail)

    def _accept(self, findings: Findings) -> None:
        self._rows |= findings[0]
        self._curves |= findings[1]
        self.updated.emit()

    def _fail(self, reason: str) -> None:
        self.cancelled, self._failure = True, reason
        self._document.said.emit(reason)
        self.updated.emit()
