"""Keeps the solution in step with the document: the newest scenario wins."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.maps.layers import Grid, Layer, MapImage, compute_map, why_no_map
from relaygui.model.maps.pattern import Pattern, beam_pattern
from relaygui.model.maps.slots import offered_slot
from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving import tasks
from relaygui.model.solving.remarks import Remark, remarks
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import has_draft
from relaygui.model.solving.suggestions import suggestions
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Work, Workers
from solvers import Progress, Solution

REST_MS = 200
"""How long the scenario must stand still before the costlier work begins."""

_MAPS_PER_SECOND = 20
_UNPROVEN = "No bound was proven"
_STALE_MS = 120
_DRAG_PATIENCE_S = 1.0
_COARSE_SAMPLES = 28_000
"""Pixels times relays of the map that comes with a frame."""


@dataclass(frozen=True, eq=False)
class Frame:
    """All that one solve puts on the screen. Once it is `advised`, the remarks include the suggestions."""

    result: Result
    remarks: list[Remark]
    pattern: Pattern | None
    image: MapImage | None
    advised: bool = False


def coarse(grid: Grid, result: Result) -> Grid:
    """Few enough pixels to follow a drag. An array costs as much for each of its antennas."""
    links = result.channels.relays * result.map_listener.antennas
    return grid.with_about(min(max(_COARSE_SAMPLES / links, 400), 6000))


def _frames(
    scenario: Scenario,
    view: tuple[Layer, Grid] | None,
    slot: TimeSlot,
    kept: Pattern | None,
    solve: Work,
    progress: Progress,
) -> Iterator[Frame]:
    (result,) = solve(progress)
    # A result from another process holds a copy of the scenario, and the window tells scenarios apart by identity.
    result = result if result.scenario is scenario else replace(result, scenario=scenario)
    pattern = image = None
    if scenario.placed:
        slot = offered_slot(result, slot)
        pattern = kept or beam_pattern(result, draft=True, slot=slot)
        if view and not why_no_map(scenario, view[0], result.sends_noise):
            image = compute_map(result, view[0], coarse(view[1], result), draft=True, slot=slot)
    yield Frame(result, remarks(result), pattern, image)


class Solving(QObject):
    """Holds either a `frame` or a `problem`. `overdue` is a word for the panels while that is out of date.

    What is instant follows every edit. At rest there follow in turn the full design if that was only a draft, a
    costly bound, and the suggestions.
    """

    updated = Signal()
    overdue_changed = Signal()
    advised = Signal()
    """The frame has gained suggestions, and is otherwise the same."""

    def __init__(self, parent: QObject, document: Document, workers: Workers) -> None:
        super().__init__(parent)
        self._document, self._workers = document, workers
        self.frame: Frame | None = None
        self.problem: str | None = None
        self.overdue: str | None = None
        self.map_view: tuple[Layer, Grid] | None = None
        """The layer to draw coarsely along with the frames."""
        self.slot: TimeSlot = "both"
        """The time slot that the frames' maps and patterns show."""
        self.cancelled = False
        self._answered: Scenario | None = None
        self._drafted = self._certified = False
        self._last_full: Result | None = None
        self._outdated: Solution | None = None
        self._map_due = 0.0
        self._stale = QTimer(self, singleShot=True, interval=_STALE_MS)
        self._stale.timeout.connect(lambda: self._set_overdue("Updating…"))
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._go_on)
        document.changed.connect(self.solve)
        workers.resumable.append(self)

    @property
    def current(self) -> bool:
        """Whether what is on show, which may be a draft, is for the scenario as it stands."""
        return self._answered is self._document.scenario

    @property
    def final(self) -> bool:
        return self.current and not self._drafted

    @property
    def result(self) -> Result | None:
        """The result of the scenario as it stands, if there is one yet. It is never a draft."""
        return self.frame.result if self.frame and self.final else None

    @property
    def settled(self) -> bool:
        return not self._rest.isActive()

    def solve(self) -> None:
        scenario, workers, dragging = self._document.scenario, self._workers, self._document.dragging
        self.cancelled = self._certified = False
        workers.slow.cancel()
        workers.advice.cancel()
        self._rest.start()
        if dragging:
            workers.background_pause.ask()
        elif self.frame and self._still_holds(self.frame.result, scenario):
            workers.live.cancel()
            # The worst row of "What if" is among the suggestions, and depends on its sizes.
            advised = self.frame.advised and self.frame.result.scenario.what_if == scenario.what_if
            self._accept(replace(self.frame, result=replace(self.frame.result, scenario=scenario), advised=advised))
            return
        if not self._stale.isActive():
            self._stale.start()
        if self.overdue:
            self._set_overdue("Updating…")
        draft = has_draft(scenario)
        if method_of(scenario).slow:
            workers.live.cancel()
        elif draft and not (dragging or scenario.protected):
            # The full design is quick enough here that a draft would only flash by.
            workers.live.cancel()
            workers.slow.replace(self._job(scenario))
        else:
            workers.live.replace(self._job(scenario, draft=draft), _DRAG_PATIENCE_S if dragging else 0)

    def _still_holds(self, result: Result, scenario: Scenario) -> bool:
        return not self._drafted and result.solution is not self._outdated and result.scenario.same_problem(scenario)

    def forget(self) -> None:
        """A method has changed, so the next solve must not reuse the result on show."""
        self._workers.live.cancel()
        self._outdated, self._last_full = self.frame.result.solution if self.frame else None, None

    def resume(self) -> None:
        self.solve()

    def cancel(self) -> None:
        workers = self._workers
        self.cancelled |= not self.final or bool(workers.slow.jobs)
        self._rest.stop()
        self._stale.stop()
        for lane in (workers.live, workers.slow, workers.advice):
            lane.cancel()
        if not self.final:
            self._set_overdue("Cancelled")

    def _go_on(self) -> None:
        scenario, lane = self._document.scenario, self._workers.slow
        method = method_of(scenario)
        if self._rest.isActive() or lane.jobs:
            return
        if not self.final:
            if method.slow or has_draft(scenario):
                lane.replace(self._job(scenario))
        elif (
            self.result
            and self.result.method.certifies
            and not self._certified
            and self.result.solution.upper_bound is None
        ):
            self._certified = True
            lane.replace(self._job(scenario, certify=True))
        else:
            self._seek_advice()

    def _job(self, scenario: Scenario, certify: bool = False, draft: bool = False) -> Job:
        view, kept, now, method = None, None, time.monotonic(), scenario.design.method
        # An array's map costs about a repaint, and so does its pattern. A draft has both, but half as often.
        last = self.frame if draft and self.frame and self.frame.result.draft else None
        last = last if last and last.result.channels.antennas else None
        if now >= self._map_due or not self._document.dragging:
            view, self._map_due = self.map_view, now + (2 if last else 1) / _MAPS_PER_SECOND
        elif last:
            kept = last.pattern
        solve: Work = partial(tasks.solved, scenario, certify, draft, self._last_full if draft else None)
        if not draft and (method_of(scenario).slow or scenario.protected):
            solve = self._workers.slow.apart(solve)
        work = partial(_frames, scenario, view, self.slot, kept, solve)
        if certify:
            return Job("Proving the bound", work, self._accept, self._unproven, self._seek_advice)
        title = "Drafting" if draft else f"Solving with {method_title(method)}"
        return Job(title, work, self._accept, partial(self._fail, scenario, draft), self._go_on)

    def _accept(self, frame: Frame) -> None:
        scenario, draft = frame.result.scenario, frame.result.draft
        overtaken = self.final and (draft or scenario is not self._document.scenario)
        if (scenario is self._document.scenario or self._document.dragging) and not overtaken:
            self.frame, self.problem, self._answered, self._drafted = frame, None, scenario, draft
            self._last_full = self._last_full if draft else frame.result
            self._announce()

    def _fail(self, scenario: Scenario, draft: bool, reason: str) -> None:
        if scenario is self._document.scenario and not (draft and self.final):
            self.frame, self.problem, self._answered, self._drafted = None, reason, scenario, draft
            self._announce()

    def _unproven(self, reason: str) -> None:
        if self.frame and self.current:
            self._accept(replace(self.frame, remarks=[Remark(f"{_UNPROVEN}: {reason}"), *self.frame.remarks]))
            self._seek_advice()

    def _seek_advice(self) -> None:
        frame = self.frame
        if frame is None or frame.advised or not self.final:
            return

        failures = [remark for remark in frame.remarks if remark.text.startswith(_UNPROVEN)]

        def accept(found: list[Remark]) -> None:
            if self.frame is frame:
                self.frame = replace(frame, remarks=found, advised=True)
                self.advised.emit()

        def work(progress: Progress) -> Iterator[list[Remark]]:
            yield remarks(frame.result, suggestions(frame.result, progress)) + failures

        # The result stands without suggestions, and the lane has logged anything unexpected.
        self._workers.advice.replace(Job("Trying suggestions", work, accept, lambda _: accept(frame.remarks)))

    def _announce(self) -> None:
        self._stale.stop()
        if not self.current:
            self._stale.start()
        was_overdue, self.overdue = self.overdue, None
        self.updated.emit()
        if was_overdue:
            self.overdue_changed.emit()

    def _set_overdue(self, word: str | None) -> None:
        if word != self.overdue:
            self.overdue = word
            self.overdue_changed.emit()
