"""Runs a search for the relays' places in worker processes, and makes its answer one undo step."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from relaygui.figures.arranging import verdict
from relaygui.model.arranging.arrangement import Arrangement, arranging, seeking_fewest
from relaygui.model.scenario.records import Node, Scenario
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane


class Wish(NamedTuple):
    """The best layout of so many `relays`; or with a `target` rate, the fewest that reach it."""

    relays: int | None = None
    target: float | None = None


def _same_search(one: Scenario, other: Scenario) -> bool:
    return one.same_problem(other) and (one.mounts, one.relay_regions) == (other.mounts, other.relay_regions)


class Arranging(QObject):
    """The document stays as it is until a search ends, so stopping one changes nothing.

    Attributes:
        wish: what was last searched for in this scenario.
        found: the best layout so far, or the last answer.
        stopped: why the last search ended without an answer.
    """

    updated = Signal()

    def __init__(self, parent: QObject, document: Document, lane: Lane) -> None:
        super().__init__(parent)
        self._document, self._lane = document, lane
        self._searched: Scenario | None = None
        self.wish = Wish()
        self.found: Arrangement | None = None
        self.stopped = ""
        document.changed.connect(self._follow)
        document.replaced.connect(self._forget)
        lane.idle.connect(partial(self._stop, "The search was cancelled, and nothing has changed."))

    @property
    def running(self) -> bool:
        return self._searched is not None

    @property
    def trial(self) -> list[Node]:
        """The relays of the best layout so far, while a search runs."""
        return self.found.scenario.having("relay") if self.running and self.found else []

    @property
    def outdated(self) -> bool:
        """Whether the last answer is for something other than the scenario as it stands."""
        found = self.found
        return bool(found and found.rate and not _same_search(found.scenario, self._document.scenario))

    def start(self, wish: Wish) -> None:
        self._searched, self.found, self.stopped = self._document.scenario, None, ""
        self.wish = wish
        work = partial(arranging, self._searched, wish.relays, self._lane.pool)
        if wish.target is not None:
            work = partial(seeking_fewest, self._searched, wish.target, self._lane.pool)
        self._lane.replace(Job("Arranging the relays", work, self._accept, self._stop, self._apply))
        self.updated.emit()

    def cancel(self) -> None:
        self._lane.cancel()

    def _accept(self, found: Arrangement) -> None:
        self.found = found
        self.updated.emit()

    def _apply(self) -> None:
        found, self._searched = self.found, None
        assert found is not None
        self._document.edit("Arrange relays", lambda scenario: scenario.changed(nodes=found.scenario.nodes))
        self._document.said.emit(verdict(found))
        self.updated.emit()

    def _stop(self, reason: str) -> None:
        if self.running:
            self._searched, self.stopped = None, reason
            self._lane.cancel()
            self._document.said.emit(reason)
            self.updated.emit()

    def _follow(self) -> None:
        if self._searched and not _same_search(self._searched, self._document.scenario):
            self._stop("The search has stopped, as the scenario changed while it ran.")
        elif self.found and not self._document.dragging:
            self.updated.emit()

    def _forget(self) -> None:
        self._searched, self.found, self.stopped = None, None, ""
        self.wish = Wish()
        self._lane.cancel()
        self.updated.emit()
