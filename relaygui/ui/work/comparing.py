"""Keeps the rate curves of the chosen and compared methods in step with the solution. They may trail a drag."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.analysis.curves import RateCurve, compared_methods, rate_curve
from relaygui.model.analysis.result import Result
from relaygui.model.scenario.records import Scenario
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Workers
from relaygui.ui.work.solving import REST_MS, Solving
from solvers import METHODS, Progress, portion

_TRAIL_MS = 300


def _curves(
    scenario: Scenario, methods: list[str], known: Result | None, stepwise: bool, progress: Progress
) -> Iterator[dict[str, RateCurve]]:
    found: dict[str, RateCurve] = {}
    for done, method in enumerate(methods):
        report = portion(progress, done, len(methods))
        for curve in rate_curve(scenario, method, report, known):
            found[method] = curve
            if stepwise:
                yield dict(found)
    yield found


class Comparing(QObject):
    updated = Signal()

    def __init__(self, parent: QObject, document: Document, workers: Workers, solving: Solving) -> None:
        super().__init__(parent)
        self._document, self._workers, self._solving = document, workers, solving
        self._found: dict[str, tuple[Scenario, RateCurve]] = {}
        self._cancelled = False
        self._trail = QTimer(self, singleShot=True)
        self._trail.timeout.connect(self._start_fast)
        self._rest = QTimer(self, singleShot=True, interval=2 * REST_MS)
        self._rest.timeout.connect(self._start_slow)
        document.changed.connect(self._on_edit)
        solving.updated.connect(self._schedule)
        for lane in (workers.curves, workers.slow_curves):
            lane.idle.connect(self.updated)

    @property
    def settled(self) -> bool:
        return not (self._trail.isActive() or self._rest.isActive())

    def curves(self) -> list[RateCurve]:
        """One for each method, the scenario's own first. Only during a drag may a fast one be a little behind."""
        scenario, found = self._document.scenario, []
        waiting = "Cancelled." if self._cancelled else "Waiting for the solver…"
        for method in compared_methods(scenario):
            source, curve = self._found.get(method, (None, RateCurve(method, problem=waiting)))
            if source and METHODS[method].slow and not source.same_problem(scenario):
                curve = RateCurve(method, problem=waiting)
            found.append(curve)
        return found

    def is_current(self, method: str) -> bool:
        return method in self._found and self._found[method][0].same_problem(self._document.scenario)

    def overdue(self) -> str | None:
        """A word for the panels if a curve on show belongs to an older scenario."""
        shown = [curve.method for curve in self.curves() if curve.result]
        if all(map(self.is_current, shown)):
            return None
        return "Cancelled" if self._cancelled else "Updating…"

    def finished(self) -> list[RateCurve] | None:
        """The curves, if every one is complete and belongs to the scenario as it stands."""
        curves = self.curves()
        at_work = self._cancelled or self._workers.curves.jobs or self._workers.slow_curves.jobs or not self.settled
        return None if at_work or not all(self.is_current(curve.method) for curve in curves) else curves

    def cancel(self) -> None:
        lanes = self._workers.curves, self._workers.slow_curves
        self._cancelled |= not (self.settled and self._solving.current) or any(lane.jobs for lane in lanes)
        self._trail.stop()
        self._rest.stop()
        for lane in lanes:
            lane.cancel()
        self.updated.emit()

    def _on_edit(self) -> None:
        self._workers.slow_curves.cancel()
        if not self._document.dragging:
            self._workers.curves.cancel()

    def _schedule(self) -> None:
        self._cancelled = False
        self._rest.start()
        if not self._trail.isActive():
            self._trail.start(_TRAIL_MS if self._document.dragging else 0)

    def _start_fast(self) -> None:
        if job := self._job(slow=False):
            self._workers.curves.replace(job, 3.0 if self._document.dragging else 0)

    def _start_slow(self) -> None:
        if self._solving.current and (job := self._job(slow=True)):
            self._workers.slow_curves.replace(job)

    def _job(self, slow: bool) -> Job | None:
        scenario = self._document.scenario
        methods = [name for name in compared_methods(scenario) if METHODS[name].slow == slow]
        work = partial(_curves, scenario, methods, self._solving.result, not self._document.dragging)

        def accept(curves: dict[str, RateCurve]) -> None:
            for method, curve in curves.items():
                self._found[method] = scenario, curve
            self.updated.emit()

        def fail(reason: str) -> None:
            accept({method: RateCurve(method, problem=reason) for method in methods})

        return Job("Computing rate curves", work, accept, fail) if methods else None
