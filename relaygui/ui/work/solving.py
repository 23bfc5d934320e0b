"""Keeps the solution in step with the document: the newest scenario wins."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.analysis.maps import Grid, Layer, MapImage, compute_map
from relaygui.model.analysis.pattern import Pattern, beam_pattern
from relaygui.model.analysis.remarks import Remark, remarks
from relaygui.model.analysis.result import Result, solve_scenario
from relaygui.model.scenario.records import Scenario
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Workers
from solvers import METHODS, Progress

REST_MS = 200
"""How long the scenario must stand still before the costlier work begins."""

_MAPS_PER_SECOND = 25
_STALE_MS = 120
_DRAG_PATIENCE_S = 1.0
_COARSE_SAMPLES = 28_000
"""Pixels times relays of the map that comes with a frame."""


@dataclass(frozen=True, eq=False)
class Frame:
    """All that one solve puts on the screen."""

    result: Result
    remarks: list[Remark]
    pattern: Pattern | None
    image: MapImage | None


def coarse(grid: Grid, relays: int) -> Grid:
    return grid.with_about(min(max(_COARSE_SAMPLES / relays, 400), 6000))


def _frames(scenario: Scenario, view: tuple[Layer, Grid] | None, certify: bool, progress: Progress) -> Iterator[Frame]:
    result = solve_scenario(scenario, progress, certify=certify)
    pattern = image = None
    if scenario.placed:
        pattern = beam_pattern(result, draft=True)
        if view:
            image = compute_map(result, view[0], coarse(view[1], result.channels.relays), draft=True)
    yield Frame(result, remarks(result), pattern, image)


class Solving(QObject):
    """Holds either a `frame` or a `problem`. `overdue` is a word for the panels while that is out of date."""

    updated = Signal()
    overdue_changed = Signal()

    def __init__(self, parent: QObject, document: Document, workers: Workers) -> None:
        super().__init__(parent)
        self._document, self._workers = document, workers
        self.frame: Frame | None = None
        self.problem: str | None = None
        self.overdue: str | None = None
        self.map_view: tuple[Layer, Grid] | None = None
        """The layer to draw coarsely along with the frames."""
        self._answered: Scenario | None = None
        self._map_due = 0.0
        self._stale = QTimer(self, singleShot=True, interval=_STALE_MS)
        self._stale.timeout.connect(lambda: self._set_overdue("Updating…"))
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._at_rest)
        document.changed.connect(self.solve)

    @property
    def current(self) -> bool:
        return self._answered is self._document.scenario

    @property
    def result(self) -> Result | None:
        """The result of the scenario as it stands, if there is one yet."""
        return self.frame.result if self.frame and self.current else None

    @property
    def settled(self) -> bool:
        return not self._rest.isActive()

    def solve(self) -> None:
        scenario, workers, dragging = self._document.scenario, self._workers, self._document.dragging
        workers.slow.cancel()
        self._rest.start()
        if dragging:
            workers.courtesy.ask()
        elif self.frame and self.frame.result.scenario.same_problem(scenario):
            workers.live.cancel()
            self._accept(replace(self.frame, result=replace(self.frame.result, scenario=scenario)))
            return
        if not self._stale.isActive():
            self._stale.start()
        if self.overdue:
            self._set_overdue("Updating…")
        if METHODS[scenario.design.method].slow:
            workers.live.cancel()
        else:
            workers.live.replace(self._job(scenario, False), _DRAG_PATIENCE_S if dragging else 0)

    def cancel(self) -> None:
        self._rest.stop()
        self._stale.stop()
        self._workers.live.cancel()
        self._workers.slow.cancel()
        if not self.current:
            self._set_overdue("Cancelled")

    def _at_rest(self) -> None:
        scenario = self._document.scenario
        method = METHODS[scenario.design.method]
        if method.slow and not self.current:
            self._workers.slow.replace(self._job(scenario, False))
        elif "certify" in method.options and not self.current:
            self._rest.start()
        elif "certify" in method.options and self.result and self.result.solution.upper_bound is None:
            self._workers.slow.replace(self._job(scenario, True))

    def _job(self, scenario: Scenario, certify: bool) -> Job:
        title = "Proving the AF bound" if certify else f"Solving with {scenario.design.method}"
        on_failure = partial(self._unproven if certify else self._fail, scenario)
        view, now = None, time.monotonic()
        if now >= self._map_due or not self._document.dragging:
            view, self._map_due = self.map_view, now + 1 / _MAPS_PER_SECOND
        return Job(title, partial(_frames, scenario, view, certify), self._accept, on_failure)

    def _accept(self, frame: Frame) -> None:
        scenario = frame.result.scenario
        if scenario is self._document.scenario or self._document.dragging:
            self.frame, self.problem, self._answered = frame, None, scenario
            self._announce()

    def _fail(self, scenario: Scenario, reason: str) -> None:
        if scenario is self._document.scenario:
            self.frame, self.problem, self._answered = None, reason, scenario
            self._announce()

    def _unproven(self, scenario: Scenario, reason: str) -> None:
        if self.frame and self.current:
            self._accept(replace(self.frame, remarks=[Remark(f"No bound was proven: {reason}"), *self.frame.remarks]))

    def _announce(self) -> None:
        self._stale.stop()
        if not self.current:
            self._stale.start()
        self.updated.emit()
        self._set_overdue(None)

    def _set_overdue(self, word: str | None) -> None:
        if word != self.overdue:
            self.overdue = word
            self.overdue_changed.emit()
