"""Fills in the rows of "What if" for the result on show, while someone is looking at them."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.solving.what_if import WhatIf, fill_in, reusing
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Work, Workers
from relaygui.ui.work.solving import REST_MS, Solving
from solvers import Solution

_MOST_RELAYS_IN_A_THREAD = 12


class WhatIfWork(QObject):
    """Rows stay for as long as the solution does, so a new size or a resumed job computes only what is missing."""

    updated = Signal()

    def __init__(self, parent: QObject, document: Document, workers: Workers, solving: Solving) -> None:
        super().__init__(parent)
        self._document, self._lane, self._solving = document, workers.what_if, solving
        self._known: tuple[Solution, WhatIf] | None = None
        self._watched = self.cancelled = False
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._start)
        for signal in (document.changed, document.changed_at_rest, solving.updated):
            signal.connect(self.resume)
        workers.resumable.append(self)

    @property
    def settled(self) -> bool:
        return not self._rest.isActive()

    @property
    def found(self) -> WhatIf | None:
        """The rows so far for the scenario as it stands; None until that has a result."""
        if (result := self._solving.result) is None:
            return None
        earlier = self._known[1].rows if self._known and self._known[0] is result.solution else ()
        return reusing(result, earlier)

    def watch(self, watched: bool) -> None:
        self._watched = watched
        self.resume()

    def resume(self) -> None:
        """Drop any work under way, and go on with what is missing once the scenario stands still."""
        self.cancelled = False
        self._lane.cancel()
        if self._watched:
            self._rest.start()
            self.updated.emit()

    def cancel(self) -> None:
        self.cancelled = self._watched and not ((found := self.found) and found.finished)
        self._rest.stop()
        self._lane.cancel()
        self.updated.emit()

    def _start(self) -> None:
        result, found = self._solving.result, self.found
        if not (self._watched and result and found) or found.finished or self._document.dragging:
            return
        work: Work = partial(fill_in, result, found.rows)
        if result.zone or result.method.slow or result.channels.relays > _MOST_RELAYS_IN_A_THREAD:
            work = self._lane.apart(work)
        self._lane.replace(Job("Filling in “What if”", work, partial(self._accept, result.solution), self._fail))

    def _accept(self, solution: Solution, found: WhatIf) -> None:
        self._known = solution, found
        self.updated.emit()

    def _fail(self, reason: str) -> None:
        self.cancelled = True
        self._document.said.emit(reason)
        self.updated.emit()
